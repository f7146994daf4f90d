import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseListenTarget, parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { formatTarget } from '../../../../src/core/protocol/link/target.js'
import { InputError } from '../../../../src/core/support/errors.js'

test.each([
  ['meter.local', 'tcp://meter.local:502'],
  ['10.0.0.7:0x1F6', 'tcp://10.0.0.7:502'],
  ['3phase.example', 'tcp://3phase.example:502'],
  ['[::1]:5020', 'tcp://[::1]:5020'],
  ['fe80::1%eth0', 'tcp://[fe80::1%eth0]:502'],
  ['UDP://plc/', 'udp://plc:502'],
  ['tls://plc', 'tls://plc:802'],
  ['ascii+udp://plc:4001', 'ascii+udp://plc:4001'],
  ['/dev/ttyUSB0', '/dev/ttyUSB0,19200,8E1'],
  ['./pty,8n2,9600', './pty,9600,8N2'],
  ['COM3,9600', 'COM3,9600,8E1'],
  ['rtu:///dev/ttyS0', '/dev/ttyS0,19200,8E1'],
  ['ascii:///dev/ttyS0', 'ascii:///dev/ttyS0,19200,7E1'],
  ['demo', 'demo'],
])('%s means %s', (text, meaning) => expect(formatTarget(parseTarget(text))).toBe(meaning))

test.each([
  ['', /no host/],
  ['plc:0', /port/],
  ['plc:65536', /port/],
  ['http://plc', /scheme/],
  ['constructor://plc', /scheme/],
  ['rtu://plc', /serial port/],
  ['/dev/ttyS0,9600,9600', /line setting/],
  ['/dev/ttyS0,7E1', /8 data bits/],
  ['1:2:3', /neither/],
  ['[10.1]', /neither/],
])('"%s" is refused', (text, reason) => expect(() => parseTarget(text)).toThrow(reason))

test.each(['5020', '10.1', '0x7f.1', '192.168.001.010', '10.0.0.256'])(
  '%s is refused, since a resolver could read it as another address',
  (text) => expect(() => parseTarget(text)).toThrow(InputError),
)

test('options fill in line settings, and may not contradict the target', () => {
  expect(formatTarget(parseTarget('COM1,9600', { baud: 9600, parity: 'odd' }))).toBe('COM1,9600,8O1')
  expect(() => parseTarget('COM1,9600', { baud: 4800 })).toThrow(/9600.*4800/)
  expect(() => parseTarget('COM1', { flow: 'xonxoff' })).toThrow('XON/XOFF')
})

test.each([
  ['5020', 'tcp://127.0.0.1:5020'],
  ['udp://0', 'udp://127.0.0.1:0'],
  ['rtu+tcp://:4001', 'rtu+tcp://127.0.0.1:4001'],
  ['0.0.0.0:502', 'tcp://0.0.0.0:502'],
])('the listener %s means %s', (text, meaning) => expect(formatTarget(parseListenTarget(text))).toBe(meaning))

test('any address keeps its host and port', () => {
  const hosts = fc.oneof(fc.ipV4(), fc.ipV6(), fc.domain())
  fc.assert(
    fc.property(hosts, fc.integer({ min: 1, max: 65535 }), (host, port) => {
      expect(parseTarget(`udp://${host.includes(':') ? `[${host}]` : host}:${port}`)).toMatchObject({ host, port })
    }),
  )
})

test('any text is refused as bad input, or gives a target that survives being written out', () => {
  const pieces = fc.constantFrom(...'tcp:// rtu+udp:// ascii:// / COM1 demo plc : :: [ ] , . 0 1 502 8N1 %'.split(' '))
  const texts = fc.oneof(fc.string(), fc.string({ unit: pieces, maxLength: 6 }))
  const parsed = (text) => {
    try {
      return parseTarget(text)
    } catch (error) {
      if (error instanceof InputError) fc.pre(false)
      throw error
    }
  }
  fc.assert(fc.property(texts, (text) => void expect(parseTarget(formatTarget(parsed(text)))).toEqual(parsed(text))))
})
