import type { Target } from '../../protocol/link/target.js'
import { InputError } from '../../support/errors.js'
import { groupBy } from '../../support/group-by.js'
import type { Point } from '../../values/points/point.js'
import type { SampleSource } from '../columns.js'

/** A broker hangs up on a topic with one of these: wildcards, controls and what is not valid Unicode. */
const holdsForbidden = (text: string): boolean => /[+#\p{Cc}\p{Cs}\p{Noncharacter_Code_Point}]/u.test(text)

/** In bytes. The protocol allows 65,535, and mosquitto 200 levels. */
const LONGEST = { part: 1000, levels: 100 }

export interface PublishedSource extends SampleSource {
  readonly target: Target
}

/** A device as the broker knows it. */
export interface DeviceTopics {
  readonly source: SampleSource
  readonly name: string
  /** `PREFIX/DEVICE` */
  readonly root: string
  readonly state: string
  readonly status: string
  /** One for each point. */
  readonly values: readonly string[]
}

export function checkPrefix(prefix: string, what: string): string {
  if (prefix === '' || prefix.startsWith('$') || holdsForbidden(prefix))
    throw new InputError(`${what} cannot be empty, begin with $, or hold +, # or a control character`)
  if (Buffer.byteLength(prefix) > LONGEST.part || prefix.split('/').length > LONGEST.levels)
    throw new InputError(`${what} is longer than ${LONGEST.part} bytes or ${LONGEST.levels} levels`)
  return prefix
}

/** A name as exactly one level of a topic. It is escaped as in a URL, so different names stay different. */
export function topicLevel(name: string): string {
  if (Buffer.byteLength(name) > LONGEST.part)
    throw new InputError(`the name ${name.slice(0, 40)}… is too long for a topic, which takes ${LONGEST.part} bytes`)
  const escaped = (character: string): string =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&')
  return [...name]
    .map((character) => ('/%'.includes(character) || holdsForbidden(character) ? escaped(character) : character))
    .join('')
}

/** Without a name, a device goes by where it is, so that two jobs do not publish as one device. */
function placeOf(target: Target): string {
  if ('host' in target) return target.port === 502 ? target.host : `${target.host}-${target.port}`
  if ('path' in target) return target.path.replace(/.*[/\\]/, '')
  return target.device ? `demo-${target.device}` : 'demo'
}

export function deviceTopics(prefix: string, sources: readonly PublishedSource[]): DeviceTopics[] {
  const byName = groupBy(sources, ({ device }) => device)
  const taken = new Set<string>()
  return sources.map((source) => {
    const { device, unit, target, points } = source
    const name =
      device !== undefined && byName.get(device)?.length === 1 ? device : `${device ?? placeOf(target)}-${unit}`
    const root = `${prefix}/${topicLevel(name)}`
    if (taken.has(root))
      throw new InputError(`two devices would both publish as ${root}`, 'Rename one in the site file')
    taken.add(root)
    const values = points.map((point: Point) => `${root}/values/${topicLevel(point.name)}`)
    return { source, name, root, state: `${root}/state`, status: `${root}/status`, values }
  })
}
