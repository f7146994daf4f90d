import { expect, it } from 'vitest'
import { saved } from '../core/values/maps/helpers.js'
import { LAUNCHER, mbkit, scratchFolder, startListening, startProcess } from '../helpers/cli.js'

it.each([
  ['nonsense', /"nonsense" is not a command\n {2}See: mbkit --help/],
  ['reed demo', /"reed" is not a command\n {2}Did you mean "read"/],
  ['help reed', /"reed" is not a command/],
  ['scan demo', /scan must be followed by units, addresses/],
  ['read demo 0 --timout=2s', /Did you mean "--timeout"/],
  ['read demo 0 -a 3', /Did you mean "--unit"/],
  ['read demo -r 1 -c 2', /-r 1 is hr:0/],
  ['read demo 0 -t 3:float', /is ir:0:f32:cdab/],
  ['read demo 0 -p 5020', /port is part of the target/],
  ['read demo 0 -o 2', /--timeout 2s/],
  ['write demo ir:0=1', /Error: ir:0: it is read-only/],
  ['serve --port 0', /Did you mean "--listen"/],
  ['serve 0', /Did you mean --listen 0/],
  ['serve demo:ur', /Did you mean --device ur/],
  ['serve --listen 0 --insecure', /--insecure is for TLS/],
  ['frame read-holding 0 1 --send demo --insecure', /--insecure is for TLS/],
  ['sniff demo --listen 0 --ca ca.pem', /--ca is for TLS/],
  ['map demo --out map.csv', /YAML or JSON/],
  ['scan addresses demo --out map.csv', /YAML or JSON/],
  ['decode --learn map.tsv', /YAML or JSON/],
  ['read', /TARGET is missing/],
  ['file-get demo:ur --out records/ --sync', /expects a value\n {2}--sync DIR: .* in place of --out\n/],
  ['read demo 0 --nonsense', /unknown flag: --nonsense\n {2}See: mbkit read --help/],
  ['read demo 0 --timeout 5', /such as 5s or 5ms/],
  ['frame write-registers 0 7 --json=1', /--json takes no value/],
  ['read demo 0 --insecure=false', /--insecure takes no value/],
  ['read demo 0 -u 256', /--unit must be from 0 to 255/],
])('answers "%s" with exit 2 and no stack trace', async (args, message) => {
  const { code, stdout, stderr } = await mbkit(args, { cwd: scratchFolder() })
  expect([code, stdout]).toEqual([2, ''])
  expect(stderr).toMatch(message)
  expect(stderr).not.toMatch(/^\s+at /m)
})

it('does not take a missing argument from stdin', async () => {
  expect((await mbkit('read', { input: 'demo\n' })).stderr).toContain('TARGET is missing')
})

it('does not let a repeatable flag swallow the arguments after it', async () => {
  expect((await mbkit('read --quirk any-unit demo hr:0 -f value')).stdout).toBe('1000\n')
})

it('shows examples in the help', async () => {
  expect((await mbkit('write --help')).stdout).toMatch(/EXAMPLES.*\$ mbkit write demo/s)
})

it('exits with 8 when stdout cannot be written', async () => {
  const { code, stderr } = await startProcess('sh', [
    '-c',
    `"${process.execPath}" "${LAUNCHER}" read demo 0 1</dev/null`,
  ]).finished
  expect(code).toBe(8)
  expect(stderr).toContain('cannot write the output')
})

it('serves one memory on several listeners, and ends cleanly on a signal', async () => {
  const server = await startListening('serve --listen 0 --listen rtu+udp://127.0.0.1:0 ir:0:f32=1.5')
  const [, second] = await server.waitFor('stderr', /listening on (rtu\S+)\n/)
  await mbkit(`write ${server.target} hr:65535=7`)
  expect((await mbkit(`read ${second} hr:65535 ir:0:f32 -f value`)).stdout).toBe('7\n1.5\n')
  expect((await server.stop('SIGTERM')).code).toBe(0)
})

it('shows progress on a terminal that reports no width', async () => {
  const screen = saved(
    'screen.cjs',
    'Object.assign(process.stderr, { isTTY: true, columns: 0, getWindowSize: () => [0, 0], cursorTo() {}, moveCursor() {}, clearLine() {} })',
  )
  const args = ['--require', screen, LAUNCHER, 'scan', 'units', 'demo', '1', '-f', 'value']
  const { finished } = startProcess(process.execPath, args, { env: { TERM: 'xterm', CI: undefined } })
  expect(await finished).toEqual({ code: 0, stdout: '1\n', stderr: expect.stringContaining('Scanning') })
})
