import { stringify } from 'csv-stringify/sync'
import fc from 'fast-check'
import { expect, it } from 'vitest'
import { InputError } from '../../../../src/core/support/errors.js'
import { checkShape, parseYaml } from '../../../../src/core/support/files/yaml-file.js'
import { buildMap } from '../../../../src/core/values/maps/build-map.js'
import { findLinear } from '../../../../src/core/values/maps/import/formula.js'
import { readDelimited } from '../../../../src/core/values/maps/import/grids/delimited.js'
import { readMarkdown } from '../../../../src/core/values/maps/import/grids/markdown.js'
import { importText, importYaml } from '../../../../src/core/values/maps/import/import-map.js'
import { findBits, findMask, findVendorAddress } from '../../../../src/core/values/maps/import/tables/address-cells.js'
import {
  findExampleScale,
  findFactor,
  findNames,
  findRange,
  findUnits,
} from '../../../../src/core/values/maps/import/tables/cells.js'
import { scoreHeader } from '../../../../src/core/values/maps/import/tables/find-tables.js'
import { findOrderNotes } from '../../../../src/core/values/maps/import/tables/order-notes.js'
import { findVendorType } from '../../../../src/core/values/maps/import/tables/types.js'
import { mapSchema } from '../../../../src/core/values/maps/schema.js'
import { formatMap } from '../../../../src/core/values/maps/write-map.js'

const PIECES = [...'019,.;:=-~/"{}[]&*! \n', '0x', 'bit', 'u16', 'e9', '10^', 'str', 'hr', 'FIX', 'a: ']
const noise = fc.string({ unit: fc.constantFrom(...PIECES), maxLength: 8 })

function neverCrashes(work) {
  try {
    work()
  } catch (error) {
    expect(error).toBeInstanceOf(InputError)
  }
}

it.each([
  findFactor,
  findNames,
  findRange,
  findUnits,
  findVendorAddress,
  findVendorType,
  findBits,
  findMask,
  findOrderNotes,
  findExampleScale,
  findLinear,
  (text) => readMarkdown(`|${text}`, 'f'),
  (text) => parseYaml(text, 'f'),
])('parser %# gives a result or an input error for any text', (parse) =>
  fc.assert(fc.property(noise, (text) => neverCrashes(() => parse(text)))),
)

it('is not stalled by a long run of separators', () => expect(findNames(`1${' '.repeat(500_000)}x`)).toBeUndefined())

const OPTIONS = { table: 'hr', addresses: 'wire', order: 'cdab', warn() {} }

/** An import is refused with an input error, or else what it writes reads back as the same points. */
async function readsBack(load) {
  let source, map
  try {
    source = await load()
    map = source && buildMap('f', source)
  } catch (error) {
    expect(error).toBeInstanceOf(InputError)
  }
  for (const file of map ? ['f.yaml', 'f.json'] : []) {
    const yaml = parseYaml(formatMap(source.document, file, ...source.imported.warnings), file)
    expect(buildMap('f', { document: checkShape(mapSchema, yaml), placeOf: yaml.placeOf }).points).toEqual(map.points)
  }
  return map ? 1 : 0
}

const words = (text) => fc.constantFrom(...text.split(' '))
const prose = fc.oneof(
  noise,
  fc.string({ unit: 'binary', maxLength: 6 }),
  words('null ~ 007 1e3 true << # - ? __proto__'),
)

it('imports or refuses any cells under any headings, and reads back what it writes', async () => {
  const heading = words(
    'type scale factor divisor length range min max order units decimals missing value bit formula description deviceId',
  )
  const cell = fc.oneof(
    prose,
    words('0 1 10 3 0.1 *10 i32 float STR8 2bit cdab 0.1V 0~6553.5 0=a;1=b x/3'),
    fc.constant(''),
  )
  const row = fc.tuple(prose, words('0 1 2.3 4~7 0x10 9,11'), cell, cell, cell)
  let loaded = 0
  const property = fc.asyncProperty(
    fc.tuple(heading, heading, heading),
    fc.array(row, { maxLength: 5 }),
    async (titles, rows) => {
      loaded += await readsBack(() =>
        importText(stringify([['name', 'address', ...titles], ...rows]), 'f.csv', OPTIONS),
      )
    },
  )
  await fc.assert(property, { numRuns: 200 })
  expect(loaded).toBeGreaterThan(40)
})

const value = fc.oneof(prose, words('0 1 010 0x10 0.1 int32 custom string >2h word coil input holding U_DWORD FIXED'))
const entity = (keys) =>
  fc.dictionary(
    words(keys),
    fc.oneof(value, fc.array(value, { maxLength: 2 }), fc.dictionary(words('address values multiply'), value)),
    { maxKeys: 3 },
  )

it.each([
  ...['sensors', 'switches', 'covers', 'climates'].map((platform) => [
    'address data_type structure count swap scale input_type verify command_on status_register virtual_count target_temp_register hvac_mode_register min_value',
    (fields) => ({ modbus: { [platform]: [{ name: 'a', address: '1', ...fields }] } }),
  ]),
  ...['sensor', 'number', 'switch', 'text_sensor'].map((domain) => [
    'address value_type bitmask offset lambda write_lambda filters multiply optionsmap response_size',
    (fields) => ({ [domain]: [{ platform: 'modbus_controller', register_type: 'holding', address: '1', ...fields }] }),
  ]),
])('does the same for any entity of configuration %#', (keys, wrap) =>
  fc.assert(
    fc.asyncProperty(entity(keys), async (fields) => {
      await readsBack(() => importYaml({ content: wrap(fields), placeOf: () => 'f:1' }, 'f', OPTIONS))
    }),
    { numRuns: 80 },
  ),
)

it('does the same for any field of Telegraf', () =>
  fc.assert(
    fc.asyncProperty(words('address type data_type scale bit length byte_order register'), value, async (key, text) => {
      const keys = Object.entries({ name: 'a', address: 1, type: 'INT16', [key]: text })
      const field = keys.map(([name, each]) => `${name} = ${JSON.stringify(each)}`).join()
      await readsBack(() => importText(`[[inputs.modbus.metric]]\nfields = [{${field}}]`, 'f', OPTIONS))
    }),
  ))

it('reads an address in every notation', () => {
  fc.assert(
    fc.property(fc.nat(0xffff), (address) => {
      const digits = address.toString(16)
      for (const text of [`${address}`, `0x${digits}`, `${digits}H`, `16#${digits}`])
        expect(findVendorAddress(text)?.digits).toBe(String(address))
    }),
  )
})

it('finds the same cells under any separator and title', () => {
  const rows = fc.array(fc.tuple(fc.nat(9999).map(String), noise), { minLength: 1 })
  fc.assert(
    fc.property(rows, fc.constantFrom(',', ';', '\t', '|'), fc.nat(5), (cells, delimiter, titles) => {
      const plain = cells.map(([address, name]) => [address, name.replaceAll('"', '')])
      const text = 'Title\n'.repeat(titles) + stringify([['address', 'name'], ...plain], { delimiter })
      expect(
        readDelimited(text, 'f', (row) => scoreHeader(row, []))
          .lines.slice(titles + 1)
          .map((row) => row.cells),
      ).toEqual(plain)
    }),
  )
})

it.each(['f.yaml', 'f.json'])('keeps any text through %s', (file) => {
  const text = fc.oneof(noise, fc.constantFrom('null', '~', '007', '1e3', 'true', '<<'))
  fc.assert(
    fc.property(text, text, (name, units) => {
      const points = { [name]: { address: '1', units, enum: { 0: units } } }
      expect(parseYaml(formatMap({ points }, file), file).content.points).toEqual(points)
    }),
  )
})
