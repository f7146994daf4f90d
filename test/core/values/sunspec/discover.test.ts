// Offsets are counted from the first register after a model's length, as the standard's tables have them.
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ExceptionError } from '../../../../src/core/protocol/pdu/exceptions.js'
import { buildMap } from '../../../../src/core/values/maps/build-map.js'
import { describeModels } from '../../../../src/core/values/sunspec/discover.js'
import { modelLayouts } from '../../../../src/core/values/sunspec/layouts.js'
import { walkModels } from '../../../../src/core/values/sunspec/walk.js'
import { deviceWith, rigWithMap, textWords } from '../../../helpers/found-maps.js'

function model(id, length, words = {}) {
  const body = Array(length).fill(0)
  for (const [offset, values] of Object.entries(words))
    body.splice(Number(offset), [values].flat().length, ...[values].flat())
  return [id, length, ...body]
}

const common = (maker, length = 66) => model(1, length, { 0: textWords(maker, 16), 16: textWords('X1', 16) })
/** W 1234.5, Hz 50.01, PF 99.7, 70,000 Wh, state 4. */
const inverter = (words) =>
  model(103, 50, { 12: [12_345, 0xffff, 5001, 0xfffe], 20: [997, 0xffff, 1, 4464, 0], 36: 4, ...words })
const list = (models, end = [0xffff, 0]) => [0x5375, 0x6e53, ...models.flat(), ...end]

async function found(models, { end, base = 40_000, name = 'sunspec', check, faults, ...options } = {}) {
  const device = deviceWith([['hr', base, list(models, end)]], { check })
  const { rig, said, find } = rigWithMap(name, { device, faults }, options)
  return { rig, said, device, ...(await find()) }
}

test('scales, names and leaves out what is no value', async () => {
  const noValue = { 0: 0xffff, 16: [0x8000, 0], 18: [5, 0x8000], 38: [0, 0x81], 40: [0xffff, 0xffff] }
  const { read, said, map } = await found([common('Acme'), inverter(noValue)])
  const { values, errors, requests } = await read()
  expect(values).toMatchObject({
    ...{ common_Mn: 'Acme', common_Opt: null, inverter_W: 1234.5, inverter_Hz: 50.01, inverter_WH: 70_000 },
    ...{ inverter_A: null, inverter_VA: null, inverter_VAr: null, inverter_Evt2: null, inverter_St: 'MPPT' },
    inverter_Evt1: ['GROUND_FAULT', 'OVER_TEMP'],
  })
  expect(Object.keys(values).filter((name) => /_SF|Pad|header|marker/.test(name))).toEqual([])
  expect([errors, requests, map.points.get('inverter_TmpCab').units]).toEqual([{}, 2, '°C'])
  expect(said).toEqual(['The map of unit 1 is sunspec: Acme X1, with models 1, 103'])
})

test('takes any NaN for no value', async () => {
  const { read } = await found([model(113, 60, { 0: [0xffff, 0xffff], 20: [0x4561, 0] })])
  expect((await read('inverter_A', 'inverter_W')).values).toEqual({ inverter_A: null, inverter_W: 3600 })
})

test('follows a factor that changes', async () => {
  const { read, device } = await found([inverter()])
  device.memory.set('hr', 40_016, [123, 1])
  expect((await read('inverter_W')).values.inverter_W).toBe(1230)
})

test.each([
  ['sunspec', 0],
  ['sunspec', 50_000],
  ['auto', 50_000],
  ['sunspec:4096', 4096],
])('%s finds the marker at %i', async (name, base) => {
  const { read } = await found([common('Acme', 65), inverter()], { name, base })
  expect((await read()).values.inverter_W).toBe(1234.5)
})

test.each([
  ['one register of 0, as Kostal', [0]],
  ['one register of 0xFFFF, as SMA', [0xffff]],
  ['a length of 0xFFFF, as Sungrow', [0xffff, 0xffff]],
])('a list may end in %s', async (_, end) => {
  expect((await found([inverter()], { end })).said).toHaveLength(1)
})

test('keeps the models before a list breaks off, and says so', async () => {
  const { said, read } = await found([inverter()], { end: [] })
  expect(said[1]).toMatch(/breaks off at hr:40054/)
  expect((await read()).errors).toEqual({})
})

test('skips a model that it does not know, and names it', async () => {
  const { said, read } = await found([model(64_123, 7), inverter()])
  expect(said[0]).toMatch(/left out: 64123$/)
  expect((await read()).values.inverter_W).toBe(1234.5)
})

test('a short model gives the points that fit, with their factors', async () => {
  const names = Object.keys((await (await found([model(204, 81)])).read()).values)
  expect(names).toContain('meter_TotWhImp')
  expect(names.filter((name) => /VArh|Evt/.test(name))).toEqual([])
})

test('numbers repeats of a model, and takes each maker from its own common model', async () => {
  const meter = (watts) => model(203, 105, { 16: watts })
  const { read, map } = await found([
    common('SolarEdge ', 65),
    inverter(),
    common('WattNode', 65),
    meter(7),
    common('Acme', 65),
    meter(9),
  ])
  expect((await read()).values).toMatchObject({ common_Mn: 'SolarEdge', common_3_Mn: 'Acme', meter_W: 7, meter_2_W: 9 })
  expect(['meter_W', 'meter_2_W'].map((name) => map.points.get(name).description)).toEqual([
    expect.stringMatching(/opposite sign/),
    undefined,
  ])
})

test.each([
  ['Fronius', '%'],
  ['SMA', undefined],
  ['Acme', undefined],
])('gives the power factor of %s the units %s', async (maker, units) => {
  expect((await found([common(maker), inverter()])).map.points.get('inverter_PF').units).toBe(units)
})

test("does not take Kostal's negative counts for billions", async () => {
  const { read } = await found([common('KOSTAL'), inverter({ 22: [0xffff, 0xfff6] })])
  expect((await read()).values.inverter_WH).toBe(-10)
})

test("fails Fronius's block of zeros, but not a real fault", async () => {
  const { read, device } = await found([common('Fronius'), inverter({ 36: 7 })])
  expect((await read()).values.inverter_St).toBe('FAULT')
  device.memory.set('hr', 40_072, Array(36).fill(0))
  const { values, errors } = await read()
  expect([values.inverter_W, values.common_Mn]).toEqual([null, 'Fronius'])
  expect(errors.inverter_W).toMatch(/block of zeros/)
})

test('neither reads nor writes a model that has moved', async () => {
  const { read, write, device } = await found([inverter(), model(123, 24)])
  device.memory.set('hr', 40_054, [0, 0])
  const { values, errors } = await read()
  expect([values.inverter_W, values.controls_Conn]).toEqual([1234.5, null])
  expect(errors.controls_Conn).toMatch(/model 123 is no longer at hr:40054/)
  await expect(write('controls_Conn=CONNECT')).rejects.toThrow(/no longer/)
})

test.each([
  [2, 1],
  [4, 21],
])('registers that draw exception %i fail within their model', async (exception, failures) => {
  const check = ({ address, count }) => {
    if (address <= 40_006 && address + count > 40_006) throw new ExceptionError(exception)
  }
  const { values, errors } = await (await found([model(123, 24), inverter()], { check })).read()
  expect(values.inverter_W).toBe(1234.5)
  expect(Object.keys(errors)).toEqual(Array(failures).fill(expect.stringMatching(/^controls_/)))
})

test('repeats a group to fill the model, in more than one request', async () => {
  const { values, errors } = await (await found([model(160, 248, { 2: 1, 6: 12, 19: 5, 239: 7 })])).read()
  expect([values.mppt_1_DCW, values.mppt_12_DCW, values.mppt_13_DCW, errors]).toEqual([50, 70, undefined, {}])
})

test('nests curves and their points', async () => {
  const { read } = await found([model(705, 13 + 2 * (10 + 3 * 2), { 3: [3, 2], 43: [105, 0xffe2] })])
  expect((await read()).values).toMatchObject({ DERVoltVar_2_Pt_3_V: 105, DERVoltVar_2_Pt_3_Var: -30 })
})

test.each([
  ['copies of another size', model(402, 124, { 6: 8 }), /repeating part is left out/, 0],
  ['a last copy that is cut', model(803, 26 + 32 + 5, { 0: 2 }), /only the first 1/, 1],
  ['counts that do not add up', model(705, 50, { 3: [3, 2] }), /repeating part is left out/, 0],
])('trusts no more than it can of %s', async (_, bad, warning, copies) => {
  const { said, read } = await found([bad, inverter()])
  const { values, errors } = await read()
  expect(said[1]).toMatch(warning)
  expect(new Set(Object.keys(values).flatMap((name) => /_\d+_/.exec(name) ?? [])).size).toBe(copies)
  expect([values.inverter_W, errors]).toEqual([1234.5, {}])
})

test('has the same ports whether or not their count has a value', async () => {
  const namesWith = async (count) => [...(await found([model(714, 18 + 2 * 25, { 2: count })])).map.points.keys()]
  expect(await namesWith(2)).toContain('DERMeasureDC_2_DCW')
  for (const count of [0, 0xffff]) expect(await namesWith(count)).toEqual(await namesWith(2))
})

test('writes what the standard marks writable, by its factor, with function 16', async () => {
  const { write, rig } = await found([model(123, 24, { 21: 0xfffe }), inverter()])
  await write('controls_WMaxLimPct=62.5')
  expect(rig.sent.at(-1).bytes.toString('hex', 7)).toBe('109c47000102186a')
  await expect(write('inverter_W=1')).rejects.toThrow(/read-only/)
})

test('writes a sync group whole or not at all', async () => {
  const { write, rig } = await found([model(704, 65, { 51: 0xfffd })])
  await expect(write('DERCtlAC_PFWInj_PF=0.95')).rejects.toThrow(/must be written together/)
  await write('DERCtlAC_PFWInj_Ext=UNDER_EXCITED', 'DERCtlAC_PFWInj_PF=0.95')
  const writes = rig.sent.map(({ bytes }) => bytes.toString('hex', 7)).filter((pdu) => pdu.startsWith('10'))
  expect(writes).toEqual(['109c7d00020403b60001'])
})

test('a device that falls silent in the walk is an error, and not a shorter map', async () => {
  const faults = [{ ignore: true, skip: 2, count: 100 }]
  await expect(found([common('Acme'), inverter()], { faults })).rejects.toMatchObject({ code: 'timeout' })
})

test('one lost reply changes nothing', async () => {
  const { map } = await found([common('Acme'), inverter()], { faults: [{ ignore: true, skip: 2, count: 1 }] })
  expect(map.points.has('inverter_W')).toBe(true)
})

test('names a marker in the wrong byte order', async () => {
  const device = deviceWith([['hr', 40_000, [0x6e53, 0x5375]]])
  await expect(rigWithMap('sunspec', { device }).find()).rejects.toThrow(/wrong byte order/)
})

test('any list gives a valid map, whose points lie within their models', async () => {
  const anyModel = fc.tuple(
    fc.constantFrom(...modelLayouts().keys(), 9),
    fc.array(fc.nat(9), { maxLength: 300, size: 'max' }),
  )
  const property = fc.asyncProperty(fc.array(anyModel, { maxLength: 4 }), async (models) => {
    const words = list(models.map(([id, body]) => [id, body.length, ...body]))
    const bytes = Buffer.from(new Uint16Array(words).buffer).swap16()
    const read = async (address, count) => bytes.subarray(address * 2, (address + count) * 2)
    const walked = await walkModels(read, 0)
    const { document } = await describeModels(read, 0, walked)
    const starts = [...walked.models.map(({ address }) => address), walked.end]
    const points = [...buildMap('any', { document, placeOf: () => 'any' }).points.values()]
    const straddling = points.filter(({ address, count }) => starts.some((at) => address < at && at < address + count))
    expect(straddling).toEqual([])
  })
  await fc.assert(property, { seed: 14, numRuns: 30 })
})

const failingAt =
  (failing, times) =>
  ({ address }) => {
    if (address === failing && times-- > 0) throw new ExceptionError(4)
  }

test.each([
  ["the maker's name", 40_004, 1],
  ["a model's header", 40_070, 2],
])('a device failure at %s makes no other map, and is waited out if told to', async (_, address, times) => {
  const models = [common('KOSTAL'), inverter({ 22: [0xffff, 0xfff6] })]
  await expect(found(models, { check: failingAt(address, times) })).rejects.toMatchObject({ exception: 4 })
  const { read } = await found(models, { check: failingAt(address, times), wait: 10_000 })
  expect((await read()).values.inverter_WH).toBe(-10)
})

test("reads the maker's name in blocks, and warns if it cannot", async () => {
  const check = ({ count }) => {
    if (count > 12) throw new ExceptionError(3)
  }
  expect((await found([common('KOSTAL')], { check, limits: { block: 12 } })).said[0]).toContain('KOSTAL X1')
  expect((await found([common('KOSTAL')], { check })).said[1]).toContain('names no maker')
})

test('one failed question for the marker does not let a profile win', async () => {
  const runs = [
    ['hr', 40_000, list([inverter()])],
    ['hr', 30_000, textWords('SUN2000-10KTL-M1', 15)],
  ]
  const sourceOf = async (device) => (await rigWithMap('auto', { device }).find()).map.source
  expect(await sourceOf(deviceWith(runs.slice(1)))).toBe('sun2000')
  expect(await sourceOf(deviceWith(runs, { check: failingAt(40_000, 1) }))).toBe('sunspec')
})
