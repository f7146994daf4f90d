import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { parseTarget } from '../../src/core/protocol/link/parse-target.js'
import { dialerFor } from '../../src/core/protocol/link/transports.js'
import { hex } from '../helpers/bytes.js'
import { jsonLines, mbkit, scratchFolder, startListening, startProcess } from '../helpers/cli.js'
import { serveInTest } from '../helpers/server.js'
import { PATIENT } from './helpers/links.js'
import { ptyPair } from './helpers/pty.js'
import { CONTENTS, startPymodbus } from './helpers/pymodbus.js'

async function mbpoll(args) {
  const { code, stdout } = await startProcess('mbpoll', `-0 -1 -o 10 ${args}`.split(' ')).finished
  return { code, values: [...stdout.matchAll(/^\[\d+\]:\s+(\S+)/gm)].map(([, value]) => Number(value)) }
}

test('mbpoll over TCP reaches pymodbus on a serial line, and tshark reads the capture', async () => {
  const pcap = join(scratchFolder(), 'proxy.pcapng')
  const device = await startPymodbus({ transport: 'serial' })
  const proxy = await startListening(`proxy ${device.target} --listen 0 --pcap ${pcap} ${PATIENT}`)
  const place = `-p ${new URL(proxy.target).port} 127.0.0.1`
  const values = CONTENTS.hr.slice(5, 7)
  expect(await mbpoll(`-r 5 -c 2 ${place}`)).toEqual({ code: 0, values })
  expect(await mbpoll(`-r 7 ${place} 42`)).toMatchObject({ code: 0 })
  expect(await mbpoll(`-r 900 ${place}`)).toMatchObject({ code: 1 })
  await proxy.stop()
  expect(await device.stop()).toEqual([{ unit: 1, function: 6, address: 7, values: [42] }])
  const fields = ['reference_num', 'regval_uint16', 'exception_code'].flatMap((name) => ['-e', `modbus.${name}`])
  const { stdout } = await startProcess('tshark', ['-r', pcap, '-T', 'fields', '-E', 'separator=|', ...fields]).finished
  expect(stdout.trimEnd().split('\n')).toEqual(['5||', `|${values}|`, '7||', '7||', '900||', '||2'])
})

test('mbpoll on a serial line reaches pymodbus over TCP under another unit id', async () => {
  const [device, cable] = await Promise.all([startPymodbus(), ptyPair()])
  await startListening(`proxy ${device.target} --listen ${cable.a} --parity none --unit 7 --remap 7=1 ${PATIENT}`)
  expect(await mbpoll(`-m rtu -P none -a 7 -r 5 ${cable.b}`)).toEqual({ code: 0, values: [CONTENTS.hr[5]] })
})

test('--echo is for the serial listener, and not for a TCP target', async () => {
  const [device, cable] = await Promise.all([serveInTest(), ptyPair()])
  await startListening(`proxy ${device.target} --listen ${cable.a},19200,8N1 --echo --pipeline 2 ${PATIENT}`)
  let heard = ''
  const data = (chunk) => {
    line.write(chunk)
    heard += chunk.toString('hex')
    if (heard === '010600010003980b') line.write(hex('010300010001d5ca'))
  }
  const line = await dialerFor(parseTarget(`${cable.b},19200,8N1`))({ data, closed() {} }, new AbortController().signal)
  onTestFinished(() => line.close())
  line.write(hex('010600010003980b'))
  await expect.poll(() => heard, { timeout: 20_000 }).toBe('010600010003980b0103020003f845')
  expect(device.requests).toEqual(['0600010003', '0300010001'])
})

test.each(['tcp', 'serial'])('info describes pymodbus over %s, and writes nothing', async (transport) => {
  const device = await startPymodbus({ transport })
  const { code, stdout } = await mbkit(`info ${device.target} --json --timeout 3s`)
  expect(code).toBe(0)
  expect(jsonLines(stdout)).toMatchObject([
    {
      identification: { vendor: 'Acme', 'product code': 'PM-3', revision: '3.0', 'product name': 'Peer meter' },
      serverId: { text: expect.stringContaining('Acme') },
      exceptionStatus: 0,
      diagnostics: { 'bus-errors': 0 },
      unavailable: { sunspec: 'not found' },
    },
  ])
  expect(await device.stop()).toEqual([])
})
