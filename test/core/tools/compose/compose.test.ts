import fc from 'fast-check'
import { expect, it } from 'vitest'
import { FRAMINGS } from '../../../../src/core/protocol/framing/framings.js'
import { InputError } from '../../../../src/core/support/errors.js'
import { compose, composeLines } from '../../../../src/core/tools/compose/compose.js'
import { Sender } from '../../../../src/core/tools/compose/send.js'
import { hex } from '../../../helpers/bytes.js'
import { createRig } from '../../../helpers/rig.js'

// The PDUs are the examples of the Modbus Application Protocol Specification V1.1b3.
it.each([
  ['read-coils 19 19', '01 0013 0013'],
  ['read-discrete 196 22', '02 00C4 0016'],
  ['read-holding 0x6B 3', '03 006B 0003'],
  ['read-input 8', '04 0008 0001'],
  ['write-coil 172 on', '05 00AC FF00'],
  ['write-register 1 3', '06 0001 0003'],
  ['read-exception-status', '07'],
  ['diagnostics echo 0xA537', '08 0000 A537'],
  ['get-event-counter', '0B'],
  ['get-event-log', '0C'],
  ['write-coils 19 1 0 1 1 0 0 1 1 1 0', '0F 0013 000A 02 CD01'],
  ['write-registers 1 10,258', '10 0001 0002 04 000A 0102'],
  ['report-server-id', '11'],
  ['read-file 4 1 2 3 9 2', '14 0E 06 0004 0001 0002 06 0003 0009 0002'],
  ['write-file 4 7 0x06AF 0x04BE 0x100D', '15 0D 06 0004 0007 0003 06AF 04BE 100D'],
  ['mask-write 4 0xF2 0x25', '16 0004 00F2 0025'],
  ['read-write 3 6 14 255 255 255', '17 0003 0006 000E 0003 06 00FF 00FF 00FF'],
  ['read-fifo 1246', '18 04DE'],
  ['read-device-id', '2B 0E 01 00'],
])('builds %s', (text, pdu) => expect(compose(text, 7)).toEqual({ unit: 7, pdu: hex(pdu) }))

it.each([
  '01 03 00 00 00 0A',
  '01030000000AC5CD',
  '0x1,0x3,0x0,0x0,0x0,0xa',
  '00 07 00 00 00 06 01 03 00 00 00 0A',
  ':01030000000AF2',
])('takes the unit and the PDU from %s', (text) =>
  expect(compose(text)).toMatchObject({ unit: 1, pdu: hex('03 0000 000A') }),
)

it.each([
  ['read-holding 0 126', /1 to 125/],
  ['read-holding', /address is missing/],
  ['read-holding 0 1 2', /one word too many/],
  ['write-register 0 65536', /0 to 65535/],
  ['reed-holding 0 1', /neither a request nor hex/],
  ['01 03 000', /odd number/],
  ['01 03 00 00 00 0A C5 CE', /CRC should be C5 CD/],
  ['01 03 00 00 00 02 C4 0C', /CRC should be C4 0B/],
  [':01030000000AF3', /LRC is wrong/],
])('refuses %s', (text, message) => expect(() => compose(text)).toThrow(message))

it('takes back every finished frame as the request that it was built from', () => {
  const small = fc.integer({ min: 0, max: 9 })
  const name = fc.constantFrom('read-coils', 'read-holding', 'read-input', 'write-register', 'write-registers')
  const requests = fc.oneof(
    fc.tuple(name, small, fc.integer({ min: 1, max: 9 })).map((words) => words.join(' ')),
    fc.constantFrom('report-server-id', 'get-event-counter'),
  )
  fc.assert(
    fc.property(
      requests,
      fc.integer({ min: 1, max: 247 }),
      small,
      fc.constantFrom('rtu', 'tcp'),
      (text, unit, id, framing) => {
        const envelope = compose(text, unit)
        const wire = FRAMINGS[framing].encode({ ...envelope, transactionId: id })
        expect(compose(wire.toString('hex'))).toMatchObject(envelope)
      },
    ),
    {
      numRuns: 2000,
      examples: [
        ['read-holding 0 2', 1, 0, 'rtu'],
        ['write-register 0 2', 1, 0, 'rtu'],
        ['get-event-log', 1, 3, 'tcp'],
      ],
    },
  )
})

it('skips comments in a list, and names a bad line', () => {
  expect(composeLines(['# set-up', '', 'read-input 8 // volts', '02 07'])).toHaveLength(2)
  expect(() => composeLines(['read-input 8', '', 'zz'])).toThrow(/^line 3: /)
})

it('gives a PDU or an input error for any words', () => {
  const word = fc.constantFrom(
    'read-file',
    'write-coils',
    'diagnostics',
    'read-write',
    '0',
    '01',
    '65535',
    '-1',
    'on',
    ':',
    '0x',
  )
  fc.assert(
    fc.property(fc.array(word, { minLength: 1 }), (words) => {
      try {
        return compose(words.join(' ')).pdu.length > 0
      } catch (error) {
        return error instanceof InputError
      }
    }),
    { numRuns: 1000 },
  )
})

it('shows the reply that was taken, whatever follows it', async () => {
  const sender = new Sender()
  const [ours, stray] = ['0001 0000 0005 01 03 02 03FC', '0309 0000 0005 01 03 02 0063']
  const { client, run } = createRig({ replies: [ours + stray], trace: sender.watch })
  const { reply } = await run(sender.send({ client, request: {} }, compose('read-holding 20 1', 1)))
  expect(reply.pdu.readUInt16BE(2)).toBe(1020)
})
