import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { MappedDevice } from '../../src/core/simulator/mapped-device.js'
import { loadMap } from '../../src/core/values/maps/load-map.js'
import { open } from '../../src/index.js'
import { refusal } from '../core/values/maps/helpers.js'
import { jsonLines, mbkit, scratchFolder, startListening } from '../helpers/cli.js'
import { deadTarget, serveInTest } from '../helpers/server.js'

async function valuesOf(target, map) {
  const unit = await open(target, { map })
  return (await unit.read().finally(unit.close)).values
}

test('map lists the profiles, and tells what one rests on', async () => {
  expect(jsonLines((await mbkit('map --json')).stdout)).toContainEqual(
    expect.objectContaining({ name: 'sdm630', basis: 'dump', auto: 'identifies' }),
  )
  expect((await mbkit('map sdm630')).stdout).toMatch(/ in 1 request\n.*Rests on: dump/s)
})

test('a file wins over the profile of its name', async () => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, 'auto'), 'points: { own: { address: "hr:0" } }')
  expect((await mbkit('read demo --map auto -f csv', { cwd })).stdout).toMatch(/^time,own,error\n/)
})

test('a served profile is known to read, info, scan and the library', async () => {
  const { target } = await startListening('serve --listen 0 --map sdm630 power=1500')
  expect(await mbkit(`read ${target} --map auto power -f value`)).toMatchObject({
    stdout: '1500\n',
    stderr: 'The map of unit 1 is sdm630: Eastron SDM630, SDM630MCT\n',
  })
  expect(JSON.parse((await mbkit(`info ${target} --json`)).stdout).profile).toBe('sdm630')
  expect(JSON.parse((await mbkit(`scan units ${target} 7 --identify --json`)).stdout).profile).toBe('sdm630')
  const meter = await open(target, { map: 'auto' })
  const { values } = await meter.read().finally(meter.close)
  expect([meter.map, values.power]).toEqual(['sdm630', 1500])
})

test('saved SunSpec models are an ordinary map, whose simulation is a SunSpec device', async () => {
  const cwd = scratchFolder()
  await mbkit('map sunspec demo:sunspec --out inverter.yaml', { cwd })
  const file = join(cwd, 'inverter.yaml')
  const live = await valuesOf('demo:sunspec', 'sunspec')
  expect(live).toMatchObject({ inverter_W: 3120, inverter_VA: null, mppt_2_DCV: 310.5 })
  expect(await valuesOf('demo:sunspec', file)).toEqual(live)
  const { target } = await serveInTest(new MappedDevice(await loadMap(file, { warn() {} })))
  expect(Object.keys(await valuesOf(target, 'auto'))).toEqual(Object.keys(live))
})

test.each([
  ['auto', 'demo:shark200', 'power,frequency'],
  ['sunspec', 'demo:sunspec', 'inverter_W,inverter_Hz'],
  ['shark200', 'demo:shark200', 'power,frequency'],
])('a logger with the map %s goes on with the columns of its log', async (map, target, columns) => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, 'log.csv'), `time,${columns},error\n`)
  const { code, stderr } = await mbkit(`read ${target} --map ${map} --out log.csv`, { cwd })
  expect([code, stderr]).toEqual([0, expect.stringMatching(/^Warning: log.csv keeps its columns.*\n$/)])
  expect(readFileSync(join(cwd, 'log.csv'), 'utf8')).toMatch(/^time,.*\n[^,]+,[\d.]+,[\d.]+,\n$/)
})

test.each([
  ['auto', 'old.csv'],
  ['sunspec', 'new.csv'],
])('a logger with the map %s fails without its device, and leaves %s alone', async (map, log) => {
  const cwd = scratchFolder()
  writeFileSync(join(cwd, 'old.csv'), 'time,power,error\n')
  expect(await mbkit(`read ${await deadTarget()} --map ${map} --out ${log}`, { cwd })).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/cannot choose a map: .*refused/),
  })
  expect([readFileSync(join(cwd, 'old.csv'), 'utf8'), existsSync(join(cwd, 'new.csv'))]).toEqual([
    'time,power,error\n',
    false,
  ])
})

test('a site may mix them, and a command that needs no map asks for none', async () => {
  const cwd = scratchFolder()
  const { target, requests } = await serveInTest()
  const site = `devices:
  meter: { target: "demo:shark200", map: auto, points: frequency }
  roof: { target: "demo:sunspec", map: sunspec, points: inverter_W }
  other: { target: "${target}", map: auto }`
  writeFileSync(join(cwd, 'mbkit.yaml'), site)
  const samples = jsonLines((await mbkit('read @meter,roof --json', { cwd })).stdout)
  expect(samples.map(({ values }) => Object.keys(values))).toEqual([['frequency'], ['inverter_W']])
  await mbkit('scan units @other 1', { cwd })
  expect(requests).toEqual(['0300000001'])
})

test.each([
  ['serve --listen 0 --map auto', /comes from a device.*\n.*mbkit map auto TARGET/],
  ['write demo:sunspec --map sunspec controls_Conn=1 --dry-run', /a dry run sends nothing/],
  ['map sdm630 demo', /needs no device/],
  ['map sdm630 --unit 3', /--unit needs a device/],
])('%s is refused', async (args, message) => {
  expect(await mbkit(args)).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
})

test.each([
  ['sdm603', /sdm630/],
  ['sunspec', /no SunSpec marker at hr:40000, hr:0 or hr:50000/],
])('the map %s is refused for the demo device', async (map, message) =>
  expect(await refusal(open('demo', { map }))).toMatch(message),
)
