import { printable } from '../support/text.js'
import type { Point } from '../values/points/point.js'
import type { Sample } from '../values/points/reading.js'

/** Whose samples will come. */
export type SampleSource = Pick<Sample, 'device' | 'unit' | 'points'>

/** Why a sample's points failed, in a few words. */
export function errorSummary({ errors }: Sample): string {
  return errors.size === 0 ? '' : [...new Set([...errors.values()].map(({ brief }) => brief))].slice(0, 5).join('; ')
}

/** The columns that tell the sources apart. */
export function identityColumns(sources: readonly SampleSource[]): ('device' | 'unit')[] {
  if (sources.some(({ device }) => device !== undefined)) {
    return new Set(sources.map(({ device }) => device)).size < sources.length ? ['device', 'unit'] : ['device']
  }
  return sources.length > 1 ? ['unit'] : []
}

/** The `given` columns or one for every point name among the sources, and for each source the index of its point in each column. */
export function pointColumns(
  sources: readonly SampleSource[],
  given?: readonly string[],
): {
  names: string[]
  indexes: Map<readonly Point[], (number | undefined)[]>
} {
  const lists = [...new Set(sources.map(({ points }) => points))]
  const names = [...new Set(given ?? lists.flatMap((points) => points.map(({ name }) => name)))]
  const indexesOf = (points: readonly Point[]): (number | undefined)[] => {
    const byName = new Map(points.map(({ name }, index) => [given ? printable(name) : name, index]))
    return names.map((name) => byName.get(name))
  }
  return { names, indexes: new Map(lists.map((points) => [points, indexesOf(points)])) }
}
