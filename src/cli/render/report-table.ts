import type { Terminal } from '../terminal.js'
import { alignColumns, displayWidth, naturalWidths, pad } from './table.js'

const GAP = 2
const NARROWEST_COLUMN = 8

/** Takes room from the widest columns only, so that names and numbers stay whole for as long as they can. Nothing if it cannot fit. */
function fitWidths(rows: readonly (readonly string[])[], room: number): number[] | undefined {
  const widths = naturalWidths(rows)
  const total = (cap: number): number => widths.reduce((sum, width) => sum + Math.min(width, cap) + GAP, -GAP)
  let cap = Math.min(Math.max(...widths), room)
  while (cap > NARROWEST_COLUMN && total(cap) > room) cap--
  return total(cap) > room ? undefined : widths.map((width) => Math.max(Math.min(width, cap), 1))
}

/** A table for a person to read. On a terminal its long cells wrap; anywhere else it is plain columns. */
export async function formatReport(
  rows: readonly (readonly string[])[],
  { width }: Pick<Terminal, 'width'>,
): Promise<string> {
  const widths = width === undefined ? undefined : fitWidths(rows, width)
  if (!widths) return alignColumns(rows)
  const { default: wrap } = await import('wrap-ansi')
  const linesOf = (cell: string, room: number): string[] =>
    (displayWidth(cell) > room ? wrap(cell, room, { hard: true }) : cell).split('\n')
  const lines = rows.flatMap((row) => {
    const cells = widths.map((room, column) => linesOf(row[column] ?? '', room))
    return Array.from({ length: Math.max(...cells.map(({ length }) => length)) }, (_, line) =>
      widths.map((room, column) => pad(cells[column]?.[line] ?? '', room)).join(' '.repeat(GAP)),
    )
  })
  return lines.map((line) => `${line.trimEnd()}\n`).join('')
}
