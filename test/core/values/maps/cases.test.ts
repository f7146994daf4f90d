// Each fixture stands for a kind of fault that was met in a real file.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { open } from '../../../../src/index.js'
import { mbkit, ROOT } from '../../../helpers/cli.js'
import { serveInTest } from '../../../helpers/server.js'
import { loadPath, refusal, saved } from './helpers.js'

const FOLDER = join(ROOT, 'fixtures', 'maps')
const WIRE = { table: 'hr', addresses: 'wire' }

/** `asks` stops the import until `answers` are given. `warns` does not. */
const CASES = {
  'access-unknown.csv': { points: { temp: 'hr:1 i16 r' } },
  'addr-end.csv': {
    points: {
      serial: 'ir:16384 u16 r',
      serial_2: 'ir:16385 u16 r',
      serial_3: 'ir:16386 u16 r',
      serial_4: 'ir:16387 u16 r',
    },
  },
  'bare-number-unit.csv': { points: { version: 'hr:20 u16 ×0.01', volts: 'hr:21 u16 ×0.1 V' } },
  'bit0.csv': { points: { eps: 'hr:21.0 bit', derate: 'hr:21.1 bit' } },
  'climate.yaml': {
    points: {
      room: 'hr:1 i16 r',
      'room target': 'hr:2 i16 rw',
      'room onoff': 'hr:3 u16 0=off,1=on',
      'room mode': 'hr:4 u16 0=heat,1=cool',
    },
  },
  'coil-type.csv': {
    asks: /--table.*--type-name Analog=TYPE/s,
    answers: { table: 'by-access', typeNames: ['analog=i16'] },
    points: { rpm: 'ir:5002 i16 r', temp: 'ir:5004 i16 r', enable: 'co:106 bit rw', brine: 'ir:1 i16 r' },
  },
  'deviceid.tsv': { warns: /--hub :1 or --hub :200/, answers: { hub: ':200' }, points: { meter_w: 'hr:0 u16' } },
  'enum-in-unit.csv': { points: { relay: 'hr:806 u16 0=Open,1=Closed' } },
  'esphome.yaml': { points: { volts: 'hr:1 u16 r' } },
  'float-in-di.tsv': { warns: /left out "cosphi".*holds bits/, points: { id: 'hr:0 u16', did: 'hr:2 u16' } },
  'formula.tsv': { points: { W: 'hr:0 i16 ×10^W_SF', W_SF: 'hr:1 i16', state: 'hr:2 u16', raw: 'hr:3 hex' } },
  'ha-count1.yaml': { warns: /32 bits at each address/, points: { a: 'ir:38..39 u32 r', b: 'ir:39..40 u32 r' } },
  'ha-meanings.yaml': {
    warns: /does not apply min_value, max_value, zero_suppress.*octal for 64/s,
    points: {
      serial: 'hr:0..7 string r',
      pair: 'hr:30..31 f32 r',
      'pair 1': 'hr:32..33 f32 r',
      clamped: 'hr:40 i16 r',
      octal: 'hr:64 i16 r',
      door: 'hr:81 u16 r 1=open,2=closed,3=closing → hr:80 u16 w 1=open,2=closed,3=closing',
    },
  },
  'ha-verify.yaml': {
    points: { t: 'hr:5 hi r', pump: 'ir:9 u16 r 0=off,1=on → hr:1 u16 w fc16 0=off,1=on' },
  },
  'hl.csv': { points: { 'Ppv H': 'ir:1 u16 ×0.1 W r', 'Ppv L': 'ir:2 u16 ×0.1 W r', Ppv: 'ir:1..2 u32 ×0.1 W r' } },
  'kepware-none.csv': { points: { flow: 'hr:0 u16' } },
  'kepware.csv': {
    warns: /--order cdab/,
    points: {
      count: 'hr:0 u16 r',
      flow: 'hr:2..3 f32 r',
      level: 'hr:4 u16 ×0.0244200244200244 % r',
      total: 'hr:6 bcd16 r',
    },
  },
  'multiplier.csv': {
    warns: /"Multiplier" 100 multiplies or divides.*--factor divides/,
    answers: { factor: 'divides' },
    points: { volts: 'ir:0 u16 ×0.01 r', amps: 'ir:1 u16 ×0.01 r' },
  },
  'out-unreadable.csv': { points: { mode: 'hr:1 u16' } },
  'package.yaml': { points: { volts: 'hr:1 i16 r' } },
  'registers-heading.csv': {
    asks: /--addresses wire/,
    answers: WIRE,
    points: { model: 'hr:33000 u16', serial: 'hr:33004..33019 string' },
  },
  'sensor-list.yaml': { points: { volts: 'ir:1..2 f32 r' } },
  'star10.csv': { points: { flow: 'ir:0 i16 ×0.1 r', target: 'hr:0 i16 ×0.1' } },
  'step-unit.csv': {
    warns: /may be a step.*--factor 0\.5=0\.1/,
    answers: { scales: { 0.5: 0.1 } },
    points: { flow_set: 'hr:2 u16 ×0.1 °C' },
  },
  'string-regs.csv': { points: { serial: 'hr:800..805 string', relay: 'hr:806 u16' } },
  'two-addresses.csv': { points: { limit: 'hr:78..79 u32' } },
  'two-row-header.csv': { asks: /"Modbus Register" counts/, answers: WIRE, points: { mode: 'hr:7000 u16' } },
  'two-tables.md': { points: { volts: 'ir:0 u16 r', setpoint: 'hr:0 u16' } },
  'type-codes.csv': {
    asks: /--type-name 2=TYPE.*--type-name 7=TYPE.*--type-name 6=TYPE/s,
    answers: { addresses: 'wire', typeNames: ['2=i16', '7=f32:cdab', '6=skip'] },
    points: { OUTDOOR: 'ir:11 i16 C r', PRESSURE: 'ir:12..13 f32 cdab bar r' },
  },
  'unit-divisor.csv': {
    asks: /--table/,
    answers: WIRE,
    points: { volts: 'hr:840 u16 ×0.1 V', freq: 'hr:9 i16 ×0.01 Hz' },
  },
  'unused-scale.tsv': { points: { outdoor: 'ir:0 i16 ×0.1 r', energy: 'ir:2..3 u32 ×0.1 r' } },
  'writable-w.csv': { points: { soc: 'hr:0 u16 r', limit: 'hr:1 u16 rw' } },
  'xhex.csv': { points: { id: 'hr:11 u16', version: 'hr:20 u16', mode: 'hr:21.2..3 u16', alarm: 'hr:22.4 bit' } },
}

it('covers every fixture', () => expect(Object.keys(CASES).sort()).toEqual(readdirSync(FOLDER).sort()))

describe.each(Object.entries(CASES))('%s', (file, { asks, warns, answers, points }) => {
  const path = join(FOLDER, file)
  if (asks) it('stops to ask', async () => expect(await refusal(loadPath(path))).toMatch(asks))
  if (warns) it('loads with a warning', async () => expect((await loadPath(path)).warnings).toMatch(warns))
  it('gives the right points', async () => expect((await loadPath(path, answers)).points).toEqual(points))
})

it('sends 500 for a target of 50 whose factor says *10', async () => {
  const { target, requests } = await serveInTest()
  const unit = await open(target, { map: join(FOLDER, 'star10.csv') })
  await unit.write({ target: 50 }).finally(unit.close)
  expect(requests).toEqual(['06000001f4'])
})

it('reads a switch where Home Assistant verifies it, and writes it where it is commanded', async () => {
  const { target, requests } = await serveInTest()
  const unit = await open(target, { map: join(FOLDER, 'ha-verify.yaml') })
  await unit.write({ pump: 'on' })
  await unit.read('pump').finally(unit.close)
  expect(requests).toEqual(['1000010001020001', '0400090001'])
})

it('warns of a doubt before a write, and takes the flag that it names', async () => {
  const { target, requests } = await serveInTest()
  const write = (...flags) => mbkit(['write', target, '--map', join(FOLDER, 'step-unit.csv'), 'flow_set=30', ...flags])
  expect(await write()).toMatchObject({ code: 0, stderr: expect.stringContaining('--factor 0.5=0.1') })
  expect((await write('--factor', '0.5=0.1')).stderr).not.toContain('step,')
  expect(requests).toEqual(['060002003c', '060002012c'])
})

it('writes the doubts as comments', async () => {
  const out = saved('out.yaml', '')
  await mbkit(['map', join(FOLDER, 'multiplier.csv'), '--out', out, '--force'])
  expect(readFileSync(out, 'utf8')).toMatch(
    /^# .*--factor divides.*\n\nversion: 1\npoints:\n {2}volts: \{address: "?ir:0"?, scale: 100\}\n/,
  )
})

it('explains each column, also when it stops to ask', async () => {
  const { code, stdout } = await mbkit(['map', join(FOLDER, 'unit-divisor.csv'), '--explain'])
  expect(code).toBe(2)
  expect(stdout).toMatch(/column "values" +values +its heading/)
  expect(stdout).toMatch(/a number in "unit" +divides +.*:2 shows it by its range/)
})
