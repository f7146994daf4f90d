// Frames as JSON lines. On a large capture, objects or strings for them would take longer than all the decoding.

import { functionOf } from '../../protocol/pdu/codec.js'
import { jsonLine } from '../../support/text.js'
import { type Phrase, phrase, type TextBuffer } from '../../support/text-buffer.js'
import type { TimeZone } from '../../support/time-zone.js'
import { jsonValue } from '../../values/points/format-value.js'
import { blockOf, frameOf, type Observation, roundedLatency, valuesOf } from './observation.js'
import type { NamedValue } from './typed-values.js'

const MOST_PHRASES = 10_000
const OPEN = '{'.charCodeAt(0)
const COMMA = ','.charCodeAt(0)

/** A member of the object, with the comma after it. It is left out where it has no value. */
class NumberMember {
  private readonly key: Phrase

  constructor(name: string) {
    this.key = phrase(`"${name}":`)
  }

  write(out: TextBuffer, value: number | undefined): void {
    if (value !== undefined) out.phrase(this.key).number(value).character(COMMA)
  }
}

/** The same for a text that has few values, each of which is encoded once. */
class TextMember {
  private readonly phrases = new Map<string, Phrase>()

  constructor(private readonly name: string) {}

  write(out: TextBuffer, value: string | undefined): void {
    if (value !== undefined) out.phrase(this.phrases.get(value) ?? this.learn(value))
  }

  private learn(value: string): Phrase {
    if (this.phrases.size >= MOST_PHRASES) this.phrases.clear()
    const encoded = phrase(`"${this.name}":${jsonLine(value).trimEnd()},`)
    this.phrases.set(value, encoded)
    return encoded
  }
}

const LINE = new NumberMember('line')
const SOURCE = new TextMember('source')
const DESTINATION = new TextMember('destination')
const TAG = new TextMember('tag')
const FRAMING = new TextMember('framing')
const DIRECTION = new TextMember('direction')
const TRANSACTION = new NumberMember('transaction')
const UNIT = new NumberMember('unit')
const FUNCTION = new NumberMember('function')
const EXCEPTION = new NumberMember('exception')
const TABLE = new TextMember('table')
const ADDRESS = new NumberMember('address')
const COUNT = new NumberMember('count')
const LATENCY = new NumberMember('latency')
const RECORDS = new TextMember('records')
const PROBLEM = new TextMember('problem')

const VALUES = phrase('"values":[')
const END_OF_VALUES = phrase('],')
const VALID_HEX = phrase('"valid":true,"hex":"')
const INVALID_HEX = phrase('"valid":false,"hex":"')
const END = phrase('"}\n')

function writeValues(out: TextBuffer, values: readonly number[]): void {
  out.phrase(VALUES)
  for (let index = 0; index < values.length; index++) {
    if (index > 0) out.character(COMMA)
    out.number(values[index] as number)
  }
  out.phrase(END_OF_VALUES)
}

function writePoints(out: TextBuffer, named: readonly NamedValue[]): void {
  const points = Object.fromEntries(named.map(({ point, value }) => [point.name, jsonValue(point, value)]))
  out.text(`"points":${jsonLine(points).trimEnd()},`)
}

/** The text on either side of the milliseconds, for the second of the latest frame. */
let stamp: { zone: TimeZone; second: number; before: Phrase; after: Phrase } | undefined

function writeTime(out: TextBuffer, time: number, zone: TimeZone): void {
  const second = Math.floor(time / 1000)
  if (stamp?.second !== second || stamp.zone !== zone) {
    const [clock, offset] = zone.format(second * 1000).split('.000')
    stamp = { zone, second, before: phrase(`"time":"${clock}.`), after: phrase(`${offset}",`) }
  }
  const milliseconds = Math.floor(time - second * 1000)
  out.phrase(stamp.before).number(milliseconds, 3).phrase(stamp.after)
}

export function writeFrameJson(
  out: TextBuffer,
  observation: Observation,
  zone: TimeZone,
  named?: readonly NamedValue[],
  isUnanswered = false,
): void {
  const { parsed, origin, response, problem } = observation
  const frame = frameOf(observation)
  const block = blockOf(observation)
  const values = valuesOf(observation, block)
  out.character(OPEN)
  if (origin.time !== undefined) writeTime(out, origin.time, zone)
  LINE.write(out, origin.line)
  SOURCE.write(out, origin.source)
  DESTINATION.write(out, origin.destination)
  TAG.write(out, origin.tag)
  FRAMING.write(out, frame?.framing)
  DIRECTION.write(out, observation.direction)
  TRANSACTION.write(out, frame?.transactionId)
  UNIT.write(out, frame?.unit)
  FUNCTION.write(out, frame && functionOf(frame.pdu))
  if (response?.kind === 'exception') EXCEPTION.write(out, response.exception)
  TABLE.write(out, block?.table)
  ADDRESS.write(out, block?.address)
  COUNT.write(out, block?.count)
  if (values) writeValues(out, values)
  if (named?.length) writePoints(out, named)
  LATENCY.write(out, roundedLatency(observation))
  RECORDS.write(out, observation.records?.kind)
  if (observation.isEcho) out.text('"echo":true,')
  if (isUnanswered) out.text('"unanswered":true,')
  PROBLEM.write(out, problem)
  out.phrase(problem === undefined ? VALID_HEX : INVALID_HEX)
  out.hex(parsed.bytes).phrase(END)
}
