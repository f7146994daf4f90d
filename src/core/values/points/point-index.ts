import type { Block } from '../../protocol/pdu/function-codec.js'
import type { Table } from '../../protocol/pdu/tables.js'
import { groupBy } from '../../support/group-by.js'
import type { Point } from './point.js'

/** Finds points by address. */
export class PointIndex {
  private readonly starts = new Map<Table, Map<number, Point[]>>()
  private readonly longest: number = 1

  constructor(points: Iterable<Point>) {
    for (const [table, own] of groupBy(
      [...points].filter(({ expression }) => !expression),
      (point) => point.table,
    )) {
      const byAddress = groupBy(own, (point) => point.address)
      this.starts.set(table, byAddress)
      for (const { count } of own) this.longest = Math.max(this.longest, count)
    }
  }

  /** Those that lie wholly in the block, in order of address. */
  within({ table, address, count }: Block): Point[] {
    const starts = this.starts.get(table)
    const found: Point[] = []
    for (let at = address; at < address + count; at++) {
      for (const point of starts?.get(at) ?? []) if (at + point.count <= address + count) found.push(point)
    }
    return found
  }

  /** Those that have an address in the block, even if only one. What lies between words that are apart is not theirs. */
  overlapping({ table, address, count }: Block): Point[] {
    const margin = this.longest - 1
    const end = address + count
    return this.within({ table, address: address - margin, count: count + 2 * margin }).filter((point) =>
      point.words
        ? point.words.some((word) => word >= address && word < end)
        : point.address < end && point.address + point.count > address,
    )
  }
}
