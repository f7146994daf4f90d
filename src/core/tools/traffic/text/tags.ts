// What tells the lines of one device, port or program from those of another in the same log.
import { clausesOf, readLabel, type Way } from './labels.js'
import { anyOf, every, first, PAIR, whole } from './patterns.js'

const { raw } = String

const IP_ADDRESS = raw`(?<![\w.])[1-9]\d{0,2}(?:\.(?:0|[1-9]\d{0,2})){3}(?::\d+)?(?!\w|\.\w)`
const IP_ADDRESSES = every(IP_ADDRESS)
const PEERS = first(`(${IP_ADDRESS})`, ' *(?:-{0,2}>|→|to) *', `(${IP_ADDRESS})`)
const SERIAL_PORT = raw`/dev/tty[\w.-]+|\bCOM\d{1,3}\b`
/** A name and a number right after the level, as in `[D][uart:114]`, are a place in the program. */
const BRACKETED_NAME = raw`(?<!\w)(?!(?<=\])\[[\w.]+:\d)\[(?!${PAIR}\])([a-z][\w.:-]{1,59}) *\]`
const NAME = every(anyOf(IP_ADDRESS, SERIAL_PORT, BRACKETED_NAME))

const WORD = raw`[a-z][\w.-]{1,59}`
const LINK = '(?:dev(?:ice)?|conn(?:ection)?|client|port|bus|channel|hub|host|name|session)'
/** Much else is spelled like these, so they count only before a word such as "send". */
const LEADING_NAME = every(
  anyOf(
    raw`\b${LINK}(?:(?:=|":)"?[\w.-]{1,60}|[ #]{1,2}\d{1,5}\b)`,
    raw`(?<!\S)[(<](${WORD})[)>]`,
    raw`(?<!\S)(${WORD}):(?= )`,
  ),
)

const LONGEST_LEAD = 200

const LEVEL = whole('(?:trace|trc|verbose|vv|vrb|debug|dbg|info?|notice|warn(?:ing)?|wrn|err(?:or)?|rtu|tcp|ascii)')
/** Threads take turns at one link. */
const THREAD = first('thread|worker|pool|main|loop|exec')

export interface Tagged {
  /** Without its tags, whose digits would pass for bytes. */
  readonly text: string
  readonly names: readonly string[]
  /** Where the line names both peers: one way for each. */
  readonly way?: Way | undefined
}

export function withoutTags(line: string): Tagged {
  const [pair, from, to] = PEERS.exec(line) ?? []
  if (pair && from && to) {
    const isOut = to.endsWith(':502') || (!from.endsWith(':502') && from < to)
    const { text, names } = withoutTags(line.replace(pair, ' ').replace(IP_ADDRESSES, ' '))
    return { text, names: [...names, ...(isOut ? [from, to] : [to, from])], way: isOut ? 'out' : 'in' }
  }
  const names: string[] = []
  const take = (match: string, ...captures: unknown[]): string => {
    const name = captures.slice(0, -2).find((capture) => typeof capture === 'string')
    if (name && (LEVEL.test(name) || THREAD.test(name) || readLabel(name).way)) return match
    names.push(name ?? match.replaceAll('"', ''))
    return ' '
  }
  const text = line.replace(NAME, take)
  const lead = clausesOf(text.slice(0, LONGEST_LEAD))[1]?.start ?? 0
  return { text: text.slice(0, lead).replace(LEADING_NAME, take) + text.slice(lead), names }
}
