import { expect, it, onTestFinished } from 'vitest'
import { open } from '../../src/index.js'
import { loadPath, saved } from '../core/values/maps/helpers.js'
import { mbkit, startListening } from '../helpers/cli.js'
import { serveInTest } from '../helpers/server.js'

const METER = `device: Meter
limits: {block: 80}
points:
  volts: {address: "ir:0", type: f32, units: V, value: 230.5, warn: {above: 250}}
  state: {address: "hr:20", enum: {0: stopped, 1: running}, value: running}
  setpoint: {address: "hr:21", type: i16, scale: 0.1, min: 5, max: 30, missing: 0x8000, value: 20}
  limit: {address: "hr:22", scaleFactor: sf}
  sf: {address: "hr:23", type: i16, access: r}
`

it('lists the points and the request plan', async () => {
  const { code, stdout } = await mbkit(['map', saved('m.yaml', METER)])
  expect(code).toBe(0)
  expect(stdout).toMatch(/setpoint +hr:21 +i16 +0.1.*5 points in 2 requests.*hr:20\.\.23/s)
})

it.each(['out.yaml', 'out.json'])('converts to %s without changing a point', async (name) => {
  const [from, to] = [saved('m.yaml', METER), saved(name, '')]
  expect((await mbkit(['map', from, '--out', to, '--force'])).code).toBe(0)
  expect({ ...(await loadPath(to)).map, source: from }).toEqual((await loadPath(from)).map)
})

it('exits with 2 on an ambiguous table', async () => {
  const { code, stdout, stderr } = await mbkit(['map', saved('m.csv', 'Register,Name\n5,a')])
  expect([code, stdout]).toEqual([2, ''])
  expect(stderr).toContain('--addresses from-1')
})

it('serves a map, with exception 2 outside it', async () => {
  const map = saved('m.yaml', METER)
  const { target } = await startListening(['serve', '--listen', '0', '--map', map])
  const unit = await open(target, { map })
  onTestFinished(unit.close)
  expect((await unit.read()).values).toMatchObject({ volts: 230.5, state: 'running', setpoint: 20 })
  await expect(unit.read('hr:24')).rejects.toThrow(/exception 0?2/)
})

it('writes by name, and sends nothing when one value is refused', async () => {
  const { target, requests, memory } = await serveInTest()
  memory.set('hr', 23, [0xffff])
  const write = (...values) => mbkit(['write', target, '--map', saved('m.yaml', METER), ...values])
  expect([(await write('state=running', 'setpoint=31')).code, requests]).toEqual([2, []])
  expect((await write('state=running', 'setpoint=21.5', 'limit=1.5')).code).toBe(0)
  expect(requests).toEqual(['0300170001', '0600140001', '06001500d7', '060016000f'])
})

it('lists the points of the demo device, as the hint for an unknown one says', async () => {
  const [, command] = /try: mbkit (.*)/.exec((await mbkit('read demo nonsense')).stderr)
  expect(await mbkit(command)).toMatchObject({ code: 0, stdout: expect.stringMatching(/^volts +ir:/m) })
})

it('refuses a listing format together with --out', async () => {
  const path = saved('old.yaml', 'kept')
  const refused = await mbkit(['map', 'demo', '--json', '--force', '--out', path])
  expect(refused).toMatchObject({ code: 2, stderr: expect.stringContaining('for the listing') })
})
