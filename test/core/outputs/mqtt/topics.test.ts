import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseBrokerAddress } from '../../../../src/core/outputs/mqtt/broker-address.js'
import { deviceTopics, topicLevel } from '../../../../src/core/outputs/mqtt/topics.js'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { InputError } from '../../../../src/core/support/errors.js'

const parse = (text) => parseBrokerAddress(text, '--mqtt')

test.each([
  ['mqtt://broker', { name: 'mqtt://broker:1883', isSecure: false, prefix: 'mbkit', username: undefined }],
  ['MQTTS://[::1]/a/b/', { name: 'mqtts://[::1]:8883', isSecure: true, host: '::1', prefix: 'a/b' }],
  [
    'mqtt://a@b.c:p@#s:%2F@broker:1/x%20y',
    { host: 'broker', port: 1, username: 'a@b.c', password: 'p@#s:/', prefix: 'x y' },
  ],
])('%s is understood', (text, address) => expect(parse(text)).toMatchObject(address))

test.each([
  ['ann:secret@broker', 'takes the address'],
  ['mqtt://ann:secret', 'bad host or port'],
  ['mqtt://ann:sec/ret@broker', 'in doubt'],
  ['mqtt://ann:secret%@broker', 'stray %'],
  ['mqtt://ann:secret@', 'bad host or port'],
  ['mqtt://broker:0', 'bad host or port'],
  ['mqtt://broker/a?qos=1', 'no options'],
  ['mqtt://broker/a/#', 'cannot be empty'],
  ['mqtt://broker/$SYS', 'cannot be empty'],
  [`mqtt://broker${'/a'.repeat(101)}`, 'longer than'],
])('%s is refused without being quoted', (text, reason) => {
  expect(() => parse(text)).toThrow(reason)
  expect(() => parse(text)).not.toThrow(/\bann|sec/)
})

test('any address is understood or refused, and a password comes through whole', () => {
  const piece = fc.constantFrom(...'a1:@/%[].#', '%2F', '%00')
  fc.assert(
    fc.property(fc.string({ unit: piece }), fc.string({ unit: 'grapheme', minLength: 1 }), (rest, password) => {
      expect(parse(`mqtt://ann:${encodeURIComponent(password)}@broker`).password).toBe(password)
      try {
        expect(parse(`mqtt://${rest}`).name).not.toContain('@')
      } catch (error) {
        expect(error).toBeInstanceOf(InputError)
      }
    }),
  )
})

test('any name is one level without wildcards, and can be told from every other', () => {
  const unit = fc.oneof(fc.constantFrom(...'/+#%\0\n\uFFFF'), fc.string({ unit: 'binary', maxLength: 1 }))
  fc.assert(
    fc.property(fc.string({ unit }), (name) => {
      expect(topicLevel(name)).not.toMatch(/[/+#\p{Cc}\uFFFF]/u)
      expect(decodeURIComponent(topicLevel(name))).toBe(name)
    }),
  )
})

const source = (target, unit, device) => ({ target: parseTarget(target), unit, device, points: [] })

test('a device goes by its name, or else by where it is', () => {
  const sources = [
    source('a', 1, 'in/out'),
    source('a', 1, 'bus'),
    source('a', 2, 'bus'),
    source('meter.local', 1),
    source('10.0.0.5:5020', 1),
    source('/dev/ttyUSB0,9600', 4),
  ]
  expect(deviceTopics('p', sources).map(({ root }) => root)).toEqual(
    ['in%2Fout', 'bus-1', 'bus-2', 'meter.local-1', '10.0.0.5-5020-1', 'ttyUSB0-4'].map((name) => `p/${name}`),
  )
  expect(() => deviceTopics('p', [...sources, source('b', 9, 'bus-1')])).toThrow('both publish as p/bus-1')
})
