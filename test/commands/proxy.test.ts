import { once } from 'node:events'
import { connect } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { parseTarget } from '../../src/core/protocol/link/parse-target.js'
import { builtIn } from '../../src/core/simulator/built-in.js'
import { clientFor } from '../../src/library/remotes.js'
import { hex } from '../helpers/bytes.js'
import { jsonLines, mbkit, scratchFolder, startListening } from '../helpers/cli.js'
import { contentOf, namesIn } from '../helpers/downloads.js'
import { listen, run } from '../helpers/in-process.js'
import { numberedDevice } from '../helpers/rig.js'
import { deadTarget, serveInTest } from '../helpers/server.js'

const SCHEMES = ['tcp', 'udp', 'rtu+tcp', 'ascii+tcp']
const startProxy = (target, flags = '--timeout 20s') => startListening(`proxy ${target} --listen 0 ${flags}`)

function clientOf(target) {
  const client = clientFor(parseTarget(target), { timeout: 20_000 })
  onTestFinished(() => client.close())
  return client
}

test.each(SCHEMES)('every framing reaches a device on %s, vendor functions too', async (scheme) => {
  const standard = numberedDevice()
  const answer = (request, context) =>
    request.kind === 'raw'
      ? { ...request, data: hex(`${request.data.toString('hex')}ff`) }
      : standard.answer(request, context)
  const { target } = await serveInTest({ answer }, `${scheme}://127.0.0.1:0`)
  const proxy = await startListening(
    `proxy ${target} --timeout 20s ${SCHEMES.map((own) => `--listen ${own}://127.0.0.1:0`).join(' ')}`,
  )
  await proxy.waitFor('stderr', /(listening on .*\n){4}/)
  for (const [index, place] of proxy.output.stderr.match(/\S+:\/\/\S+/g).entries()) {
    const client = clientOf(place)
    await client.writeRegisters(10, [index])
    expect(await client.readHoldingRegisters(9, 2)).toEqual([1009, index])
    expect((await client.request({ kind: 'raw', function: 0x41, data: hex('0102') })).data).toEqual(hex('0102ff'))
    await expect(client.request({ kind: 'raw', function: 3, data: hex('00000000') })).rejects.toMatchObject({
      exception: 3,
    })
  }
  expect(await proxy.stop()).toMatchObject({ code: 0, stdout: '' })
})

test.each([
  ['rtu+tcp', 1],
  ['tcp', 8],
])('100 clients get their own replies from %s while others hang up', async (scheme, depth) => {
  const { target } = await serveInTest(numberedDevice(), `${scheme}://127.0.0.1:0`)
  const proxy = await startProxy(target, `--timeout 20s --pipeline ${depth}`)
  const hangUp = async (index) => {
    const socket = connect(Number(new URL(proxy.target).port), '127.0.0.1').on('error', () => {})
    await once(socket, 'connect')
    const request = hex('0001 0000 0006 01 03 00ff 0001').subarray(0, index % 3 ? 12 : 9)
    socket.write(request, () => (index % 2 ? socket.destroy() : socket.resetAndDestroy()))
  }
  const poll = async (_, address) => {
    const client = clientOf(proxy.target)
    for (let round = 0; round < 10; round++) {
      if (round === address % 10) await hangUp(address)
      expect(await client.readHoldingRegisters(address, 1)).toEqual([1000 + address])
    }
  }
  await Promise.all(Array.from({ length: 100 }, poll))
  expect(await proxy.stop()).toMatchObject({ code: 0, stderr: `listening on ${proxy.target}\n` })
})

test('starts without its target, and serves it once it is there', async () => {
  const target = await deadTarget()
  const proxy = await startProxy(target)
  const client = clientOf(proxy.target)
  await expect(client.readHoldingRegisters(0, 1)).rejects.toMatchObject({ exception: 10 })
  await serveInTest(numberedDevice(), target)
  let values
  while (!values)
    values = await client.readHoldingRegisters(0, 1).catch((error) => void expect(error.exception).toBe(10))
  expect(values).toEqual([1000])
})

const FAULTS = [{ silence: true }, { disconnect: true }, { exception: 6 }]

test.each(FAULTS)('a log read with function 0x23 is whole after %o', async (fault) => {
  const { target, faults } = await serveInTest(await builtIn('shark200').create())
  const fetch = (from) => mbkit(`logs ${from} hist1 --last 200 --repeats 4 -f csv --timeout 20s`)
  const direct = await fetch(target)
  faults.add({ ...fault, function: 0x23, skip: 1, count: 1 })
  expect(await fetch((await startProxy(target, '--timeout 1s')).target)).toMatchObject({
    code: 0,
    stdout: direct.stdout,
  })
  expect(faults.list()).toEqual([])
})

test.each(FAULTS)('a file is whole after %o', async (fault) => {
  const { target, faults } = await serveInTest(await builtIn('ur').create())
  const fetch = async (from) => {
    const cwd = scratchFolder()
    expect(await mbkit(`file-get ${from} OSC12.DAT --timeout 20s`, { cwd })).toMatchObject({ code: 0 })
    return namesIn(cwd).map((name) => contentOf(cwd, name))
  }
  const direct = await fetch(target)
  faults.add({ ...fault, skip: 6, count: 1 })
  expect(await fetch((await startProxy(target, '--timeout 1s')).target)).toEqual(direct)
  expect(faults.list()).toEqual([])
})

test('traces both sides, and records the side of the clients', async () => {
  const pcap = join(scratchFolder(), 'proxy.pcapng')
  const { target, requests } = await serveInTest(numberedDevice())
  const proxy = await startProxy(target, `--timeout 20s --read-only --unit 2 --remap 1=17 --trace --pcap ${pcap}`)
  const client = clientOf(proxy.target)
  await client.readHoldingRegisters(5, 1)
  await expect(client.writeRegister(5, 1)).rejects.toMatchObject({ exception: 1 })
  const { stderr } = await proxy.stop()
  expect(stderr).toMatch(/< .* 01 03 00 05 00 01 {2}# 127.*\n.*> .* 11 03 00 05 00 01\n/)
  expect(requests).toEqual(['0300050001'])
  expect(jsonLines((await mbkit(['decode', pcap, '--json'])).stdout)).toMatchObject([
    { direction: 'request', unit: 1, address: 5 },
    { direction: 'response', values: [1005] },
    { direction: 'request', function: 6 },
    { direction: 'response', exception: 1 },
  ])
})

test.each(['localhost:5020', 'demo --remap 1', 'demo --remap 1=2 --remap 1=3', 'demo --listen demo'])(
  'refuses %s',
  async (args) => {
    expect(await mbkit(`proxy ${args}`)).toMatchObject({ code: 2, stdout: '' })
  },
)

test('starts before a gateway has dialled in, and answers that there is no path', async () => {
  const { port } = new URL(await deadTarget())
  const { target } = await listen(['proxy', `rtu+listen://${port}`, '--listen', '0'])
  expect((await run(['read', target, 'hr:0', '--timeout', '30s'])).stderr).toContain('exception 10')
})
