import type { Grid, GridLine } from './grid.js'

/** The line under the headings. */
const isRule = (line: string): boolean => line.includes('-') && /^[\s|:-]*$/.test(line)

export function hasMarkdownTable(text: string): boolean {
  return text.split('\n', 2000).some((line) => line.includes('|') && line.includes('--') && isRule(line))
}

/** Without emphasis, code marks, links and tags. Single stars and underscores stay: they are in factors and names. */
function plain(cell: string): string {
  return cell
    .replace(/<br ?\/?>/gi, ' ')
    .replace(/\*\*|`|<\/?(?:b|i|em|strong|code|sub|span)>/gi, '')
    .replace(/\[([^[\]]*)\]\([^()]*\)/g, '$1')
    .replace(/\\([|_*[\]<>#~-])/g, '$1')
    .replaceAll('&nbsp;', ' ')
    .trim()
}

function cellsOf(line: string): string[] {
  const inner = line.trim().replace(/^\||(?<!\\)\|$/g, '')
  return inner.split(/(?<!\\)\|/)
}

/** A grid for each table, under the headings that stand above it. The last has only the prose. */
export function readMarkdown(text: string, file: string): Grid[] {
  const grids: Grid[] = []
  const headings: string[] = []
  const prose: string[] = []
  let lines: GridLine[] | undefined
  text.split('\n').forEach((line, index) => {
    const [, marks, heading = ''] = /^(#{1,6})\s(.*)/.exec(line) ?? []
    const isRow = !marks && line.includes('|')
    if (marks) {
      headings.length = marks.length
      headings[marks.length - 1] = plain(heading)
    }
    if (!isRow) {
      // A short line of its own above a table is its caption.
      if (!marks && /^\W*\w.{0,60}$/.test(line) && /^\*\*|:\s*$/.test(line)) headings[6] = plain(line)
      prose.push(line)
      lines = undefined
      return
    }
    if (!lines) {
      lines = []
      grids.push({ source: file, titles: headings.filter(Boolean), lines })
    }
    if (isRule(line)) return
    const written = cellsOf(line)
    lines.push({ line: index + 1, cells: written.map(plain), written })
  })
  return [...grids, { source: file, titles: [], lines: [], prose }]
}
