import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { jsonLines, mbkit, scratchFolder } from '../helpers/cli.js'
import { deadTarget, serveInTest } from '../helpers/server.js'

it('shows expected and actual values, and exits with 1 on a failure', async () => {
  const { code, stdout } = await mbkit('check demo state=running hr:0=5')
  expect(code).toBe(1)
  expect(stdout).toMatch(/^ok +state .*\nFAIL +hr:0 +expected 5 +got 1000\n1 of 2 checks hold\n$/)
})

it('exits with 3 when refused and with 4 when unanswered', async () => {
  const { target, faults } = await serveInTest()
  faults.add({ silence: true })
  expect((await mbkit(`check ${await deadTarget()} hr:0!=1`)).code).toBe(3)
  expect((await mbkit(`check ${target} hr:0!=1 --timeout 20ms`)).code).toBe(4)
})

it('reads stdin, where a # within quotes is no comment', async () => {
  const input = '# smoke\r\nhr:0=1000 # speed\r\n\r\nlocation!="Room #2"'
  const { code, stdout } = await mbkit('check demo --assertions - --json', { input })
  expect([code, jsonLines(stdout).map(({ expected }) => expected)]).toEqual([0, ['1000', '!= "Room #2"']])
})

it.each([
  ['hr:0=0\rhr:1=x\r', 'smoke.txt:2: "hr:1=x"'],
  ['# nothing\n', 'smoke.txt holds no assertions'],
])('sends nothing for the file %j', async (text, message) => {
  const { target, requests } = await serveInTest()
  const cwd = scratchFolder()
  writeFileSync(join(cwd, 'smoke.txt'), text)
  const { code, stderr } = await mbkit(`check ${target} hr:0=0 --assertions smoke.txt`, { cwd })
  expect([code, stderr, requests]).toEqual([2, expect.stringContaining(message), []])
})

it('keeps markup and control characters out of the JUnit report', async () => {
  const path = join(scratchFolder(), 'out.xml')
  await mbkit(['check', 'demo', 'hr:0=1000', 'location="<a>&\x01\uFFFF"', '--junit', path])
  const xml = readFileSync(path, 'utf8')
  expect(xml).toContain('tests="2" failures="1" errors="0"')
  expect(xml).toContain('<failure message="expected &#34;&#60;a&#62;&#38;')
  for (const illegal of ['\x01', '\uFFFF']) expect(xml).not.toContain(illegal)
})

it('makes the folder of its report, and leaves no earlier one behind a run that fails', async () => {
  const path = join(scratchFolder(), 'reports/out.xml')
  expect((await mbkit(['check', 'demo', 'hr:0=1000', '--junit', path])).code).toBe(0)
  expect(readFileSync(path, 'utf8')).toContain('<testcase')
  const { code, stderr } = await mbkit(['check', 'demo', 'volts=220-240', '--junit', path])
  expect([code, readFileSync(path, 'utf8')]).toEqual([2, ''])
  expect(stderr).toContain('write 220..240')
  await mbkit(['check', 'demo', 'hr:0=1000', '--junit', path])
  await mbkit(['check', 'demo', '--assertions', `${path}.absent`, '--junit', path])
  expect(readFileSync(path, 'utf8')).toBe('')
})
