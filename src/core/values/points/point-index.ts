import type { Block } from '../../protocol/pdu/function-codec.js'
import type { Table } from '../../protocol/pdu/tables.js'
import { groupBy } from '../../support/group-by.js'
import { type Extent, touches } from './extents.js'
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

  /** Each once, however little of it the extents take. */
  touchedBy(extents: readonly Extent[]): Point[] {
    const margin = this.longest - 1
    const found = extents.flatMap((extent) => {
      const around = { table: extent.table, address: extent.address - margin, count: extent.count + 2 * margin }
      return this.within(around).filter((point) => touches(extent, point))
    })
    return [...new Set(found)]
  }
}
