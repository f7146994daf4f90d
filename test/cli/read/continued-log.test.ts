import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { mbkit, scratchFolder } from '../../helpers/cli.js'
import { serveInTest } from '../../helpers/server.js'

const TABLE = 'name,address\nvolts,hr:1\nnew,hr:9\n=amps,hr:2\nerror,hr:3'

/** Logs once to a file that has `header`, and gives the new row without its time. */
async function logTo(header, { name = 'map.csv', map = TABLE, points = [] } = {}) {
  const { target, memory, requests } = await serveInTest()
  memory.set('hr', 1, [11, 22, 33])
  const folder = scratchFolder()
  const [path, log] = [join(folder, name), join(folder, 'log.csv')]
  writeFileSync(path, map)
  writeFileSync(log, `${header}\n`)
  const result = await mbkit(['read', target, '--map', path, '--out', log, ...points])
  const [first, row] = readFileSync(log, 'utf8').split('\n')
  expect(first).toBe(header)
  return { ...result, requests, row: row.replace(/^[^,]*,/, '') }
}

it("goes on with the file's columns, in their order, and reads no others", async () => {
  const { code, row, requests, stderr } = await logTo("time,'=amps,error (point),gone,volts,error")
  expect([code, row, requests]).toEqual([0, '22,33,,11,', ['0300010003']])
  expect(stderr).toMatch(/leaves out 1 point.*\n.*stay empty: gone/)
})

it('fills a column that bears the name which an earlier release gave', async () => {
  const map = 'Address,Type,Scale factor,description_en\nhr:1,int16,0.1,flow'
  expect(await logTo('time,hr:1,error', { map })).toMatchObject({ code: 0, row: '1.1,' })
})

it.each([
  ["another job's file", 'time,volts,a,b,error', {}],
  ['a file without a point that was named', 'time,volts,error', { points: ['v*', 'new'] }],
  [
    "other columns than the user's own map has",
    'time,a,error',
    { name: 'm.yaml', map: 'points: {a: {address: 1}, b: {address: 2}}' },
  ],
])('still refuses %s', async (_, header, options) => {
  expect(await logTo(header, options)).toMatchObject({ code: 2, row: '', requests: [] })
})

it('does the same for the devices of a site', async () => {
  const { target, memory } = await serveInTest()
  memory.set('hr', 1, [11, 22, 33])
  const folder = scratchFolder()
  const device = (map) => `{target: "${target}", map: ${map}}`
  const files = {
    'site.yaml': `devices: {a: ${device('a.csv')}, b: ${device('b.yaml')}}`,
    'a.csv': TABLE,
    'b.yaml': 'points: {level: {address: 3}}',
    'log.csv': 'time,device,volts,level,error\n',
  }
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text)
  await mbkit(['read', '@*', '--site', join(folder, 'site.yaml'), '--out', join(folder, 'log.csv')])
  expect(readFileSync(join(folder, 'log.csv'), 'utf8')).toMatch(/Z,a,11,,\n.*Z,b,,33,\n$/)
})
