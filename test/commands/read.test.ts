import { expect, test } from 'vitest'
import { jsonLines, mbkit, start } from '../helpers/cli.js'
import { deadTarget, serveInTest, sparseDevice } from '../helpers/server.js'

const untimed = (text) => text.replace(/\d{4}-\S{5}T[\d:.]{12}Z| \d{19}$/gm, '@')

test.each([
  ['table', 'point  value\nhr:0   -2\nhr:1   1.5\nhr:3   18446744073709551615\nco:0   1\n'],
  ['csv', 'time,hr:0,hr:1,hr:3,co:0,error\n@,-2,1.5,18446744073709551615,1,\n'],
  ['tsv', 'time\thr:0\thr:1\thr:3\tco:0\terror\n@\t-2\t1.5\t18446744073709551615\t1\t\n'],
  ['json', '{"time":"@","unit":1,"values":{"hr:0":-2,"hr:1":1.5,"hr:3":"18446744073709551615","co:0":1}}\n'],
  ['value', '-2\n1.5\n18446744073709551615\n1\n'],
  ['influx', 'modbus,unit=1 hr:0=-2,hr:1=1.5,hr:3=18446744073709551615u,co:0=1@\n'],
])('prints %s', async (format, expected) => {
  const { target, memory } = await serveInTest()
  memory.set('hr', 0, [0xfffe, 0x3fc0, 0, 0xffff, 0xffff, 0xffff, 0xffff])
  memory.set('co', 0, [1])
  const { code, stdout, stderr } = await mbkit(`read ${target} hr:0:i16 hr:1:f32 hr:3:u64 co:0 -f ${format}`)
  expect([code, untimed(stdout), stderr]).toEqual([0, expected, ''])
})

test('--block splits a range for each unit, but never a value', async () => {
  const { target, requests } = await serveInTest()
  const { stdout } = await mbkit(`read ${target} hr:0..5:u32 --block 5 -u 4,1 --json`)
  expect(jsonLines(stdout).map(({ unit }) => unit)).toEqual([4, 1])
  expect(requests).toEqual(['0300000004', '0300040002', '0300000004', '0300040002'])
})

test('a whole table reaches a reader that keeps pausing', async () => {
  const { target, memory } = await serveInTest()
  memory.set('hr', 65_535, [77])
  const { child, finished } = start(`read ${target} hr:0..65535`)
  child.stdout.on('data', () => {
    child.stdout.pause()
    setImmediate(() => child.stdout.resume())
  })
  const lines = (await finished).stdout.trimEnd().split('\n')
  expect([lines.length, lines.at(-1)]).toEqual([65_537, 'hr:65535  77'])
})

test('a Modicon reference shows its wire address, and exception 2 suggests the other reading', async () => {
  const { target } = await serveInTest(sparseDevice((address) => address === 0))
  const { code, stdout, stderr } = await mbkit(`read ${target} 40001 40069`)
  expect(stdout).toMatch(/40001 \(hr:0\) +0\n40069 \(hr:68\) +exception 2/)
  expect([code, stderr]).toEqual([7, expect.stringContaining('hr:40069')])
})

test.each([
  [4, { ignore: true }, '--timeout 50ms'],
  [5, { exception: 4 }, '--timeout 30s'],
  [6, {}, '--enron'],
])('exits with %i, and gives null for the value', async (exit, fault, flags) => {
  const { target, faults } = await serveInTest()
  faults.add(fault)
  const { code, stdout } = await mbkit(`read ${target} hr:0 --json ${flags}`)
  expect(code).toBe(exit)
  expect(jsonLines(stdout)).toMatchObject([{ values: { 'hr:0': null }, errors: { 'hr:0': expect.any(String) } }])
})

test('exits with 3 and no table when it cannot connect', async () => {
  expect(await mbkit(`read ${await deadTarget()} hr:0`)).toMatchObject({ code: 3, stdout: '' })
})

test.each([
  ['table', '=A("\\x1b[2J\\x0a\n'],
  ['csv', '"\'=A(""\\x1b[2J\\x0a",\n'],
  ['json', '"=A(\\"\\u001b[2J\\n'],
  ['influx', 'hr:0="=A(\\"\\\\x1b[2J\\\\x0a'],
])('text from a device stays text in %s', async (format, expected) => {
  const { target, memory } = await serveInTest()
  memory.write('hr', 0, 5, Buffer.from('=A("\x1b[2J\nz'))
  const { stdout } = await mbkit(`read ${target} hr:0..4:string -f ${format}`)
  expect(stdout.replace('z', '')).toContain(expected)
})

test.each([
  ['volts --scale 10', /--scale is for addresses/],
  ['--type f32', /--type is for addresses/],
  ['volts hr:0 --scale 10', /^$/],
])('says when a flag of %s has no effect', async (words, warning) => {
  expect((await mbkit(`read demo ${words}`)).stderr).toMatch(warning)
})
