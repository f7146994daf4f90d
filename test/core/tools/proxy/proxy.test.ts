import { setMaxListeners } from 'node:events'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { FRAMINGS } from '../../../../src/core/protocol/framing/framings.js'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { InputError } from '../../../../src/core/support/errors.js'
import { planSides } from '../../../../src/core/tools/proxy/endpoints.js'
import { ProxyResponder } from '../../../../src/core/tools/proxy/proxy.js'
import { joinRemaps, parseRemap } from '../../../../src/core/tools/proxy/remap.js'
import { hex } from '../../../helpers/bytes.js'
import { createRig, numberedDevice, SERIAL, TCP, TUNNEL } from '../../../helpers/rig.js'
import { settle } from '../../../helpers/time.js'

const READ = '0300050001'
const VALUE = '030203ed'
const WRITE = '0600090007'

function proxyRig({ proxy = {}, retries = 0, ...options } = {}) {
  const rig = createRig(options)
  const warn = (message) => rig.warnings.push(message)
  const responder = new ProxyResponder({ client: rig.client, request: { retries } }, { ...proxy, warn })
  const join = (framing = 'tcp') => {
    const leaving = new AbortController()
    const peer = { name: 'client', gone: leaving.signal }
    setMaxListeners(0, peer.gone)
    const ask = async (pdu, unit = 1) =>
      (await responder.respond({ framing, unit, pdu: hex(pdu) }, peer))?.toString('hex')
    return { ask, leave: () => leaving.abort() }
  }
  const frames = () => rig.sent.map(({ bytes }) => FRAMINGS[rig.client.target.framing].unwrap(bytes))
  return Object.assign(rig, {
    join,
    ask: (pdu, unit) => rig.run(join().ask(pdu, unit)),
    pdus: () => frames().map(({ pdu }) => pdu.toString('hex')),
    units: () => frames().map(({ unit }) => unit),
  })
}

describe('the queue', () => {
  test('lets a client in ahead of a flood', async () => {
    const rig = proxyRig()
    const flooder = rig.join()
    const flood = Array.from({ length: 60 }, () => flooder.ask('0300000001'))
    await rig.run(Promise.all([...flood, rig.join().ask(READ)]))
    expect(rig.pdus().indexOf(READ)).toBe(1)
  })

  test('when full, refuses those who filled it and admits a newcomer', async () => {
    const rig = proxyRig()
    const flooder = rig.join()
    for (let count = 0; count < 4096; count++) flooder.ask(READ)
    const [refused, admitted] = [flooder.ask(READ), rig.join().ask(READ)]
    expect([await refused, await rig.run(admitted)]).toEqual(['8306', VALUE])
    flooder.leave()
  })

  test.each([
    [WRITE, 3000, '8606'],
    [READ, 15_000, '8306'],
  ])('gives up %s after %i ms, unsent', async (pdu, limit, busy) => {
    const rig = proxyRig({ timeout: 60_000, faults: [{ delay: 20_000, count: 1 }] })
    const slow = rig.join().ask('0300000001')
    await settle()
    expect(await rig.ask(pdu)).toBe(busy)
    expect(rig.clock.now() - rig.sent[0].at).toBe(limit)
    await rig.run(slow)
    await rig.elapse(1000)
    expect(rig.pdus()).toEqual(['0300000001'])
  })

  test('gives up a write that the pacing of the link holds back', async () => {
    const rig = proxyRig({ delay: 10_000 })
    expect([await rig.ask(READ), await rig.ask(WRITE)]).toEqual([VALUE, '8606'])
    await rig.elapse(20_000)
    expect(rig.pdus()).toEqual([READ])
  })

  test.each([
    ['left', 'tcp', (client) => client.leave()],
    ['asked something else', 'rtu', (client) => client.ask(READ)],
  ])('does not send the writes of a client that %s', async (_, framing, moveOn) => {
    const rig = proxyRig({ delay: 500 })
    await rig.ask(READ)
    const clients = [rig.join(framing), rig.join(framing)]
    const writes = Promise.all(clients.map((client) => client.ask(WRITE)))
    await settle()
    clients.forEach(moveOn)
    await rig.elapse(5000)
    expect(await writes).toEqual([undefined, undefined])
    expect(rig.pdus()).not.toContain(WRITE)
  })

  test('keeps a slow reply from a serial master that has moved on', async () => {
    const rig = proxyRig({ faults: [{ delay: 500, count: 1 }] })
    const master = rig.join('rtu')
    const first = master.ask('0300000001')
    await settle()
    expect(await rig.run(Promise.all([first, master.ask(READ)]))).toEqual([undefined, VALUE])
  })

  test('keeps as many requests in flight as the pipeline allows', async () => {
    const rig = proxyRig({ pipeline: 4, faults: [{ delay: 100, jitter: 100 }] })
    const replies = Promise.all([0, 1, 2, 3, 4, 5].map((address) => rig.join().ask(`03000${address}0001`)))
    await rig.elapse(50)
    expect(Buffer.concat(rig.sent.map(({ bytes }) => bytes))).toHaveLength(4 * 12)
    expect(await rig.run(replies)).toEqual(['e8', 'e9', 'ea', 'eb', 'ec', 'ed'].map((low) => `030203${low}`))
  })
})

describe.each([TCP, SERIAL, TUNNEL])('on %s', (target) => {
  test('answers 10 while the link is down, and reconnects', async () => {
    const rig = proxyRig({ target })
    await rig.ask(READ)
    rig.unreachable = true
    await rig.hangUp()
    expect([await rig.ask(WRITE), await rig.ask(READ)]).toEqual(['860a', '830a'])
    rig.unreachable = false
    await rig.elapse(5000)
    expect(await rig.ask(READ)).toBe(VALUE)
    expect(rig.pdus()).toEqual([READ, READ])
    expect(rig.warnings).toEqual([expect.stringContaining('exception 10'), expect.stringContaining('is back')])
  })

  test.each([
    [{ silence: true }, '0b'],
    [{ disconnect: true }, '0b'],
    [{ badChecksum: true }, '0b'],
    [{ wrongId: true }, '0b'],
    [{ exception: 6 }, '06'],
  ])('sends nothing twice after %o', async (fault, code) => {
    const rig = proxyRig({ target, faults: [fault] })
    expect([await rig.ask(READ), await rig.ask(WRITE)]).toEqual([`83${code}`, `86${code}`])
    expect(rig.pdus()).toEqual([READ, WRITE])
  })

  test('with retries, repeats plain reads alone', async () => {
    const rig = proxyRig({ target, retries: 1, faults: [{ silence: true }] })
    for (const pdu of [READ, WRITE, '230000000102', '4101']) await rig.ask(pdu)
    expect(rig.pdus()).toEqual([READ, READ, WRITE, '230000000102', '4101'])
  })

  test('does not give a late reply to the next client', async () => {
    const rig = proxyRig({ target, faults: [{ delay: 1500, count: 1 }] })
    expect([await rig.ask('0300000001'), await rig.ask(READ)]).toEqual(['830b', VALUE])
  })

  test.each([
    ['an archive record', '0302bd0003', '47eaf800479c400043c8eead4400436b4287ffff'],
    ['one whose index exceeds 125', '0302bd0348', '47eaf800479c400043c8eead'],
    ['one of a configured register', '0323280001', '479c400047eaf80043c8eead'],
    ['a blank slot', '0302be0001', '00'.repeat(12)],
    ['events', '0300200001', '02011b5f483366c047eaf8004080000040200000'.repeat(12)],
    ['an empty event log', '0300200001', ''],
  ])('passes %s of an Enron device at once', async (_, request, data) => {
    const device = { takesIndex: () => true, answer: ({ kind }) => ({ kind, data: hex(data) }) }
    const rig = proxyRig({ target, device })
    const before = rig.clock.now()
    expect(await rig.ask(request)).toBe(`03${(data.length / 2).toString(16).padStart(2, '0')}${data}`)
    expect(rig.clock.now() - before).toBeLessThan(500)
  })

  test('passes 4 bytes a register, without delay once it has seen them', async () => {
    const rig = proxyRig({ target, device: { answer: ({ kind }) => ({ kind, data: hex('41ac0000') }) } })
    expect(await rig.ask('031b590001')).toBe('030441ac0000')
    await rig.elapse(2000)
    const before = rig.clock.now()
    expect(await rig.ask('031b590001')).toBe('030441ac0000')
    expect(rig.clock.now() - before).toBeLessThan(100)
    expect(await rig.ask('031b590003')).toBe('830b')
    expect(await rig.ask('031b590002')).toBe('030441ac0000')
    rig.faults.add({ wrongId: true })
    expect(await rig.ask('031b600001')).toBe('830b')
  })
})

test('a very late reply of twice the size is not taken for an Enron one', async () => {
  const rig = proxyRig({
    target: SERIAL,
    faults: [
      { delay: 2500, count: 1 },
      { silence: true, skip: 1 },
    ],
  })
  expect([await rig.ask('0300000002'), await rig.ask(READ)]).toEqual(['830b', '830b'])
})

test('a very late Enron record is not taken for the reply to an ordinary read', async () => {
  const device = { answer: ({ kind }) => ({ kind, data: hex('47eaf800479c400043c8eead') }) }
  const faults = [
    { delay: 2500, count: 1 },
    { silence: true, skip: 1 },
  ]
  const rig = proxyRig({ target: SERIAL, device, faults })
  expect([await rig.ask('0302bd0001'), await rig.ask(READ)]).toEqual(['830b', '830b'])
})

describe('read-only', () => {
  test('passes the reading functions and no other', async () => {
    const bodies = [
      '',
      '0000',
      '00000001',
      '0000000101',
      '000000010101',
      '00000001020007',
      '000000000000',
      '0e0100',
      '0d0100',
    ]
    bodies.push('0706000100000001', '09060001000000010007', '0000000100000001020007')
    const rig = proxyRig({ proxy: { readOnly: true } })
    const client = rig.join()
    const codes = Array.from({ length: 256 }, (_, code) => code.toString(16).padStart(2, '0'))
    await rig.run(Promise.all(codes.flatMap((code) => bodies.map((body) => client.ask(code + body)))))
    const passed = new Set(rig.pdus().map((pdu) => pdu.slice(0, pdu.startsWith('2b') ? 4 : 2)))
    expect([...passed].join(' ')).toBe('01 02 03 04 07 08 0b 0c 11 14 18 23 2b0e')
  })

  test('passes only the diagnostics that change nothing', async () => {
    const rig = proxyRig({ proxy: { readOnly: true } })
    const client = rig.join()
    await rig.run(
      Promise.all(Array.from({ length: 300 }, (_, sub) => client.ask(`08${sub.toString(16).padStart(4, '0')}0000`))),
    )
    expect(rig.pdus().map((pdu) => hex(pdu).readUInt16BE(1))).toEqual([0, 2, 11, 12, 13, 14, 15, 16, 17, 18])
  })

  test.each([
    ['080000 01060001 0003 980b', '8801'],
    [`${READ} 01060001 0003 980b`, '8301'],
  ])('refuses %s, whose tail is a write on a serial line', async (pdu, refusal) => {
    const rig = proxyRig({ target: SERIAL, proxy: { readOnly: true } })
    expect(await rig.ask(pdu)).toBe(refusal)
    expect(rig.sent).toEqual([])
  })
})

describe('units', () => {
  test('are filtered and remapped, and others on a bus are left alone', async () => {
    const rig = proxyRig({ proxy: { units: [2], remap: new Map([[7, 17]]) } })
    expect([await rig.ask(READ, 2), await rig.ask(READ, 7), await rig.ask(READ, 17)]).toEqual([VALUE, VALUE, '830a'])
    expect(await rig.join('rtu').ask(READ, 3)).toBeUndefined()
    expect(rig.units()).toEqual([2, 17])
  })

  test('a broadcast write reaches every unit even if the master goes on; a broadcast read none', async () => {
    const device = new Map([1, 2].map((unit) => [unit, numberedDevice()]))
    const rig = proxyRig({ target: SERIAL, device })
    const master = rig.join('rtu')
    const replies = Promise.all([master.ask(READ, 0), master.ask(WRITE, 0), master.ask('0300090001', 2)])
    expect(await rig.run(replies)).toEqual([undefined, undefined, '03020007'])
    expect([await rig.ask(WRITE, 0), await rig.ask(READ, 0)]).toEqual([undefined, '830a'])
    expect(rig.units()).toEqual([0, 2, 0])
  })

  test('a remap is parsed, or refused with an input error', () => {
    expect([...joinRemaps(parseRemap('1=17,0x10=2,1=17', '--remap'))]).toEqual([
      [1, 17],
      [16, 2],
    ])
    expect(() => joinRemaps(parseRemap('1=2,1=3', '--remap'))).toThrow('both 2 and 3')
    fc.assert(
      fc.property(fc.stringMatching(/^[0-9=,x-]{0,8}$/), (text) => {
        let ids = []
        try {
          ids = parseRemap(text, '--remap').flat()
        } catch (error) {
          expect(error).toBeInstanceOf(InputError)
        }
        return ids.every((id) => Number.isInteger(id) && id >= 0 && id <= 255)
      }),
    )
  })
})

test.each([
  ['localhost:5020', '5020'],
  ['127.0.0.1:5020', '0.0.0.0:5020'],
  ['0.0.0.0:5020', '5020'],
  ['rtu+udp://localhost:5020', 'udp://127.0.0.1:5020'],
  ['/dev/bus', 'ascii:///dev/bus'],
])('%s is not proxied onto %s, which is itself', async (target, listener) => {
  await expect(planSides([listener], parseTarget(target), {})).rejects.toThrow('its own target')
})

test.each([
  ['127.0.0.1:5020', '/dev/bus', false],
  ['rtu+tcp://127.0.0.1:5020', 'udp://127.0.0.1:5020', true],
  ['/dev/bus', '5020', true],
])('echo with target %s and listener %s applies to the target: %s', async (target, listener, targetEchoes) => {
  expect(await planSides([listener], parseTarget(target), { echo: true })).toMatchObject({ targetEchoes })
})
