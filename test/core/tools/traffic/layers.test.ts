import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { FRAMINGS } from '../../../../src/core/protocol/framing/framings.js'
import { blockOf } from '../../../../src/core/tools/traffic/observation.js'
import { CONTAINERS, ENCODINGS, ENVELOPES, LABELS, PREFIXES, SPELLINGS } from '../../../helpers/log-layers.js'
import { inPieces } from '../../../helpers/usb.js'
import { exchange, traffic } from './conversations.js'
import { observe } from './text-helpers.js'

const nameIn = (table) => fc.constantFrom(...Object.keys(table))
const layers = fc.record({
  framing: nameIn(FRAMINGS),
  envelope: nameIn(ENVELOPES),
  labels: fc.constantFrom(...LABELS),
  spelling: nameIn(SPELLINGS),
  prefix: fc.constantFrom(...PREFIXES),
  encoding: nameIn(ENCODINGS),
  chunk: fc.constantFrom(61, 1000, 100_000),
})

const told = ({ parsed, direction, problem, ...rest }) =>
  problem ?? `${direction} ${parsed.unit} ${parsed.pdu.toString('hex')} ${blockOf(rest)?.address}`
/** The transaction id is the address. */
const meant = ({ unit, pdu, transactionId }, index) =>
  `${index % 2 ? 'response' : 'request'} ${unit} ${pdu.toString('hex')} ${transactionId}`

describe.each(Object.keys(CONTAINERS))('any conversation in %s', (container) => {
  it('comes back exactly, through any mix of the other layers', () => {
    fc.assert(
      fc.property(traffic, layers, (frames, { framing, envelope, labels, spelling, prefix, encoding, chunk }) => {
        // Rows have no ends for a header's length to be held against.
        const isWrapped = framing === 'rtu' && !(envelope === 'header' && container.endsWith('row'))
        const transfers = frames.map((frame, index) => ({
          bytes: ENVELOPES[isWrapped ? envelope : 'none'](FRAMINGS[framing].encode(frame), index % 2 === 0),
          isRequest: index % 2 === 0,
          label: labels[index % 2],
        }))
        const lines = CONTAINERS[container](transfers, SPELLINGS[spelling]).map((line) => prefix + line)
        const seen = observe(...inPieces(ENCODINGS[encoding](lines), chunk))
        expect(seen.map(told), lines.slice(0, 12).join('\n')).toEqual(frames.map(meant))
      }),
      { numRuns: Number(process.env.LAYER_RUNS ?? 30) },
    )
  })
})

it('keeps tagged sources apart, however their lines are interleaved', () => {
  const tags = fc.constantFrom(
    ['[meter] ', '[heater] '],
    ['meter-1  | ', 'meter-2  | '],
    ['192.0.2.1:502 ', '192.0.2.2:502 '],
    ['INFO meter: ', 'INFO heater: '],
    ['(meter) ', '(heater) '],
    ['conn 1 ', 'conn 2 '],
    ['device=meter ', 'device=heater '],
    ['[db:1  ] TRACE modbus: ', '[pv3.0 ] TRACE modbus: '],
    ['/dev/ttyUSB0 ', '/dev/ttyUSB1 '],
  )
  const order = fc.shuffledSubarray([0, 0, 1, 1], { minLength: 4 })
  fc.assert(
    fc.property(
      exchange,
      exchange,
      tags,
      order,
      layers,
      (one, other, names, sources, { framing, labels, spelling }) => {
        const turns = [0, 0]
        const steps = sources.map((source) => ({ source, turn: turns[source]++ }))
        const frameOf = ({ source, turn }) => [one, other][source][turn]
        const lines = steps.map((step) => {
          const bytes = FRAMINGS[framing].encode({ ...frameOf(step), unit: 1, transactionId: 7 })
          return names[step.source] + labels[step.turn] + SPELLINGS[spelling](bytes)
        })
        const expected = steps.map((step) => meant({ ...frameOf(step), unit: 1 }, step.turn))
        expect(observe(`${lines.join('\n')}\n`).map(told), lines.join('\n')).toEqual(expected)
      },
    ),
    { numRuns: Number(process.env.LAYER_RUNS ?? 100) },
  )
})

it('accounts for any bytes that a log presents as traffic', () => {
  const spelling = fc.constantFrom('spaced', 'upper', 'unpadded', 'array', 'decimal', 'python', 'backslashes')
  const transfers = fc.array(fc.uint8Array({ minLength: 2, maxLength: 20 }), { minLength: 1, maxLength: 6 })
  fc.assert(
    fc.property(transfers, fc.constantFrom(...LABELS), spelling, (all, labels, name) => {
      const log = all.map((bytes, index) => labels[index % 2] + SPELLINGS[name](Buffer.from(bytes))).join('\n')
      const shown = observe(log).map(({ parsed }) => parsed.wire ?? parsed.bytes)
      expect(Buffer.concat(shown).toString('hex'), log).toBe(Buffer.concat(all).toString('hex'))
    }),
    { numRuns: Number(process.env.LAYER_RUNS ?? 100) },
  )
})
