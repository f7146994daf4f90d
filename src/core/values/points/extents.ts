// Which addresses, and which of their bits, a point or a write takes.
import type { Block } from '../../protocol/pdu/function-codec.js'
import { type PointWrite, runsOf } from './assignment.js'
import { encodeValue } from './encode-value.js'
import type { Point } from './point.js'
import { numberType } from './types.js'

/** Addresses or, with a mask, some bits of one register. */
export interface Extent extends Block {
  readonly mask?: number | undefined
}

export const WHOLE_REGISTER = 0xffff

export function extentsOf(writes: readonly PointWrite[]): Extent[] {
  return writes.flatMap(runsOf).map(({ point: { table, address, count }, mask }) => ({ table, address, count, mask }))
}

/** The bits that a point takes of each of its addresses. */
export function maskOf(point: Point): number {
  if (point.type !== 'bit' && (point.count > 1 || !numberType(point.type))) return WHOLE_REGISTER
  const plain = { ...point, scaling: undefined, bounds: undefined, enum: undefined, flags: undefined }
  return encodeValue({ ...plain, missing: undefined }, '0').mask ?? WHOLE_REGISTER
}

export function extentsOfPoint(point: Point): Extent[] {
  const { table, address, count, words } = point
  return words?.map((word) => ({ table, address: word, count: 1 })) ?? [{ table, address, count, mask: maskOf(point) }]
}

/** Whether the extent takes any bit of a point in its table. What lies between words that are apart is not the point's. */
export function touches({ address, count, mask }: Extent, point: Point): boolean {
  const end = address + count
  const sharesAddress = point.words
    ? point.words.some((word) => word >= address && word < end)
    : point.address < end && point.address + point.count > address
  return sharesAddress && (mask === undefined || (mask & maskOf(point)) !== 0)
}

/** Whether the extents leave nothing of a point out. */
export function covers(extents: readonly Extent[], point: Point): boolean {
  const addresses = point.words ?? Array.from({ length: point.count }, (_, offset) => point.address + offset)
  const takes = ({ address, count, mask = WHOLE_REGISTER }: Extent, own: number): boolean =>
    own >= address && own < address + count && (maskOf(point) & ~mask) === 0
  return addresses.every((own) => extents.some((extent) => takes(extent, own)))
}
