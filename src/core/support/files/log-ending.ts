import type { FileHandle } from 'node:fs/promises'
import { InputError } from '../errors.js'
import { sniffEncoding } from '../lines.js'
import type { LogShape } from './log-shape.js'

const LINE_FEED = 0x0a
const BOM = Buffer.from('\uFEFF')

export interface Ending {
  /** Where the content that is kept ends. */
  readonly size: number
  /** What must be written before the first new row. */
  readonly lead: string
  readonly usesCrLf: boolean
  /** The remains of a row that was cut short. */
  readonly torn: string
}

/** Reads from one end of a file, more and more, until `breaks` line ends are in view. */
export async function readEnd(file: FileHandle, size: number, end: 'head' | 'tail', breaks: number): Promise<Buffer> {
  for (let length = Math.min(size, 4096); ; length = Math.min(size, length * 8)) {
    const bytes = Buffer.alloc(length)
    await file.read(bytes, 0, length, end === 'head' ? 0 : size - length)
    const first = bytes.indexOf(LINE_FEED)
    const enough = first >= 0 && (breaks === 1 || bytes.lastIndexOf(LINE_FEED) > first)
    if (enough || length === size || length > 2 ** 24) return bytes
  }
}

/** Finds where rows can be added to a log, and refuses one that cannot be continued. */
export async function inspectLog(file: FileHandle, path: string, shape: LogShape): Promise<Ending> {
  const refusal = (objection: string): InputError =>
    new InputError(`cannot add to ${path}: ${objection}`, 'It is untouched. Move it away, or log to another file')
  const { size } = await file.stat()
  const head = await readEnd(file, size, 'head', 1)
  if (sniffEncoding(head) !== 'utf-8') throw refusal('it was saved as UTF-16; save it as UTF-8')
  const start = head.subarray(0, BOM.length).equals(BOM) ? BOM.length : 0
  const [first = '', second] = head.toString('utf8', start).split('\n', 2)
  const firstLine = first.replace(/\r$/, '')
  if (firstLine.includes('\r')) throw refusal('its lines end in a bare CR; save it with Windows or Unix line ends')
  const isOneLine = second === undefined
  if (isOneLine && head.length === size) {
    // A power cut can leave zeros in place of what was last written.
    const written = firstLine.replace(/(?<!\0)\0+$/, '')
    if (written === '' || (shape.couldBegin(written) && `${firstLine}\n` !== shape.header))
      return { size: start, lead: shape.header, usesCrLf: false, torn: first }
  }

  const tail = await readEnd(file, size, 'tail', 2)
  const cut = tail.lastIndexOf(LINE_FEED) + 1
  const unended = tail.toString('utf8', cut)
  const row = unended.replace(/\r$/, '')
  // Nothing shows that a lone line is ours to remove.
  const isKept = unended === '' || isOneLine || (!row.includes('\0') && shape.isWhole(row))
  const ended = tail.toString('utf8', 0, cut).split(/\r?\n/).slice(1, -1)
  const objection = shape.objection(firstLine, unended && isKept && !isOneLine ? [...ended, row] : ended)
  if (objection) throw refusal(objection)
  if (isOneLine && shape.header === '' && !shape.isWhole(row)) throw refusal('its only line is unfinished')
  const usesCrLf = first.endsWith('\r')
  if (!isKept) return { size: size - (tail.length - cut), lead: '', usesCrLf, torn: unended }
  const lineEnd = usesCrLf && row === unended ? '\r\n' : '\n'
  return { size, lead: unended && lineEnd, usesCrLf, torn: '' }
}
