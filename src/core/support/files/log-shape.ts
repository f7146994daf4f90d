import { parse } from 'csv-parse/sync'
import { type CsvDialect, csvRow } from '../csv.js'

/** What the lines of a log look like. */
export interface LogShape {
  /** With its line end, or empty. */
  readonly header: string
  /** Why a file with these lines cannot be continued, if it cannot. */
  objection(firstLine: string, lastLines: readonly string[]): string | undefined
  /** Whether a file that holds only `text`, with no line end, may be a log whose first write was cut short. */
  couldBegin(text: string): boolean
  /** Tells a row that only lacks its line end from one that a crash cut short. */
  isWhole(line: string): boolean
}

export function splitCsvLine(line: string, delimiter: string): string[] | undefined {
  // The parser would take a twentieth of a cron job's time.
  if (/^[^"\r\n]+$/.test(line)) return line.split(delimiter)
  try {
    return parse(line, { delimiter })[0]
  } catch {
    return undefined
  }
}

/**
 * `lastIsOptional` says that a row cut inside its last column still has all its values.
 * `textColumns` are those, by index, where `1.2` says nothing about the decimal mark.
 */
export function csvShape(
  columns: readonly string[],
  dialect: CsvDialect,
  lastIsOptional: boolean,
  textColumns: ReadonlySet<number> = new Set(),
): LogShape {
  const header = csvRow(columns, dialect)
  const ours = splitCsvLine(header.slice(0, -1), dialect.delimiter) ?? []
  // A spreadsheet drops the apostrophe that guards a heading.
  const plain = (cells: readonly string[] = []): string => cells.map((cell) => cell.replace(/^'/, '')).join('\n')
  const hasOurColumns = (line: string, delimiter: string): boolean =>
    plain(splitCsvLine(line, delimiter)) === plain(ours)
  const decimalMarkOf = (line: string): string | undefined => {
    const cells = (splitCsvLine(line, dialect.delimiter) ?? []).filter((_, index) => !textColumns.has(index))
    const marks = new Set(cells.flatMap((cell) => /^-?\d+([.,])\d+$/.exec(cell)?.[1] ?? []))
    return marks.size === 1 ? [...marks][0] : undefined
  }
  return {
    header,
    objection(firstLine, lastLines): string | undefined {
      if (!hasOurColumns(firstLine, dialect.delimiter)) {
        const other = [',', ';', '\t'].find((delimiter) => hasOurColumns(firstLine, delimiter))
        if (other)
          return `its columns are separated by ${other === '\t' ? 'tabs; use --format tsv' : `"${other}"; use --delimiter '${other}'`}`
        return `it has other columns (${firstLine.slice(0, 100)}) than ${header.slice(0, 100).trimEnd()}`
      }
      const mark = decimalMarkOf(lastLines.findLast(decimalMarkOf) ?? '')
      if (dialect.decimalComma) return mark === '.' ? 'it has decimal points; leave out --decimal-comma' : undefined
      return mark === ',' ? 'it has decimal commas; use --decimal-comma' : undefined
    },
    // The cut may fall inside a character.
    couldBegin: (text) => header.startsWith(text.replace(/\uFFFD$/, '')),
    isWhole: (line) => lastIsOptional && splitCsvLine(line, dialect.delimiter)?.length === ours.length,
  }
}

/** For formats without a header, where the first line matches `start`, and every row begins with `opening`. */
export function lineShape(
  name: string,
  start: Pick<RegExp, 'test'>,
  isWhole: (line: string) => boolean,
  opening?: string,
): LogShape {
  return {
    header: '',
    objection: (firstLine) => (start.test(firstLine) ? undefined : `it does not hold ${name}`),
    couldBegin: (text) => opening?.startsWith(text.slice(0, opening.length)) === true && !isWhole(text),
    isWhole,
  }
}

function isJsonObject(line: string): boolean {
  try {
    return line.startsWith('{') && JSON.parse(line) !== undefined
  } catch {
    return false
  }
}

export const JSON_LINES: LogShape = lineShape('JSON lines', { test: isJsonObject }, isJsonObject, '{"time":"')
