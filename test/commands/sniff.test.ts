import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { connect, createServer } from 'node:net'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { hex } from '../helpers/bytes.js'
import { readPdu, replyPdu, rtu } from '../helpers/capture.js'
import { jsonLines, mbkit, scratchFolder, startListening } from '../helpers/cli.js'
import { deadTarget, serveInTest } from '../helpers/server.js'

const REQUEST = '1103006b00037687'
const REPLY = '110306ae415652434049ad'

/** A bare TCP server. `first` is its first connection. */
async function rawServer(take = () => {}, port = 0) {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    sockets.add(socket.on('error', () => {}))
    take(socket)
  })
  const sockets = new Set()
  const close = () => {
    server.close()
    for (const socket of sockets) socket.destroy()
  }
  onTestFinished(close)
  await once(server.listen(port, '127.0.0.1'), 'listening')
  return { port: server.address().port, first: once(server, 'connection').then(([socket]) => socket), close }
}

function dial(target) {
  const socket = connect({ host: '127.0.0.1', port: Number(new URL(target).port), allowHalfOpen: true })
  onTestFinished(() => socket.destroy())
  return socket
}

async function readToEnd(socket) {
  const chunks = []
  await once(
    socket.on('data', (chunk) => chunks.push(chunk)),
    'end',
  )
  return Buffer.concat(chunks)
}

const junk = (seed, outputLength) => createHash('shake128', { outputLength }).update(seed).digest()

async function sniffSerialServer(...args) {
  const server = await rawServer()
  const sniff = await startListening(['sniff', `rtu+tcp://127.0.0.1:${server.port}`, '--json', ...args])
  return { server, sniff, bus: await server.first }
}

describe('on a serial server', () => {
  test('frames are explained, and nothing is sent', async () => {
    const { sniff, bus } = await sniffSerialServer()
    const sent = readToEnd(bus)
    bus.write(hex(`ff${REQUEST}${REPLY}`))
    await sniff.waitFor('stdout', /response/)
    const { code, stdout } = await sniff.stop()
    expect(jsonLines(stdout)).toMatchObject([
      { valid: false, hex: 'ff' },
      { direction: 'request', unit: 17, address: 107, count: 3 },
      { direction: 'response', values: [0xae41, 0x5652, 0x4340] },
    ])
    expect([code, await sent]).toEqual([0, hex('')])
  })

  test('telnet escapes are undone, and only options are answered', async () => {
    const server = await rawServer()
    const sniff = await startListening(['sniff', `rfc2217://127.0.0.1:${server.port}`, '--type', 'i16'])
    const bus = await server.first
    const sent = readToEnd(bus)
    bus.write(hex('01 03 00 00 00 01 84 0A  01 03 02 FFFF FFFF B9 F4  01 03 02 00 07 F9 86'))
    await sniff.waitFor('stdout', /= 7\n/)
    expect((await sniff.stop()).stdout).toMatch(/hr:0 = -1\n.*\n\nFindings\n +Two devices may share one unit id/)
    expect(await sent).toEqual(hex('fffb00 fffd00'))
  })

  test('it carries on when the server is back', async () => {
    const { sniff, server } = await sniffSerialServer()
    server.close()
    await sniff.waitFor('stderr', /lost/)
    await rawServer((socket) => socket.write(hex(REQUEST + REPLY)), server.port)
    await sniff.waitFor('stdout', /response/)
    expect((await sniff.stop()).stderr).toContain('is back')
  })

  test('it ends when its reader leaves', async () => {
    const { sniff, bus } = await sniffSerialServer()
    await once(sniff.child.stdout.destroy(), 'close')
    bus.write(hex(REQUEST + REPLY))
    expect((await sniff.finished).code).toBe(0)
  })

  test('a stalled reader misses a counted number of frames, and the capture none', async () => {
    const pcap = join(scratchFolder(), 'bus.pcapng')
    const { sniff, bus } = await sniffSerialServer('--pcap', pcap)
    sniff.child.stdout.pause()
    const exchange = Buffer.concat([rtu(readPdu(0, 125)), rtu(replyPdu(...Array(125).fill(7)))])
    bus.end(Buffer.concat(Array(14_000).fill(exchange)))
    await sniff.waitFor('stderr', /not read fast enough[\s\S]*lost/)
    sniff.child.stdout.resume()
    const { code, stdout, stderr } = await sniff.stop()
    const missed = Number(/lacks ([\d,]+)/.exec(stderr)[1].replace(',', ''))
    expect([code, jsonLines(stdout).length + missed]).toEqual([7, 28_000])
    expect(readFileSync(pcap, 'latin1').split('mbrtu').length - 1).toBe(28_000)
  })

  test('the capture is whole after a kill, and decodes to the same records', async () => {
    const pcap = join(scratchFolder(), 'bus.pcapng')
    const { sniff, bus } = await sniffSerialServer('--pcap', pcap)
    bus.write(hex(`ff${REQUEST}110306ae41565243400000${REQUEST}${REPLY}`))
    await sniff.waitFor('stdout', /49ad.*\n/)
    const essence = ({ stdout }) => jsonLines(stdout).map(({ time, latency, ...record }) => record)
    const live = await sniff.stop('SIGKILL')
    const decoded = await mbkit(['decode', pcap, '--json'])
    expect(essence(decoded)).toEqual(essence(live))
    expect(decoded.stderr).not.toContain('Warning')
  })
})

describe('the tap', () => {
  const tapOn = (port) => startListening(`sniff 127.0.0.1:${port} --listen 0 --stats`)

  test('keeps the conversations of several clients apart', async () => {
    const { target } = await serveInTest()
    const tap = await startListening(`sniff ${target} --listen 0 --json`)
    await Promise.all([1, 2, 3].map((address) => mbkit(`write ${tap.target} hr:${address}=${address}0 --timeout 20s`)))
    const replies = jsonLines((await tap.stop()).stdout).filter(({ direction }) => direction === 'response')
    expect(replies.map(({ address, values }) => `${address}=${values}`).sort()).toEqual(['1=10', '2=20', '3=30'])
  })

  test('passes much junk both ways, the answer after a half-close', async () => {
    const [up, down] = [junk('up', 5e5), junk('down', 5e5)]
    const server = await rawServer()
    const client = dial((await tapOn(server.port)).target).end(up)
    const device = await server.first
    expect((await readToEnd(device)).equals(up)).toBe(true)
    device.end(down)
    expect((await readToEnd(client)).equals(down)).toBe(true)
  })

  test('lets a client go on sending after the target has finished', async () => {
    const server = await rawServer((socket) => socket.end('bye'))
    const client = dial((await tapOn(server.port)).target)
    expect(String(await readToEnd(client))).toBe('bye')
    client.end('late')
    expect(String(await readToEnd(await server.first))).toBe('late')
  })

  test.each(['client', 'device'])('hangs up on the other side when the %s resets', async (side) => {
    const server = await rawServer((socket) => socket.write('hello'))
    const tap = await tapOn(server.port)
    const client = dial(tap.target)
    await once(client, 'data')
    const [leaving, left] = side === 'client' ? [client, await server.first] : [await server.first, client]
    leaving.resetAndDestroy()
    expect(await readToEnd(left)).toEqual(hex(''))
    expect((await tap.stop()).code).toBe(0)
  })

  test('hangs up and says why when the target refuses', async () => {
    const tap = await tapOn(new URL(await deadTarget()).port)
    expect(await readToEnd(dial(tap.target))).toEqual(hex(''))
    await tap.waitFor('stderr', /cannot connect/)
  })

  test.each(['127.0.0.1', 'localhost'])('refuses to be its own target, as %s', async (host) => {
    const { port } = new URL(await deadTarget())
    const result = await mbkit(`sniff ${host}:${port} --listen ${port}`)
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('the tap itself') })
  })
})

test.each([
  ['127.0.0.1:1', 'nothing to listen to'],
  ['./port --listen 0', 'two TCP connections'],
  ['127.0.0.1:1 --listen rtu+tcp://127.0.0.1:0', 'cannot turn RTU'],
  ['./port --pcap a --out ./a', 'named twice'],
])('sniff %s is refused', async (args, reason) => {
  const result = await mbkit(`sniff ${args}`, { cwd: scratchFolder() })
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) })
})

test('a failed start leaves no capture in the way, and an earlier capture is kept', async () => {
  const cwd = scratchFolder()
  const command = `sniff rtu+${await deadTarget()} --pcap bus.pcapng`
  for (const _ of [1, 2]) expect((await mbkit(command, { cwd })).code).toBe(3)
  writeFileSync(join(cwd, 'bus.pcapng'), 'earlier')
  expect((await mbkit(command, { cwd })).code).toBe(8)
  expect(readFileSync(join(cwd, 'bus.pcapng'), 'utf8')).toBe('earlier')
})
