import { packRegisters, wordAt } from '../protocol/pdu/data.js'
import type { Memory } from '../protocol/server/memory.js'
import { InputError } from '../support/errors.js'
import { type PointWrite, runsOf } from '../values/points/assignment.js'
import { computingFrom } from '../values/points/computed.js'
import { Decimal } from '../values/points/decimal.js'
import { effectiveOrder, valueOrNull, withScaleFactor } from '../values/points/decode-value.js'
import { encodeValue } from '../values/points/encode-value.js'
import { maskOf, WHOLE_REGISTER } from '../values/points/extents.js'
import { reorder } from '../values/points/orders.js'
import { numberTypeOf, type Point, type Value } from '../values/points/point.js'
import { removeScaling } from '../values/points/scaling.js'
import { isBitPattern } from '../values/points/types.js'

const LARGEST_FLOAT = { 2: 65_504, 4: 3.4e38, 8: Number.MAX_VALUE }

function wrap(value: bigint, min: bigint, max: bigint): bigint {
  const size = max - min + 1n
  return ((((value - min) % size) + size) % size) + min
}

function clamp(value: bigint, min: bigint, max: bigint): bigint {
  if (value < min) return min
  return value > max ? max : value
}

/** The raw number nearest to a value. Past the ends of its type it stops or, as a meter's counter does, wraps. */
function nearestRaw(point: Point, value: Decimal, wraps: boolean): string {
  const type = numberTypeOf(point)
  const raw = point.scaling ? removeScaling(point.scaling, value) : value
  if (!type) return String(wraps ? Math.abs(raw.round(0, Decimal.roundDown).mod(2).toNumber()) : Number(raw.gte(0.5)))
  if ('write' in type) {
    const limit = LARGEST_FLOAT[type.bytes]
    return String(type.read(type.write(Math.max(-limit, Math.min(raw.toNumber(), limit))), 0))
  }
  const { min, max } = type
  const whole = BigInt(raw.round(0, wraps ? Decimal.roundDown : Decimal.roundHalfUp).toFixed(0))
  const step = BigInt(type.step ?? 1)
  const held = whole - (whole % step)
  return String(wraps ? wrap(held, min, max + step - 1n) : clamp(held, min, max))
}

/** A device's memory, by points. Any table can be set, and the limits for writing do not apply. */
export class PointStore {
  /** Points that have no value at present, and no marker to say so. */
  readonly withheld: Set<Point> = new Set()

  constructor(private readonly memory: Memory) {}

  get(point: Point): Value {
    if (point.expression) return computingFrom((input) => this.get(input))(point)
    const scaled = this.withheld.has(point) ? undefined : this.scaled(point)
    return scaled ? valueOrNull(scaled, this.memory.read(point.table, point.address, point.count), point.address) : null
  }

  /** Takes a value as it would be typed, and refuses one that the point cannot hold exactly. */
  encode(point: Point, text: string): PointWrite {
    if (point.expression) throw new InputError('it is computed from other points')
    const scaled = this.scaled(point)
    if (!scaled) throw new InputError('its scale factor is out of range')
    return { point, ...encodeValue({ ...scaled, bounds: undefined }, text) }
  }

  set(point: Point, text: string): void {
    this.store(this.encode(point, text))
  }

  setNearest(point: Point, value: number | Decimal, wraps = false): void {
    if (point.expression) throw new InputError('it is computed from other points')
    const scaled = this.scaled(point)
    if (typeof value === 'number' && !Number.isFinite(value))
      throw new InputError(`${value} is not a number that it can hold`)
    if (!scaled) return
    const type = isBitPattern(point.type) ? 'u16' : point.type
    const raw = { ...scaled, type, scaling: undefined, bounds: undefined, enum: undefined, flags: undefined }
    this.store({ point, ...encodeValue(raw, nearestRaw(scaled, new Decimal(value), wraps)) })
  }

  /** Tells whether the point has a marker for "not available". */
  setMissing(point: Point): boolean {
    const [marker] = point.missing ?? []
    if (!marker) return false
    const mask = maskOf(point)
    this.store({
      point,
      data: reorder(marker, effectiveOrder(point)),
      mask: mask === WHOLE_REGISTER ? undefined : mask,
    })
    return true
  }

  /** Leaves the other bits of a shared register alone. */
  store(write: PointWrite): void {
    for (const { point, data, mask } of runsOf(write)) {
      const { table, address, count } = point
      const kept = mask === undefined ? 0 : wordAt(this.memory.read(table, address, 1), 0) & ~mask
      this.memory.write(table, address, count, mask === undefined ? data : packRegisters([kept | wordAt(data, 0)]))
    }
  }

  scaled(point: Point): Point | undefined {
    return point.scaleFactor ? withScaleFactor(point, this.get(point.scaleFactor)) : point
  }
}
