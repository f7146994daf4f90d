// Frames for programs: JSON, CSV or bare values.

import { functionOf } from '../../protocol/pdu/codec.js'
import { CSV, csvRow, TSV } from '../../support/csv.js'
import { printable } from '../../support/text.js'
import { TextBuffer } from '../../support/text-buffer.js'
import type { TimeZone } from '../../support/time-zone.js'
import { formatValue } from '../../values/points/format-value.js'
import { writeFrameJson } from './frame-json.js'
import { blockOf, frameOf, type Observation, roundedLatency, valuesOf } from './observation.js'
import type { NamedValue } from './typed-values.js'

export type RecordFormat = 'csv' | 'tsv' | 'json' | 'value'

const COLUMNS = [
  'time',
  'source',
  'destination',
  'framing',
  'direction',
  'transaction',
  'unit',
  'function',
  'exception',
  'table',
  'address',
  'count',
  'values',
  'points',
  'latency',
  'valid',
  'problem',
  'hex',
] as const

const UNANSWERED = 'no reply'

function csv(
  observation: Observation,
  named: readonly NamedValue[] | undefined,
  zone: TimeZone,
  isUnanswered: boolean,
): Record<(typeof COLUMNS)[number], string | number | boolean | undefined> {
  const { parsed, origin, direction, response, problem } = observation
  const frame = frameOf(observation)
  const block = blockOf(observation)
  return {
    time: origin.time === undefined ? undefined : zone.format(origin.time),
    source: origin.source ?? origin.tag,
    destination: origin.destination,
    framing: frame?.framing,
    direction,
    transaction: frame?.transactionId,
    unit: frame?.unit,
    function: frame && functionOf(frame.pdu),
    exception: response?.kind === 'exception' ? response.exception : undefined,
    table: block?.table,
    address: block?.address,
    count: block?.count,
    values: valuesOf(observation, block)?.join(' '),
    points: named?.map(({ point, value }) => `${point.name}=${formatValue(point, value)}`).join('; '),
    latency: roundedLatency(observation),
    valid: problem === undefined,
    problem: problem ?? (isUnanswered ? UNANSWERED : undefined),
    hex: parsed.bytes.toString('hex'),
  }
}

export function recordHeader(format: string): string {
  return format === 'csv' || format === 'tsv' ? csvRow(COLUMNS, format === 'csv' ? CSV : TSV) : ''
}

/** With a map, `named` is a list even where it is empty. */
export function frameRecord(
  observation: Observation,
  format: RecordFormat,
  zone: TimeZone,
  named?: readonly NamedValue[],
  isUnanswered = false,
): string {
  if (format === 'json') {
    const out = new TextBuffer()
    writeFrameJson(out, observation, zone, named, isUnanswered)
    return out.take().toString()
  }
  if (format === 'value') {
    const values = named?.map(({ point, value }) => printable(formatValue(point, value))) ?? valuesOf(observation) ?? []
    return values.map((value) => `${value}\n`).join('')
  }
  const record = csv(observation, named, zone, isUnanswered)
  return csvRow(
    COLUMNS.map((column) => record[column]),
    format === 'csv' ? CSV : TSV,
  )
}
