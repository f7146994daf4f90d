import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import serve from '../../src/commands/serve.js'
import { onListeners } from '../../src/core/simulator/layout.js'
import { Simulation } from '../../src/core/simulator/simulation.js'
import { World } from '../../src/core/simulator/world.js'
import { ManualClock } from '../../src/core/support/manual-clock.js'
import { saved } from '../core/values/maps/helpers.js'
import { jsonLines, LAUNCHER, mbkit, scratchFolder, start, startListening, startProcess } from '../helpers/cli.js'
import { listen, run } from '../helpers/in-process.js'

const node = (code) => ['--', process.execPath, '-e', code]
const thenMbkit = (...args) => ['--', process.execPath, LAUNCHER, ...args]
const withState = (path) => ['serve', '--listen', '0', '--state', path]

test('a command gets a free port, stdout and the exit status, whatever a script does', async () => {
  const script = saved('model.mjs', 'setInterval(() => {}, 50)\nexport const start = () => console.log("hello")')
  const command = node('console.log(process.env.MBKIT_TARGET); process.exitCode = 42')
  const { code, stdout, stderr } = await mbkit(['serve', '--script', script, ...command])
  expect(code).toBe(42)
  expect(stdout).toMatch(/^tcp:\/\/127\.0\.0\.1:(?!5020\n)\d+\n$/)
  expect(stderr).toBe(`hello\nlistening on ${stdout}`)
})

test.each([
  [['--', './absent'], 127],
  [['--', ''], 2],
  [node('process.kill(process.pid, "SIGKILL")'), process.platform === 'win32' ? 1 : 137],
])('%j ends as %i', async (command, code) => expect(await run(['serve', ...command])).toMatchObject({ code }))

test("the help's example with MBKIT_TARGET works as typed into a shell", async () => {
  const bin = scratchFolder()
  writeFileSync(join(bin, 'mbkit'), `#!/bin/sh\nexec "${process.execPath}" "${LAUNCHER}" "$@"\n`, { mode: 0o755 })
  const { command } = serve.examples.find((example) => example.command.includes('MBKIT_TARGET'))
  const shell = startProcess('sh', ['-c', command], { env: { PATH: `${bin}:${process.env.PATH}` } })
  expect(await shell.finished).toMatchObject({ code: 0, stdout: expect.stringContaining('hr:0') })
})

test('a signal reaches the command', async () => {
  const server = start(['serve', ...node('console.log("up"); process.stdin.resume()')])
  await server.waitFor('stdout', /up/)
  expect(await server.stop('SIGTERM')).toMatchObject({ code: 143 })
})

test.each([
  ['export function tick() {\n throw new Error("boom") }', 'model.mjs:2: in tick: boom'],
  [undefined, 'absent.mjs: it cannot be loaded: no such file'],
])('the script %j ends the run', async (text, message) => {
  const script = text ? saved('model.mjs', text) : 'absent.mjs'
  const result = await mbkit(['serve', '--listen', '0', '--script', script])
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
})

test.each([
  ['cannot be async', { async start() {} }],
  ['tick must be a function', { tick: 5 }],
  ['none of the hooks', { other: 5 }],
  ['no point "typo"', { start: ({ points }) => points.typo }],
])('a script is refused with: %s', async (message, module) => {
  const script = { path: 'model.mjs', load: async () => module }
  const options = { world: new World(new ManualClock(0), 100), values: [], faults: [], script }
  const started = Simulation.create(onListeners(['0'], [{}], {}), options).then((simulation) =>
    simulation.start({}).finally(() => simulation.stop()),
  )
  await expect(started).rejects.toMatchObject({ code: 'input', message: expect.stringContaining(message) })
})

test('one site file is served on several listeners, and read back', async () => {
  const devices = ['a: {unit: 1}', 'b: {unit: 2}', 'c: {target: ./port}'].map((line) => `  ${line}\n`).join('')
  const site = saved('mbkit.yaml', `defaults: {target: ./bus, points: ["hr:0"]}\ndevices:\n${devices}`)
  const read = thenMbkit('read', '@*', '--json')
  const { stdout, stderr } = await mbkit(['serve', '--site', site, 'a.hr:0=1', 'b.hr:0=2', 'c.hr:0=3', ...read])
  expect(stderr.match(/listening on rtu\+tcp:\/\/127/g)).toHaveLength(2)
  expect(
    jsonLines(stdout)
      .map(({ device, values }) => device + values['hr:0'])
      .sort(),
  ).toEqual(['a1', 'b2', 'c3'])
})

test('--out writes a site file that leads to where each device listens', async () => {
  const site = saved('mbkit.yaml', 'devices:\n  a: {target: ./bus, unit: 7, listen: "udp://127.0.0.1:0"}\n')
  const out = join(scratchFolder(), 'simulated.yaml')
  const { target } = await listen(['serve', '--site', site, '--out', out, 'a.hr:0=5'])
  expect(target).toMatch(/^udp:/)
  expect(readFileSync(out, 'utf8')).toContain(target)
  const { stdout } = await run(['read', '@a', 'hr:0', '--json', '--site', out])
  expect(jsonLines(stdout)).toMatchObject([{ unit: 7, values: { 'hr:0': 5 } }])
})

test('a command gets MBKIT_SITE, a file that is gone afterwards', async () => {
  const site = saved('mbkit.yaml', 'devices:\n  a: {target: ./bus}\n')
  const seen = join(dirname(site), 'seen.json')
  const command = node(
    'const path = process.env.MBKIT_SITE; fs.writeFileSync(process.argv[1], JSON.stringify([path, fs.readFileSync(path, "utf8")]))',
  )
  await run(['serve', '--site', site, ...command, seen])
  const [path, text] = JSON.parse(readFileSync(seen, 'utf8'))
  expect(text).toContain('rtu+tcp://127.0.0.1:')
  expect(existsSync(path)).toBe(false)
})

test('a command gets MBKIT_HTTP', async () => {
  const command = node(
    'fetch(new URL("/api/clock", process.env.MBKIT_HTTP)).then((reply) => reply.text()).then(console.log)',
  )
  const { stdout } = await mbkit(['serve', '--http', '0', '--clock', 'manual', ...command])
  expect(stdout).toContain('2025-01-01T00:00:00')
})

/** What `read` gives for the devices a and b, which share `point`, while time stands still. */
async function frozenValues(point, flags, files = {}) {
  const site = saved('mbkit.yaml', 'defaults: {target: ./bus, map: map.yaml}\ndevices: {a: {unit: 1}, b: {unit: 2}}')
  for (const [name, text] of Object.entries({ 'map.yaml': `points: {level: ${point}}`, ...files }))
    writeFileSync(join(dirname(site), name), text)
  const out = join(dirname(site), 'simulated.yaml')
  await listen(['serve', '--site', site, '--listen', '0', '--out', out, '--clock', 'manual', ...flags])
  const { stdout } = await run(['read', '@*', '--json', '--site', out])
  return Object.fromEntries(jsonLines(stdout).map(({ device, values }) => [device, values.level]))
}

test('--seed decides the random values', async () => {
  const point = '{address: "hr:0", type: u32, simulate: {type: random, min: 0, max: 1000000}}'
  const [first, again, other] = await Promise.all(['1', '1', '2'].map((seed) => frozenValues(point, ['--seed', seed])))
  expect(again).toEqual(first)
  expect(other).not.toEqual(first)
})

test('each device replays its own rows of a log', async () => {
  const log = 'time,device,level,error\n2024-01-01T00:00:00Z,b,22,\n2024-01-01T00:00:00Z,a,11,\n'
  const point = '{address: "hr:0", simulate: {type: replay, file: log.csv}}'
  expect(await frozenValues(point, [], { 'log.csv': log })).toEqual({ a: 11, b: 22 })
})

test.each(['SIGINT', 'SIGTERM'])('written values outlast %s', async (signal) => {
  const args = withState(join(scratchFolder(), 'state.json'))
  const first = await startListening(args)
  await run(['write', first.target, 'hr:1=5', 'co:3=on'])
  await first.stop(signal)
  const { target } = await listen(args)
  expect(await run(`read ${target} hr:1 co:3 -f value`)).toMatchObject({ stdout: '5\n1\n' })
})

test('a state file serves one server at a time, and is whole and free after a kill', async () => {
  const args = withState(join(scratchFolder(), 'state.json'))
  const first = await startListening(args)
  expect(await run(args)).toMatchObject({ code: 8, stderr: expect.stringContaining('another mbkit') })
  await run(['write', first.target, 'hr:1=5'])
  await first.stop('SIGKILL')
  expect(await (await listen(args)).stop()).toMatchObject({ code: 0 })
})

test.each([
  ['{"version": 1, "dev', 'damaged'],
  ['{"version": 1, "devices": {"a": {"hr": {"1": 65536}}}}', 'damaged'],
  ['{"version": 2}', 'later version'],
])('the state %s is refused and untouched', async (text, message) => {
  const path = saved('state.json', text)
  expect(await run(withState(path))).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
  expect(readFileSync(path, 'utf8')).toBe(text)
})

test('a state file that cannot be written is refused at the start', async () => {
  expect(await run(withState(join(scratchFolder(), 'absent/state.json')))).toMatchObject({ code: 8 })
})

test('a scaled starting value meets a later factor, and yields to a later value', async () => {
  const scaled = (address) => `{address: "hr:${address}", scaleFactor: sf}`
  const map = saved('map.yaml', `points: {sf: {address: "hr:0", type: i16}, a: ${scaled(1)}, b: ${scaled(2)}}`)
  const { target } = await listen(['serve', '--listen', '0', '--map', map, 'a=0.5', 'b=5', 'hr:2=7', 'sf=-1'])
  expect((await run(`read ${target} hr:1 hr:2 --format value`)).stdout).toBe('5\n7\n')
})
