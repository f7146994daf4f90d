import { open, stat } from 'node:fs/promises'
import { readEnd } from '../support/files/log-ending.js'
import { splitCsvLine } from '../support/files/log-shape.js'
import { identityColumns, type SampleSource } from './columns.js'

/** The headings of the points in a CSV log. Nothing if there is no such log; what is wrong is said when it is opened. */
export async function loggedColumns(
  path: string,
  delimiter: string,
  sources: readonly SampleSource[],
): Promise<string[] | undefined> {
  const stats = await stat(path).catch(() => undefined)
  const file = stats?.isFile() ? await open(path).catch(() => undefined) : undefined
  if (!stats || !file) return undefined
  const head = await readEnd(file, stats.size, 'head', 1)
    .catch(() => '')
    .finally(() => file.close())
  const [line = ''] = head
    .toString()
    .replace(/^\uFEFF/, '')
    .split(/\r?\n/, 1)
  const [time, ...others] = splitCsvLine(line, delimiter) ?? []
  if (time !== 'time' || others.pop() !== 'error') return undefined
  const identity = identityColumns(sources)
  return others
    .filter((heading, at) => heading !== identity[at])
    .map((heading) => heading.replace(/^'(?=[=+@-])|(?<=^(?:time|device|unit|error)) \(point\)$/, ''))
}
