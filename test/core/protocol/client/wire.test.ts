import { describe, expect, test } from 'vitest'
import { rtu } from '../../../../src/core/protocol/framing/rtu.js'
import { hex } from '../../../helpers/bytes.js'
import { ASCII, createRig, SERIAL, TCP, TUNNEL } from '../../../helpers/rig.js'

const read = (client) => client.readHoldingRegisters(0, 1)
const REQUEST = '01 03 0000 0001 840A'
const REPLY = '01 03 02 6D60 94FC'
const WRITE = '01 06 0001 0003 980B'
const CHARACTER = 10_000 / 9600

describe('serial framing', () => {
  test.each(['00', 'FF'])('a reply is found between stray %s bytes, which are reported once', async (stray) => {
    const { client, run, warnings } = createRig({ target: SERIAL, replies: Array(2).fill(stray + REPLY + stray) })
    expect(await run(Promise.all([read(client), read(client)]))).toEqual([[0x6d60], [0x6d60]])
    expect(warnings).toEqual([expect.stringContaining(`no frame: ${stray}`)])
  })

  test('an echoed request that begins with a valid reply is not taken for one', async () => {
    const { client, failure, sent } = createRig({ target: SERIAL, unit: 4, replies: ['04 03 02B0 0001 8400'] })
    expect((await failure(client.readHoldingRegisters(0x2b0, 1))).hint).toContain('echo')
    expect(sent[0].bytes).toEqual(hex('04 03 02B0 0001 8400'))
  })

  test('a reply that happens to begin its own request is accepted', async () => {
    const { client, run } = createRig({ target: SERIAL, unit: 4, replies: ['04 03 02 B000 0184'] })
    expect(await run(client.readHoldingRegisters(0x2b0, 1))).toEqual([0xb000])
  })

  test('a corrupt reply is an error, and a retry gets past it', async () => {
    const { client, run, failure } = createRig({ target: SERIAL, faults: [{ badChecksum: true, count: 2 }] })
    expect((await failure(read(client))).message).toContain('CRC is wrong')
    expect(await run(client.readHoldingRegisters(0, 1, { retries: 1 }))).toEqual([1000])
  })

  test('with echo set, the echo of a write does not confirm it, but the reply does', async () => {
    const { client, run, failure } = createRig({ target: SERIAL, echo: true, replies: [WRITE, WRITE + WRITE] })
    expect((await failure(client.writeRegister(1, 3))).code).toBe('timeout')
    expect(await run(client.writeRegister(1, 3))).toBe('confirmed')
  })

  test.each([
    [[WRITE + WRITE, WRITE + WRITE, WRITE], 'timeout'],
    [[WRITE + WRITE, WRITE, WRITE + WRITE, WRITE], 'confirmed'],
  ])('only acknowledgements that are doubled in a row show an echo: %j', async (replies, outcome) => {
    const { client, run } = createRig({ target: SERIAL, replies })
    for (const _ of replies.slice(1)) await run(client.writeRegister(1, 3))
    expect(await run(client.writeRegister(1, 3)).catch(({ code }) => code)).toBe(outcome)
  })

  test("an absent unit's echo between them hides no echo", async () => {
    const absent = '02 06 0001 0003 9838'
    const { client, run, failure } = createRig({
      target: SERIAL,
      replies: [WRITE + WRITE, absent, WRITE + WRITE, absent],
    })
    for (const unit of [1, 2, 1]) await run(client.writeRegister(1, 3, { unit }))
    expect((await failure(client.writeRegister(1, 3, { unit: 2 }))).code).toBe('timeout')
  })

  test('doubled datagrams show no echo', async () => {
    const { client, run } = createRig({ target: 'rtu+udp://device', replies: [WRITE + WRITE, WRITE + WRITE, WRITE] })
    for (const _ of [1, 2, 3]) expect(await run(client.writeRegister(1, 3))).toBe('confirmed')
  })

  test('an echo seen on a read is reported, and no longer confirms writes', async () => {
    const { client, run, failure, warnings } = createRig({ target: SERIAL, replies: [REQUEST + REPLY, WRITE] })
    expect(await run(read(client))).toEqual([0x6d60])
    expect(warnings).toEqual([expect.stringContaining('--echo')])
    expect((await failure(client.writeRegister(1, 3))).code).toBe('timeout')
  })

  test.each([16, 300])('a reply is put together from single bytes %i ms apart', async (gap) => {
    const { client, run, inject, elapse } = createRig({ target: SERIAL, timeout: 5000, replies: [] })
    const reading = read(client)
    for (const byte of REPLY.match(/\w\w/g)) await inject(byte).then(() => elapse(gap))
    expect(await run(reading)).toEqual([0x6d60])
  })

  test('a reply is found behind another frame in the same piece', async () => {
    const { client, run } = createRig({ target: SERIAL, replies: [`02 03 02 0000 FC44 ${REPLY}`] })
    expect(await run(read(client))).toEqual([0x6d60])
  })

  const framed = (pdu) => rtu.encode({ unit: 1, pdu: hex(pdu) }).toString('hex')
  const raw = (code, data) => ({ kind: 'raw', function: code, data: hex(data) })

  test.each([
    [7, '', '6D'],
    [24, '04DE', '0006 0002 01B8 1284'],
    [43, '0E 01 00', '0E 01 01 00 00 02 00 01 41 01 02 4243'],
  ])('the reply to function %i ends by its own length rule, with no wait', async (code, data, reply) => {
    const replies = [framed(code.toString(16).padStart(2, '0') + reply)]
    const { client, run, clock } = createRig({ target: SERIAL, replies })
    expect((await run(client.request(raw(code, data)))).data).toEqual(hex(reply))
    expect(clock.now()).toBe(0)
  })

  test('the reply to an unknown function ends with silence', async () => {
    const { client, run, clock } = createRig({ target: SERIAL, replies: [framed('41 0A0B0C')] })
    expect((await run(client.request(raw(0x41, '01')))).data).toEqual(hex('0A0B0C'))
    expect(clock.now()).toBeLessThan(100)
  })

  test('a request that went unanswered does not put the server out of step', async () => {
    const { client, run, sent } = createRig({ target: SERIAL, retries: 1, faults: [{ ignore: true, count: 1 }] })
    expect(await run(read(client))).toEqual([1000])
    expect(sent).toHaveLength(2)
  })
})

describe('pacing', () => {
  test('3.5 characters of silence come before each request', async () => {
    const { client, run, sent } = createRig({ target: SERIAL })
    await run(Promise.all([read(client), read(client)]))
    expect(sent[1].at).toBeCloseTo(3.5 * CHARACTER)
  })

  test('the delay runs from the end of each exchange, retries included', async () => {
    const faults = [{ ignore: true, count: 1 }, { delay: 30 }]
    const { client, run, sent } = createRig({ delay: 100, retries: 1, faults })
    await run(Promise.all([read(client), read(client)]))
    expect(sent.map(({ at }) => at)).toEqual([0, 1100, 1230])
  })

  test('time on the wire is added to the timeout', async () => {
    const { client, run, failure, clock, faults } = createRig({ target: SERIAL, timeout: 50 })
    faults.add({ ignore: true, count: 1 })
    await failure(client.readHoldingRegisters(0, 125))
    expect(clock.now()).toBeCloseTo(50 + (8 + 255) * CHARACTER)
    faults.add({ delay: 300 })
    expect(await run(client.readHoldingRegisters(0, 125))).toHaveLength(125)
  })

  const babble = async ({ inject, elapse }, duration) => {
    for (let time = 0; time < duration; time += 3) await inject('55').then(() => elapse(3))
  }

  test('nothing is sent on a line that is never quiet', async () => {
    const rig = createRig({ target: SERIAL, timeout: 10, replies: [] })
    await rig.client.open()
    await rig.inject('55')
    const writing = rig.client.writeRegister(0, 1).catch(String)
    await babble(rig, 300)
    expect(await rig.run(writing)).toMatch(/never quiet.*nothing was sent/)
    expect(rig.sent).toEqual([])
  })

  test('the wait of a withdrawn request does not count against the next', async () => {
    const rig = createRig({ target: SERIAL, replies: [REPLY] })
    const abort = new AbortController()
    await rig.client.open()
    await rig.inject('55')
    const withdrawn = rig.client.readCoils(0, 1, { signal: abort.signal })
    abort.abort()
    await rig.failure(withdrawn)
    await rig.elapse(5000)
    await rig.inject('55')
    expect(await rig.run(read(rig.client))).toEqual([0x6d60])
  })
})

describe('sockets', () => {
  test('a surplus byte inside the MBAP length is accepted with a warning', async () => {
    const { client, run, warnings } = createRig({ replies: ['0001 0000 0008 01 03 04 4D89 8610 5F'] })
    expect(await run(client.readHoldingRegisters(0, 2))).toEqual([0x4d89, 0x8610])
    expect(warnings).toEqual([expect.stringContaining('1 surplus byte')])
  })

  test('a connection left with half a frame is dropped', async () => {
    const replies = ['0001 0000 0009 01 03 06 0001', '0002 0000 0005 01 03 02 0007']
    const { client, run, failure, sent } = createRig({ replies })
    expect((await failure(client.readHoldingRegisters(0, 3))).hint).toContain('no whole frame')
    expect(await run(read(client))).toEqual([7])
    expect(sent.map(({ connection }) => connection)).toEqual([1, 2])
  })

  test.each([Buffer.from('Welcome\r\n'), hex('FF'), hex('FFFFFF')])('a reply is found after %j', async (junk) => {
    const { client, run } = createRig({ faults: [{ junk }] })
    expect(await run(Promise.all([read(client), read(client)]))).toEqual([[1000], [1000]])
  })

  test('an error shows the bytes that came instead of a reply, and keeps only the first', async () => {
    const { client, failure } = createRig({ replies: ['48 69'.repeat(50_000)] })
    const { hint, received } = await failure(read(client))
    expect(hint).toContain('48 69 48 69')
    expect(received).toHaveLength(512)
  })

  test.each([
    [TCP, '', /transparent serial gateway, try: rtu\+tcp:\/\/device:502/],
    [TUNNEL, '', /speaks Modbus TCP, try: tcp:\/\/device:502/],
    ['rfc2217://device:4001', '', /raw mode, try: rtu\+tcp:\/\/device:4001/],
    [TCP, REPLY, /is Modbus RTU. Try: rtu\+tcp:\/\/device:502/],
    [TUNNEL, '0001 0000 0005 01 03 02 0007', /is Modbus TCP. Try: tcp:\/\/device:502/],
    [ASCII, REPLY, /is Modbus RTU. Try: \/dev\/bus,9600,8E1/],
    ['tls://device', REPLY, /is Modbus RTU$/],
    [SERIAL, '0001 0000 0005 01 03 02 0007', /is Modbus TCP$/],
  ])('%s answered with "%s" points to the other framing', async (target, reply, advice) => {
    const { client, failure } = createRig({ target, replies: [reply] })
    expect((await failure(read(client))).hint).toMatch(advice)
  })
})
