import { mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { LAUNCHER, mbkit, scratchFolder, start, startProcess } from '../helpers/cli.js'
import { serveInTest } from '../helpers/server.js'

const SILENT = { code: 0, stdout: '', stderr: '' }
const WHOLE_LOG = /^time,hr:0,error\n(?:\d{4}-[\d-]{5}T[\d:.]{12}Z,1000,\n)+$/
const lineCount = (text) => text.split('\n').length - 1

function workplace() {
  const cwd = scratchFolder()
  return { cwd, run: (args) => mbkit(args, { cwd }), read: (name) => readFileSync(join(cwd, name), 'utf8') }
}

test('overlapping jobs silently leave one header and every row', async () => {
  const { run, read } = workplace()
  const jobs = Array.from({ length: 5 }, () => run('read demo hr:0 --every 0 --samples 300 -o log.csv'))
  for (const job of await Promise.all(jobs)) expect(job).toEqual(SILENT)
  expect(read('log.csv')).toMatch(WHOLE_LOG)
  expect(lineCount(read('log.csv'))).toBe(1501)
})

test('after kill -9 the next job carries on', async () => {
  const { cwd, run, read } = workplace()
  const running = start('read demo hr:0 --every 0 -o log.csv', { cwd })
  await expect.poll(() => read('log.csv'), { timeout: 20_000 }).toContain('1000')
  await running.stop('SIGKILL')
  expect((await run('read demo hr:0 -o log.csv')).code).toBe(0)
  expect(read('log.csv')).toMatch(WHOLE_LOG)
})

test('a full disk does not end polling, and leaves whole rows, with the rest on stdout', async () => {
  const { cwd, run, read } = workplace()
  await run('read demo hr:0 -o log.csv')
  const { target, memory, requests } = await serveInTest()
  memory.set('hr', 0, [1000])
  const job = [process.execPath, LAUNCHER, ...`read ${target} hr:0 --every 0 -o log.csv`.split(' ')]
  const running = startProcess('sh', ['-c', 'ulimit -f 1; exec "$@"', 'sh', ...job], { cwd })
  await running.waitFor('stderr', /Warning: cannot write log.csv/)
  const atFailure = requests.length
  await expect.poll(() => requests.length, { timeout: 20_000 }).toBeGreaterThan(atFailure + 100)
  const { code, stdout, stderr } = await running.stop('SIGTERM')
  expect([code, stderr.match(/Warning|Error/g)]).toEqual([8, ['Warning', 'Error']])
  expect(stderr).toContain(`${lineCount(stdout)} rows went to stdout`)
  expect(read('log.csv')).toMatch(WHOLE_LOG)
  expect(read('log.csv') + stdout).toMatch(WHOLE_LOG)
  // The last request may have been cut off.
  expect(requests.length - (lineCount(read('log.csv') + stdout) - 2)).toBeOneOf([0, 1])
})

test('rows wait for a folder that is gone for a while, and SIGHUP ends the logger with 0', async () => {
  const { cwd, read } = workplace()
  const { target, memory, requests } = await serveInTest()
  memory.set('hr', 0, [1000])
  mkdirSync(join(cwd, 'share'))
  const running = start(`read ${target} hr:0 --every 10ms -o share/log.csv`, { cwd })
  await expect.poll(() => read('share/log.csv'), { timeout: 20_000 }).toContain('1000')
  renameSync(join(cwd, 'share'), join(cwd, 'gone'))
  await running.waitFor('stderr', /rows wait until it is back/)
  renameSync(join(cwd, 'gone'), join(cwd, 'share'))
  await running.waitFor('stderr', /share.log.csv is back after/)
  expect(await running.stop('SIGHUP')).toMatchObject({ code: 0, stdout: '' })
  const rows = read('share/log.csv').split('\n').slice(1, -1)
  expect(rows).toEqual(rows.toSorted())
  expect(requests.length - rows.length).toBeOneOf([0, 1])
})

test.each([
  ['other.csv', 2, 'other columns'],
  ['.', 8, 'it is a folder'],
  ['missing/log.csv', 8, 'no such file or folder'],
  ['log.xlsx', 2, 'cannot be written as'],
])('--out %s is refused before anything is sent', async (name, code, reason) => {
  const { cwd, run, read } = workplace()
  const { target, requests } = await serveInTest()
  writeFileSync(join(cwd, 'other.csv'), 'a,b\n1,')
  expect(await run(`read ${target} hr:0 -o ${name}`)).toEqual({
    code,
    stdout: '',
    stderr: expect.stringContaining(reason),
  })
  expect([requests, read('other.csv')]).toEqual([[], 'a,b\n1,'])
})

test('each row goes to the file of its device and its local time', async () => {
  const { cwd, run, read } = workplace()
  writeFileSync(join(cwd, 'mbkit.yaml'), 'devices: {a: {target: demo}, b: {target: demo}}')
  const flags = '--every 1s --samples 2 --align --tz Asia/Kolkata --decimal-comma'
  expect(await run(`read @* volts ${flags} -o {device}/%F_%H%M%S.csv`)).toMatchObject({ code: 0, stdout: '' })
  for (const device of ['a', 'b']) {
    const names = readdirSync(join(cwd, device))
    expect(names).toHaveLength(2)
    for (const name of names) {
      const time = name.replace(/_(..)(..)(..).csv/, 'T$1:$2:$3')
      expect(read(`${device}/${name}`)).toMatch(
        new RegExp(`^time;device;volts;error\n${time}.\\d+\\+05:30;${device};\\d+(,\\d+)?;\n$`),
      )
    }
  }
})

test.each([
  ['text that looks like a decimal', ['-o', 'log', '--decimal-comma'], 3],
  ['a space in its measurement', ['-o', 'log', '-f', 'influx', '--measurement', 'my meter'], 2],
])('a log with %s can be continued', async (_, flags, lines) => {
  const { run, read } = workplace()
  const { target, memory } = await serveInTest()
  memory.write('hr', 0, 2, Buffer.from('1.20'))
  for (const _ of [1, 2]) expect(await run(['read', target, 'hr:0..1:string', ...flags])).toEqual(SILENT)
  expect(lineCount(read('log'))).toBe(lines)
})

test('a value that a full disk cuts short on stdout is a failure', async () => {
  const { cwd } = workplace()
  const job = [process.execPath, LAUNCHER, ...'read demo hr:0 -f value'.split(' ')]
  writeFileSync(join(cwd, 'out.txt'), '\n'.repeat(509))
  const { code, stderr } = await startProcess('sh', ['-c', 'ulimit -f 1; exec "$@" >>out.txt', 'sh', ...job], { cwd })
    .finished
  expect([code, stderr]).toEqual([8, 'Error: cannot write the output: the file is too large\n'])
})

test.each([
  ['names its units', 'time,unit,volts,amps,power,error\n', '--map sdm120', /other columns/],
  ['has decimal commas before its last row', 'time;hr:0;error\nt;1,5;\nt;;no reply\n', 'hr:0 --delimiter ;', /commas/],
])('a log that %s is not continued otherwise', async (_, content, words, complaint) => {
  const { cwd, run, read } = workplace()
  writeFileSync(join(cwd, 'log.csv'), content)
  const { code, stderr } = await run(`read demo ${words} -o log.csv`)
  expect([code, stderr, read('log.csv')]).toEqual([2, expect.stringMatching(complaint), content])
})
