// What the titles and prose around a table say of the order of words.
import type { Order } from '../../../points/orders.js'
import type { Grid } from '../grids/grid.js'
import type { FoundTable } from './find-tables.js'

export interface OrderNote {
  readonly order: Order
  readonly text: string
  readonly isOfFloats: boolean
}

const WORD = '(?:[ -](?:order |16[ -]bit )?(?:word|register)|w)'
const FILLERS = String.raw`(?: \(\w+\))?(?: (?:is|comes|sent|stored|transmitted))*`
const first = (end: string): string => String.raw`\b(?:${end})${WORD}${FILLERS}[ -]first\b`
const PHRASES: readonly (readonly [Order, RegExp])[] = [
  ['cdab', new RegExp(`${first('low|lower|least significant|ls')}|\\bcdab\\b|\\bword[ -]swapped\\b`, 'i')],
  ['abcd', new RegExp(`${first('high|higher|upper|most significant|ms')}|\\babcd\\b`, 'i')],
]
/** It may not hold for this device, or for every value. */
const HEDGES = /\b(?:not|if|unless|except|some|may|can|default|setting|configur\w+|select\w+|or)\b/i
const LONGEST_NOTE = 500

export function findOrderNotes(written: string): OrderNote[] {
  if (written.length > LONGEST_NOTE) return []
  const text = written.replace(/\s+/g, ' ').trim()
  const orders = PHRASES.filter(([, phrase]) => phrase.test(text))
  if (orders.length !== 1 || HEDGES.test(text)) return []
  const isOfFloats = /float|\breal/i.test(text) && !/int|long|dword/i.test(text.replace(/point/gi, ''))
  return orders.map(([order]) => ({ order, text, isOfFloats }))
}

/** From all that is not a row, since a row speaks only of itself. */
export function orderNotesAround(grids: readonly Grid[], tables: readonly FoundTable[]): OrderNote[] {
  const rows = new Set(tables.flatMap(({ lines }) => lines.map(({ cells }) => cells)))
  const texts = grids.flatMap(({ lines, prose = [] }) => [
    ...prose,
    ...lines.filter(({ cells }) => !rows.has(cells)).map(({ cells }) => cells.filter(Boolean).join(' ')),
  ])
  return [...new Map(texts.flatMap(findOrderNotes).map((note) => [`${note.order} ${note.isOfFloats}`, note])).values()]
}

/** The note that holds for a value, unless another contradicts it. */
export function noteFor(notes: readonly OrderNote[], isFloat: boolean): OrderNote | undefined {
  const fitting = notes.filter(({ isOfFloats }) => isFloat || !isOfFloats)
  return fitting.every(({ order }) => order === fitting[0]?.order) ? fitting[0] : undefined
}
