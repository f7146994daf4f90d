import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test } from 'vitest'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { dialTcp } from '../../../../src/core/protocol/link/socket.js'
import { connect, createDevice, serve } from '../../../../src/index.js'
import { ROOT } from '../../../helpers/cli.js'
import { saved } from '../../values/maps/helpers.js'

const pem = (name) => join(ROOT, 'fixtures/tls', `${name}.pem`)
const identity = (name) => ({ cert: pem(name), key: pem(`${name}-key`) })
const TRUST = { ca: pem('ca') }

async function listening(place, options = {}) {
  const device = createDevice()
  const server = await serve(place, device, options)
  onTestFinished(() => server.close())
  return { server, device, address: server.addresses[0] }
}

async function connected(address, options = {}) {
  const client = await connect(address, { timeout: 30_000, ...options })
  onTestFinished(() => client.close())
  return client
}

const firstRead = async (address, options) => (await connected(address, options)).readHoldingRegisters(0, 1)

describe.each([
  ...['tcp', 'udp', 'rtu+tcp', 'rtu+udp', 'ascii+tcp', 'ascii+udp'].map((scheme) => [scheme, `${scheme}://0`, {}, {}]),
  ['tcp on IPv6', 'tcp://[::1]:0', {}, {}],
  ['udp on IPv6', 'udp://[::1]:0', {}, {}],
  ['tls', 'tls://0', identity('server'), TRUST],
  ['tls with client certificates', 'tls://0', { ...identity('server'), ...TRUST }, { ...identity('client'), ...TRUST }],
])('%s', (_, place, serverOptions, options) => {
  test('the largest writes and reads arrive whole', async () => {
    const { address, device } = await listening(place, serverOptions)
    const client = await connected(address, options)
    const registers = Array.from({ length: 123 }, (_, index) => index * 531)
    const coils = Array.from({ length: 1968 }, (_, index) => index % 3 === 0)
    await Promise.all([client.writeRegisters(65_413, registers), client.writeCoils(0, coils)])
    expect(device.memory.get('hr', 65_413, 123)).toEqual(registers)
    expect(await client.readHoldingRegisters(65_411, 125)).toEqual([0, 0, ...registers])
    expect(await client.readCoils(0, 1968)).toEqual(coils)
  })

  test('clients at once each get their own replies and exceptions', async () => {
    const { address, device } = await listening(place, serverOptions)
    device.memory.set('ir', 0, [10, 11, 12])
    const clients = await Promise.all([0, 1, 2].map(() => connected(address, options)))
    const values = await Promise.all(clients.map((client, index) => client.readInputRegisters(index, 1)))
    expect(values).toEqual([[10], [11], [12]])
    const unknown = clients[0].request({ kind: 'raw', function: 0x41, data: Buffer.of(1) })
    await expect(unknown).rejects.toMatchObject({ code: 'exception', exception: 1 })
  })

  test('a client outlives a restart of its server', async () => {
    const { address, server } = await listening(place, serverOptions)
    const client = await connected(address, options)
    await client.writeRegister(0, 7)
    await server.close()
    await expect(client.readHoldingRegisters(0, 1, { timeout: 200 })).rejects.toThrow(address)
    await listening(address, serverOptions)
    // Another size, or it would wait out its timeout in case it is the late reply to the last.
    expect(await client.readHoldingRegisters(0, 2)).toEqual([0, 0])
  })

  test('a port that is taken is refused', async () => {
    const { address } = await listening(place, serverOptions)
    await expect(listening(address, serverOptions)).rejects.toThrow('the address is in use')
  })
})

test.each(['tcp://0', 'udp://0'])('requests can be pipelined on %s', async (place) => {
  const { address, device } = await listening(place)
  const values = Array.from({ length: 500 }, (_, index) => index)
  device.memory.set('hr', 0, values)
  const client = await connected(address, { pipeline: 16 })
  expect((await Promise.all(values.map((index) => client.readHoldingRegisters(index, 1)))).flat()).toEqual(values)
})

test('each client of demo has a device of its own', async () => {
  const client = await connected('demo')
  await client.writeRegister(0, 7)
  expect([await client.readHoldingRegisters(0, 1), await firstRead('demo')]).toEqual([[7], [1000]])
})

test('a TCP link that is closing with bytes unsent reports no more input', async () => {
  const server = createServer({ pauseOnConnect: true }).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const heard = []
  const events = { data: (chunk) => heard.push(chunk), closed: (reason) => heard.push(reason) }
  const dialling = dialTcp(parseTarget(`127.0.0.1:${server.address().port}`), events, new AbortController().signal)
  const [[peer], link] = await Promise.all([once(server, 'connection'), dialling])
  link.write(Buffer.alloc(16_000_000))
  const closing = link.close()
  link.hold(false)
  peer.on('error', () => {}).write('late', () => peer.resume())
  await closing
  peer.destroy()
  expect(heard).toEqual([])
})

describe('TLS', () => {
  test('an unknown server is refused, unless the check is switched off', async () => {
    const { address } = await listening('tls://0', identity('server'))
    await expect(firstRead(address)).rejects.toMatchObject({ hint: expect.stringContaining('--ca') })
    expect(await firstRead(address, { insecure: true })).toEqual([0])
  })

  test('a certificate file that is being renewed does not stop the next connection', async () => {
    const { address, server } = await listening('tls://0', identity('server'))
    const ca = saved('ca.pem', readFileSync(pem('ca')))
    const client = await connected(address, { ca })
    writeFileSync(ca, '')
    await server.close()
    await expect(client.readHoldingRegisters(0, 1)).rejects.toMatchObject({ code: 'connection' })
    await listening(address, identity('server'))
    expect(await client.readHoldingRegisters(0, 1)).toEqual([0])
  })

  test('a trusted certificate for another name is refused', async () => {
    const { address } = await listening('tls://0', identity('client'))
    await expect(firstRead(address, TRUST)).rejects.toThrow(/no secure connection.*does not match/)
  })

  test.each([
    ['no certificate', {}],
    ['a certificate from elsewhere', identity('stranger')],
  ])('a client with %s cannot write', async (_, own) => {
    const { address, device } = await listening('tls://0', { ...identity('server'), ...TRUST })
    const writing = connected(address, { ...TRUST, ...own }).then((client) => client.writeRegister(0, 7))
    await expect(writing).rejects.toMatchObject({ code: 'connection', hint: expect.stringContaining('--cert') })
    expect(device.memory.get('hr', 0)).toEqual([0])
  })

  test.each([
    [{}, /needs --cert and --key/],
    [{ cert: pem('server') }, /go together/],
    [{ ...identity('server'), ca: pem('server-key') }, /holds no certificate/],
    [identity('absent'), /cannot read the certificate/],
    [{ ...identity('server'), key: join(ROOT, 'LICENSE') }, /not a PEM file/],
    [{ ...identity('server'), key: pem('client-key') }, /cannot use the certificate/],
  ])('unusable credentials are refused (%#)', async (options, reason) => {
    await expect(listening('tls://0', options)).rejects.toThrow(reason)
  })
})
