import { stringify } from 'csv-stringify/sync'
import { printable } from './text.js'

export interface CsvDialect {
  readonly delimiter: string
  readonly decimalComma?: boolean | undefined
}

/** A number that has more digits than a float holds, or a fixed number of decimals. */
interface Numeral {
  toString(): string
}

export type Cell = string | number | boolean | Numeral | null | undefined

export const CSV: CsvDialect = { delimiter: ',' }
export const TSV: CsvDialect = { delimiter: '\t' }

/** Text that needs neither quotes nor guarding, which most is. */
const HARMLESS = /^\w[\w:.+/ -]*$/

/** Control characters are escaped, so a row is always one line, and text cannot become a formula. */
export function csvCell(cell: Cell, { delimiter, decimalComma }: CsvDialect): string {
  if (cell === null || cell === undefined || cell === '') return ''
  if (typeof cell === 'string') {
    if (HARMLESS.test(cell) && !cell.includes(delimiter)) return cell
    return stringify([[printable(cell)]], { delimiter, escape_formulas: true, eof: false })
  }
  if (typeof cell === 'number' && !Number.isFinite(cell)) return ''
  const number = cell.toString()
  if (!decimalComma || !number.includes('.')) return number
  return delimiter === ',' ? `"${number.replace('.', ',')}"` : number.replace('.', ',')
}

export function csvRow(cells: readonly Cell[], dialect: CsvDialect): string {
  // `join` spells whole numbers much faster than a call for each can.
  const spelt = cells.map((cell) => (Number.isInteger(cell) ? cell : csvCell(cell, dialect)))
  return `${spelt.join(dialect.delimiter)}\n`
}
