import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { seededRandom } from '../../src/core/support/random.js'
import { jsonLines, mbkit, scratchFolder, start, startListening } from '../helpers/cli.js'
import { serveInTest, sparseDevice } from '../helpers/server.js'

const PATIENT = '--timeout 20s'

test('the map of a scan serves as a clone with the same runs and values', async () => {
  const { target, memory } = await serveInTest(sparseDevice((at) => at < 300 || at === 310))
  const random = seededRandom(1)
  const words = (limit) => Array.from({ length: 311 }, () => Math.floor(random() * limit))
  for (const table of ['hr', 'ir']) memory.set(table, 0, words(65_536))
  for (const table of ['co', 'di']) memory.set(table, 0, words(2))
  memory.set('hr', 0, [0x4163, 0x6d65, 0x2050, 0x4d33, 0x2000, 0x4366, 0x8000])
  const map = join(scratchFolder(), 'map.yaml')
  const original = await mbkit(`scan addresses ${target} 0..320 --json --out ${map} ${PATIENT}`)
  expect(jsonLines(original.stdout).map(({ range }) => range)).toEqual(
    ['hr', 'ir', 'di', 'co'].flatMap((table) => [`${table}:0..299`, `${table}:310`]),
  )
  expect(readFileSync(map, 'utf8')).toContain('type is a guess')
  const clone = await startListening(`serve --listen 0 --map ${map}`)
  expect((await mbkit(`scan addresses ${clone.target} 0..320 --json ${PATIENT}`)).stdout).toBe(original.stdout)
  const ranges = jsonLines(original.stdout)
    .map(({ range }) => range)
    .join(' ')
  const valuesAt = async (place) => JSON.parse((await mbkit(`read ${place} ${ranges} --json ${PATIENT}`)).stdout).values
  expect(await valuesAt(clone.target)).toEqual(await valuesAt(target))
})

test('Ctrl-C keeps the findings and the map', async () => {
  const { target, faults } = await serveInTest(sparseDevice((at) => at < 5))
  faults.add({ ignore: true, address: { first: 200, last: 200 } })
  const map = join(scratchFolder(), 'map.yaml')
  const scan = start(`scan addresses ${target} hr -f value --out ${map} --timeout 10m`)
  await scan.waitFor('stdout', /hr:0..4\n/)
  expect(await scan.stop()).toMatchObject({ code: 130, stdout: 'hr:0..4\n' })
  expect(readFileSync(map, 'utf8')).toMatch(/did not finish.*hr_4/s)
})

test('scan hosts finds a server among addresses that refuse', async () => {
  const { target } = await serveInTest()
  const result = await mbkit(`scan hosts 127.0.0.1-30 --port ${new URL(target).port} --rate 1000 --json ${PATIENT}`)
  expect(result).toMatchObject({ code: 0, stderr: '' })
  expect(jsonLines(result.stdout)).toMatchObject([{ host: '127.0.0.1', unit: 1 }])
})

test.each([
  'addresses TARGET hr:9..3',
  'addresses TARGET hr:0..65536',
  'units TARGET 1-256',
  'units TARGET 1 -u 2',
  'serial TARGET',
])('scan %s is refused before anything is sent', async (words) => {
  const { target, requests } = await serveInTest()
  expect((await mbkit(`scan ${words.replace('TARGET', target)}`)).code).toBe(2)
  expect(requests).toEqual([])
})

test.each(['absent/map.yaml', '.'])('a map that cannot be saved as %s is refused before the scan', async (name) => {
  const { target, requests } = await serveInTest()
  const { code } = await mbkit([
    'scan',
    'addresses',
    target,
    'hr:0..9',
    '--force',
    '--out',
    join(scratchFolder(), name),
  ])
  expect([code, requests]).toEqual([8, []])
})
