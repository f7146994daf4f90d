import { createSocket, Socket as UdpSocket } from 'node:dgram'
import { EventEmitter, once } from 'node:events'
import { connect } from 'node:net'
import { join } from 'node:path'
import { Duplex } from 'node:stream'
import { connect as connectTls } from 'node:tls'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { ConnectionPool } from '../../../../src/core/protocol/link/connection-pool.js'
import { parseListenTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { DeviceResponder } from '../../../../src/core/protocol/server/device.js'
import { Faults } from '../../../../src/core/protocol/server/faults.js'
import { acceptSessions, startServer } from '../../../../src/core/protocol/server/server.js'
import { StandardDevice } from '../../../../src/core/protocol/server/standard-device.js'
import { ManualClock } from '../../../../src/core/support/manual-clock.js'
import { hex } from '../../../helpers/bytes.js'
import { ROOT, startListening } from '../../../helpers/cli.js'
import { settle } from '../../../helpers/time.js'
import { mbap } from './bench.js'

const TLS = { cert: join(ROOT, 'fixtures/tls/server.pem'), key: join(ROOT, 'fixtures/tls/server-key.pem') }
const DELAY = 60_000

/** `large` reads 125 holding registers, and `probe` one input register. */
const MBAP = { large: mbap('03 0000 007d'), probe: mbap('04 0000 0001'), answer: mbap('04 02 0000') }
const WIRES = {
  tcp: MBAP,
  tls: MBAP,
  'rtu+tcp': { large: hex('01030000007d85eb'), probe: hex('01040000000131ca'), answer: hex('0104020000b930') },
  'ascii+tcp': {
    large: Buffer.from(':01030000007D7F\r\n'),
    probe: Buffer.from(':010400000001FA\r\n'),
    answer: Buffer.from(':0104020000F9\r\n'),
  },
}

const repeated = (wire, times) => Buffer.concat(Array(times).fill(wire))
const portOf = (address) => Number(address.split(':').at(-1))
const closed = (socket) => new Promise((resolve) => socket.resume().once('close', resolve))

/** A server whose time stands still. With `delayed`, it holds back the replies to `large`. */
async function serving(scheme, delayed = false) {
  const clock = new ManualClock()
  const device = new DeviceResponder(new StandardDevice())
  const served = Object.assign(new EventEmitter(), { count: 0 })
  const respond = (request, peer) => {
    if (request.pdu[0] === 3) served.emit('request', ++served.count)
    return device.respond(request, peer)
  }
  const faults = new Faults().add(...(delayed ? [{ delay: DELAY, function: 3 }] : []))
  const target = parseListenTarget(`${scheme}://0`, TLS)
  const server = await startServer([{ target, responder: { respond } }], { clock, faults })
  onTestFinished(() => server.close())
  const untilServed = async (count) => {
    while (served.count < count) await once(served, 'request')
  }
  return { port: portOf(server.addresses[0]), clock, served, untilServed }
}

async function open(port, scheme = 'tcp', under = undefined) {
  const place = { host: '127.0.0.1', port }
  const socket = scheme === 'tls' ? connectTls({ ...place, socket: under, rejectUnauthorized: false }) : connect(place)
  onTestFinished(() => void socket.destroy())
  await once(socket, scheme === 'tls' ? 'secureConnect' : 'connect')
  return socket.on('error', () => {})
}

async function ask(socket, wire) {
  socket.write(wire)
  return (await once(socket, 'data'))[0]
}

describe.each(Object.entries(WIRES))('%s', (scheme, { large, probe, answer }) => {
  test.each([false, true])('idle, stalled and babbling clients leave room for others (delay: %s)', async (delayed) => {
    const { port, untilServed } = await serving(scheme, delayed)
    const [noise] = fc.sample(fc.uint8Array({ minLength: 20_000, maxLength: 20_000 }), 1)
    const habits = [Buffer.alloc(0), large.subarray(0, 5), noise, repeated(large, 1000)]
    for (const habit of habits)
      for (let each = 0; each < 5; each++)
        (await open(port, scheme)).write(habit)
        // On TLS, this is a handshake that never ends.
    ;(await open(port)).write(hex('16 0301 0200 01'))
    await untilServed(5 * 64)
    expect(await ask(await open(port, scheme), probe)).toEqual(answer)
  })

  test('a client that never reads is not read either', async () => {
    const { port, served, untilServed } = await serving(scheme)
    const [deaf, other] = [await open(port, scheme), await open(port, scheme)]
    const requests = 400_000
    deaf.write(repeated(large, requests))
    await untilServed(1)
    // Each round trip gives the server a turn, in which it would take more if it meant to.
    for (let before = 0; before < served.count; ) {
      before = served.count
      for (let turn = 0; turn < 5; turn++) expect(await ask(other, probe)).toEqual(answer)
    }
    expect(served.count).toBeLessThan(requests / 2)
    deaf.resume()
    await untilServed(served.count + 1)
  })

  test('a client that is held back for a long time loses no request, even after it has half-closed', async () => {
    const { port, clock, served, untilServed } = await serving(scheme, true)
    const client = await open(port, scheme)
    const gone = closed(client)
    // The first request shifts the rest, so that reading stops in the middle of a frame.
    const first = scheme === 'rtu+tcp' ? hex('01 07 41e2') : probe
    client.end(Buffer.concat([first, repeated(large, 256)]))
    for (const count of [64, 128, 192, 256]) {
      await untilServed(count)
      await settle()
      expect(served.count).toBe(count)
      clock.advance(DELAY)
    }
    await gone
    expect(client.bytesRead).toBeGreaterThan(256 * 250)
  })
})

test('garbage after a TLS handshake ends the connection', async () => {
  const { port } = await serving('tls')
  const wire = await open(port)
  // The client is kept from the server's alert, so that it does not hang up first.
  const line = new Duplex({ read() {}, write: (bytes, _, done) => wire.write(bytes, done) })
  wire.on('data', (bytes) => line.push(bytes))
  expect(await ask(await open(port, 'tls', line), MBAP.probe)).toEqual(MBAP.answer)
  wire.removeAllListeners('data').write(Buffer.alloc(1000, 0xa5))
  await closed(wire)
})

test('a listener that owes 2,048 replies takes two requests from each client, until it has caught up', async () => {
  const clock = new ManualClock()
  const respond = vi.fn(() => hex('03 02 0000'))
  const accept = acceptSessions({ respond }, 'tcp', { clock, faults: new Faults().add({ delay: DELAY }) })
  const flood = () => accept({ datagrams: true, write() {} }, 'test').data(repeated(MBAP.large, 100))
  for (let client = 0; client < 200; client++) flood()
  expect(respond).toHaveBeenCalledTimes(2048 + 2 * (200 - 2048 / 64))
  await settle()
  clock.advance(DELAY)
  await settle()
  respond.mockClear()
  flood()
  expect(respond).toHaveBeenCalledTimes(64)
})

describe('udp', () => {
  async function peer(port) {
    const socket = createSocket('udp4')
    onTestFinished(() => void socket.close())
    socket.connect(port, '127.0.0.1')
    await once(socket, 'connect')
    return async (...datagrams) => {
      for (const datagram of datagrams) socket.send(datagram)
      return (await once(socket, 'message'))[0]
    }
  }

  test('garbage and half frames are ignored, and so is a datagram of thousands of requests', async () => {
    const { port, served } = await serving('udp')
    const send = await peer(port)
    const ignored = [Buffer.alloc(1000, 0xa5), MBAP.large.subarray(0, 9), repeated(MBAP.large, 700)]
    expect([await send(...ignored, MBAP.probe), served.count]).toEqual([MBAP.answer, 0])
  })

  test('requests are dropped while replies cannot leave', async () => {
    const { port, served } = await serving('udp')
    const queue = vi.spyOn(UdpSocket.prototype, 'getSendQueueCount').mockReturnValueOnce(4096)
    onTestFinished(() => queue.mockRestore())
    expect([await (await peer(port))(MBAP.large, MBAP.probe), served.count]).toEqual([MBAP.answer, 0])
  })
})

test('a full pool closes the oldest connection that is not in use', () => {
  const pool = new ConnectionPool(3)
  const sockets = Array.from({ length: 6 }, () => Object.assign(new EventEmitter(), { bytesRead: 0, destroy: vi.fn() }))
  for (const socket of sockets) {
    pool.add(socket)
    sockets[0].bytesRead += 12
  }
  expect(sockets.map(({ destroy }) => destroy.mock.calls.length)).toEqual([0, 1, 1, 1, 0, 0])
})

// The server is a process of its own, so that each side needs only 1,000 open files.
test('serve answers on 1,000 connections at once', async () => {
  const port = portOf((await startListening('serve --listen 0')).target)
  const clients = []
  while (clients.length < 1000) clients.push(...(await Promise.all(Array.from({ length: 100 }, () => open(port)))))
  const replies = await Promise.all(clients.map((client, id) => ask(client, mbap('04 0000 0001', 1, id))))
  expect(replies).toEqual(clients.map((_, id) => mbap('04 02 0000', 1, id)))
})
