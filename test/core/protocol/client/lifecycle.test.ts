import { getEventListeners } from 'node:events'
import { describe, expect, test } from 'vitest'
import { Client } from '../../../../src/core/protocol/client/client.js'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { ManualClock } from '../../../../src/core/support/manual-clock.js'
import { createRig, SERIAL, TCP, TUNNEL } from '../../../helpers/rig.js'
import { fastForward, settle } from '../../../helpers/time.js'

const read = (client, address = 0, options = {}) => client.readHoldingRegisters(address, 1, options)
const connections = (sent) => sent.map(({ connection }) => connection)

describe('connecting', () => {
  test('the connect delay comes before the first request only', async () => {
    const { client, run, sent } = createRig({ connectDelay: 1500 })
    await run(Promise.all([read(client), read(client)]))
    expect(sent.map(({ at }) => at)).toEqual([1500, 1500])
  })

  test.each([TCP, TUNNEL])('the first retry on %s stays on the same socket', async (target) => {
    const { client, run, sent } = createRig({ target, retries: 1, faults: [{ ignore: true, count: 1 }] })
    expect(await run(read(client))).toEqual([1000])
    expect(connections(sent)).toEqual([1, 1])
  })

  test('requests share one connection, which can be freed between polls', async () => {
    const { client, run, sent, openLinks } = createRig()
    await run(Promise.all([client.open(), read(client), read(client)]))
    await client.disconnect()
    expect(openLinks.size).toBe(0)
    await run(read(client))
    expect(connections(sent)).toEqual([1, 1, 2])
    expect(client.generation).toBe(2)
  })

  test('after an idle close, even a write just goes out on a new connection', async () => {
    const { client, run, hangUp, sent } = createRig()
    await run(read(client))
    await hangUp()
    expect(await run(client.writeRegister(0, 1))).toBe('confirmed')
    expect(connections(sent)).toEqual([1, 2])
  })

  test.each([TCP, TUNNEL])('a read that loses its connection to %s is repeated once', async (target) => {
    const { client, run, failure, sent } = createRig({ target, faults: [{ disconnect: true, count: 3 }] })
    expect((await failure(read(client))).code).toBe('connection')
    expect(await run(read(client))).toEqual([1000])
    expect(connections(sent)).toEqual([1, 2, 3, 4])
  })

  test('while a gateway reboots, attempts back off, and then reading goes on', async () => {
    const rig = createRig()
    rig.unreachable = true
    for (let count = 0; count < 8; count++) expect((await rig.failure(read(rig.client))).code).toBe('connection')
    expect(rig.dials).toEqual([0, 50, 150, 350, 750, 1550, 2550, 3550])
    rig.unreachable = false
    expect(await rig.run(read(rig.client))).toEqual([1000])
  })

  test('a connection that is never answered is given up', async () => {
    const clock = new ManualClock()
    const dial = (_, signal) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(signal.reason)))
    const client = new Client(parseTarget(TCP), dial, { clock })
    await expect(fastForward(clock, read(client))).rejects.toThrow('no answer within 3s')
  })
})

describe('pipelining', () => {
  test('replies that come out of order find their requests, and the depth is kept', async () => {
    const faults = [{ delay: 50, count: 1 }, { delay: 10 }]
    const { client, run, sent } = createRig({ pipeline: 3, faults })
    const order = []
    await run(
      Promise.all([0, 1, 2, 3].map((address) => read(client, address).then((got) => order.push([address, ...got])))),
    )
    expect(order).toEqual([
      [1, 1001],
      [2, 1002],
      [3, 1003],
      [0, 1000],
    ])
    expect(sent.map(({ at, bytes }) => [at, bytes.length / 12])).toEqual([
      [0, 3],
      [10, 1],
    ])
  })

  test('requests that time out together are retried in their order', async () => {
    const { client, run, sent } = createRig({ pipeline: 2, retries: 1, faults: [{ ignore: true, count: 2 }] })
    await run(Promise.all([read(client, 5), read(client, 6)]))
    expect([sent[1].bytes[9], sent[1].bytes[21]]).toEqual([5, 6])
  })

  test('a lost connection repeats the reads in flight, but not the write among them', async () => {
    const { client, run } = createRig({ pipeline: 3, faults: [{ delay: 10 }, { disconnect: true, count: 1 }] })
    const work = [read(client, 1), client.writeRegister(9, 7).catch(String), read(client, 2)]
    expect(await run(Promise.all(work))).toEqual([[1001], expect.stringMatching(/may have been applied/), [1002]])
  })

  test.each([{ target: SERIAL }, { quirks: ['any-id'] }, { echo: true }])('it is refused with %j', (options) => {
    expect(() => createRig({ pipeline: 2, ...options })).toThrow('pipelining needs')
  })

  test('when ids wrap, that of an unanswered request is not used again', async () => {
    const { client, run, clock, sent } = createRig({ pipeline: 1024, faults: [{ ignore: true, count: 1 }] })
    const unanswered = read(client, 0).catch(String)
    const others = Array.from({ length: 66_000 }, () => read(client, 1))
    await others[65_534]
    await settle()
    clock.advance(1000)
    expect(await unanswered).toMatch(/did not answer/)
    expect(new Set((await run(Promise.all(others))).flat())).toEqual(new Set([1001]))
    const wire = Buffer.concat(sent.map(({ bytes }) => bytes))
    expect([65_534, 65_535, 65_536].map((index) => wire.readUInt16BE(index * 12))).toEqual([65_535, 0, 2])
  })
})

describe('aborting', () => {
  test('a request whose signal has aborted is never sent', async () => {
    const { client, failure, dials } = createRig()
    expect(await failure(client.writeRegister(0, 1, { signal: AbortSignal.abort('stop') }))).toBe('stop')
    expect(dials).toEqual([])
  })

  test('waiting requests are withdrawn at once, even from a long delay', async () => {
    const { client, run, failure, clock, sent } = createRig({ delay: 60_000 })
    const abort = new AbortController()
    await run(read(client))
    const kept = read(client, 1)
    const withdrawn = client.writeRegister(1, 7, { signal: abort.signal })
    abort.abort('stop')
    expect(await failure(withdrawn)).toBe('stop')
    expect(clock.now()).toBe(0)
    expect(await run(kept)).toEqual([1001])
    expect(sent).toHaveLength(2)
  })

  test('a request in flight still gets its reply, and the signal is let go', async () => {
    const { client, run, elapse } = createRig({ faults: [{ delay: 100 }] })
    const abort = new AbortController()
    const writing = client.writeRegister(0, 1, { signal: abort.signal })
    await elapse(50)
    expect(getEventListeners(abort.signal, 'abort')).toEqual([])
    abort.abort()
    expect(await run(writing)).toBe('confirmed')
  })
})

describe('closing', () => {
  test('it tells a write in flight from one that was never sent, and leaves nothing behind', async () => {
    const { client, clock, openLinks } = createRig({ replies: ['0001 00'] })
    const writes = [0, 1].map((address) => client.writeRegister(address, 1).catch(String))
    await settle()
    await Promise.all([client.close(), client.close()])
    expect(await Promise.all(writes)).toEqual([
      expect.stringMatching(/may have been applied/),
      expect.stringMatching(/nothing was sent/),
    ])
    expect([openLinks.size, clock.untilNextTimer]).toEqual([0, undefined])
  })

  test.each(Array.from({ length: 12 }, (_, index) => index))('it holds %i steps into connecting', async (steps) => {
    const { client, clock, openLinks, sent } = createRig({ connectDelay: 100 })
    const reading = read(client).catch(String)
    for (let step = 0; step < steps; step++) await Promise.resolve()
    await client.close()
    await settle()
    expect(await reading).toMatch(/closed/)
    expect([openLinks.size, clock.untilNextTimer, sent]).toEqual([0, undefined, []])
  })

  test('during a back-off, it makes no further attempt', async () => {
    const rig = createRig()
    rig.unreachable = true
    await rig.failure(read(rig.client))
    const reading = read(rig.client).catch(String)
    await settle()
    await rig.client.close()
    expect(await reading).toMatch(/closed/)
    expect(rig.dials).toHaveLength(1)
  })

  test('a closed client stays closed', async () => {
    const { client, dials } = createRig()
    await client.close()
    await expect(read(client)).rejects.toThrow('closed')
    await expect(client.open()).rejects.toThrow('closed')
    expect(dials).toEqual([])
  })
})
