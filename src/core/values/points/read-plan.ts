import { READ_KINDS, type ReadRequest } from '../../protocol/pdu/functions/reads.js'
import { holdsBits, LIMITS, TABLES } from '../../protocol/pdu/tables.js'
import { InputError } from '../../support/errors.js'
import type { Point } from './point.js'

export interface ReadLimits {
  /** The most registers, or bits, in one request. */
  readonly block?: number | undefined
  /** How many unwanted addresses a request may bridge. Default 0. */
  readonly gap?: number | undefined
  /** Addresses that are never read together with those below them. */
  readonly breaks?: readonly number[] | undefined
}

/** A point, and its place among the values of a sample. */
export interface Slot {
  readonly point: Point
  readonly index: number
}

export interface PlannedRead {
  readonly request: ReadRequest
  /** In order of address. */
  readonly slots: readonly Slot[]
  /** The scale factors that it needs, and does not bring itself. */
  readonly outside: readonly Point[]
  /** If the request reaches further to take in scale factors: the reads that do without. */
  readonly unbridged?: readonly PlannedRead[]
}

/** The addresses that must come in one reply for a slot. */
interface Need {
  readonly slot: Slot
  readonly start: number
  readonly end: number
}

function largestRead({ table, registerSize = 2 }: Point, { block = Number.POSITIVE_INFINITY }: ReadLimits): number {
  return Math.min(block, holdsBits(table) ? LIMITS.readBits : Math.floor((LIMITS.readRegisters * 2) / registerSize))
}

function hasBreak({ breaks = [] }: ReadLimits, first: number, last: number): boolean {
  return breaks.some((address) => first < address && address <= last)
}

const endOf = ({ point }: Slot): number => point.address + point.count
const byAddress = ({ point: a }: Slot, { point: b }: Slot): number => a.address - b.address || a.count - b.count
const ownNeed = (slot: Slot): Need => ({ slot, start: slot.point.address, end: endOf(slot) })

/** A value and its scale factor change together, so they are read together wherever they fit. */
function needWithFactor(slot: Slot, limits: ReadLimits): Need {
  const { table, address, scaleFactor: factor } = slot.point
  if (factor?.table !== table) return ownNeed(slot)
  const [start, end] = [Math.min(address, factor.address), Math.max(endOf(slot), factor.address + factor.count)]
  const fits = end - start <= largestRead(slot.point, limits) && !hasBreak(limits, start, end - 1)
  return fits ? { slot, start, end } : ownNeed(slot)
}

function readMeeting(needs: readonly Need[]): PlannedRead {
  const slots = needs.map(({ slot }) => slot).sort(byAddress)
  const { table, registerSize } = (slots[0] as Slot).point
  const address = needs.reduce((first, { start }) => Math.min(first, start), Number.POSITIVE_INFINITY)
  const count = needs.reduce((last, { end }) => Math.max(last, end), address) - address
  const isOutside = (factor: Point): boolean =>
    factor.table !== table || factor.address < address || factor.address + factor.count > address + count
  const outside = [...new Set(slots.flatMap(({ point }) => point.scaleFactor ?? []))].filter(isOutside)
  return { request: { kind: READ_KINDS[table], address, count, registerSize }, slots, outside }
}

/** One request for slots that are in one table. */
export function readCovering(slots: readonly Slot[]): PlannedRead {
  return readMeeting(slots.map(ownNeed))
}

/** For the needs of one table. */
function merge(needs: Need[], limits: ReadLimits): PlannedRead[] {
  const groups: Need[][] = []
  let start = 0
  let end = Number.NEGATIVE_INFINITY
  for (const need of needs.sort((a, b) => a.start - b.start || a.end - b.end)) {
    const { name, count } = need.slot.point
    const largest = largestRead(need.slot.point, limits)
    if (count > largest)
      throw new InputError(`${name} takes ${count} registers, but one request reads ${largest} at most`)
    if (need.start - end > (limits.gap ?? 0) || need.end - start > largest || hasBreak(limits, start, need.start)) {
      groups.push([])
      start = end = need.start
    }
    groups.at(-1)?.push(need)
    end = Math.max(end, need.end)
  }
  return groups.map(readMeeting)
}

function withFallback(read: PlannedRead, limits: ReadLimits): PlannedRead {
  if (!read.slots.some(({ point }) => point.scaleFactor)) return read
  const unbridged = merge(read.slots.map(ownNeed), limits)
  return unbridged[0]?.request.count === read.request.count ? read : { ...read, unbridged }
}

/** The fewest requests that read the points, never splitting a value. Computed points take none. */
export function planReads(points: readonly Point[], limits: ReadLimits = {}): PlannedRead[] {
  const needs = points.flatMap((point, index) => (point.expression ? [] : needWithFactor({ point, index }, limits)))
  return TABLES.flatMap((table) =>
    merge(
      needs.filter(({ slot }) => slot.point.table === table),
      limits,
    ),
  ).map((read) => withFallback(read, limits))
}

/** Two smaller reads, cut near the middle, and at a gap if there is one. Nothing if all its points cover the same addresses. */
export function splitRead({ slots }: PlannedRead): [PlannedRead, PlannedRead] | undefined {
  let best: { at: number; score: number } | undefined
  for (let at = 1; at < slots.length; at++) {
    const [before, after] = [slots[at - 1] as Slot, slots[at] as Slot]
    if (before.point.address === after.point.address && before.point.count === after.point.count) continue
    const score = (after.point.address - endOf(before) > 0 ? slots.length : 0) - Math.abs(at - slots.length / 2)
    if (!best || score > best.score) best = { at, score }
  }
  return best && [readCovering(slots.slice(0, best.at)), readCovering(slots.slice(best.at))]
}
