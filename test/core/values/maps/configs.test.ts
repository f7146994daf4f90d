import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { decodeValue } from '../../../../src/core/values/points/decode-value.js'
import { encodeValue } from '../../../../src/core/values/points/encode-value.js'
import { scratchFolder } from '../../../helpers/cli.js'
import { loadPath, loadYaml, refusal, saved } from './helpers.js'

/** Gives the path of the first. */
function tree(files) {
  const root = scratchFolder()
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
  return join(root, Object.keys(files)[0])
}

describe('Home Assistant', () => {
  const hub = (platform, ...entities) =>
    loadYaml(`modbus:\n- ${platform}:\n${entities.map((keys) => `  - {${keys}}\n`).join('')}`)

  it('asks which device is meant', async () => {
    const text =
      'modbus:\n- name: h\n  sensors:\n  - {name: a, address: 1, slave: 2, data_type: uint32, swap: word}\n  - {name: b, address: 1}'
    expect(await refusal(loadYaml(text))).toContain('--hub h:2 or --hub h:1')
    const { map, points } = await loadYaml(text, { hub: 'h:2' })
    expect([map.unit, points]).toEqual([2, { a: 'hr:1..2 u32 cdab r' }])
  })

  // The values are those of Python's struct.unpack on 0102 0304 0506, after the swap.
  it.each([
    ['structure: ">HI"', [258, 50595078]],
    ['structure: "<HI"', [513, 100992003]],
    ['structure: ">HI", swap: word', [1286, 50594050]],
    ['structure: "<IH", swap: word_byte', [50595078, 258]],
    ['structure: ">xB2xbb", swap: byte', [1, 6, 5]],
  ])('unpacks {%s}', async (keys, values) => {
    const { map } = await hub('sensors', `name: a, address: 0, data_type: custom, count: 3, ${keys}`)
    expect([...map.points.values()].map((point) => decodeValue(point, Buffer.from('010203040506', 'hex'), 0))).toEqual(
      values,
    )
  })

  it("takes each of a climate's registers", async () => {
    const { points } = await hub(
      'climates',
      `name: c, address: 1, current_temp_scale: 0.1, target_temp_scale: 0.5, target_temp_register: [2, 3, 2, 2, 2, 2, 2],
       target_temp_write_registers: true, hvac_onoff_coil: 4, fan_mode_register: {address: [5], values: {state_fan_low: 1}},
       hvac_action_register: {address: 6, input_type: input, values: {action_idle: [0, 1]}}`,
    )
    expect(points).toEqual({
      c: 'hr:1 i16 ×0.1 r',
      'c target auto': 'hr:2 i16 ×0.5 rw fc16',
      'c target cool': 'hr:3 i16 ×0.5 rw fc16',
      'c onoff': 'co:4 bit',
      'c action': 'ir:6 u16 r 0=idle,1=idle',
      'c fan': 'hr:5 u16 fc16 1=low',
    })
  })

  it('takes the levels of a light, and names a key that it does not know', async () => {
    const { points, warnings } = await hub(
      'lights',
      'name: l, address: 1, write_type: coils, brightness_address: 2, gamma: 2',
    )
    expect(points).toEqual({ l: 'co:1 bit rw fc15', 'l brightness': 'hr:2 u16 rw' })
    expect(warnings).toContain('does not know the key gamma')
  })

  it('shows the state of a cover as the number that release 0.1 gave', async () => {
    const { map, points } = await hub('covers', 'name: d, address: 1, state_closed: 5')
    expect([points.d, map.points.get('d').description]).toEqual(['hr:1 u16 rw', expect.stringContaining('5 is closed')])
  })

  it('follows includes and packages', async () => {
    const { points } = await loadPath(
      tree({
        'configuration.yaml':
          'homeassistant:\n  packages: !include_dir_named packages\nautomation: !include absent.yaml',
        'packages/meter.yaml': 'modbus: !include ../hubs.yaml',
        'hubs.yaml': '- name: h\n  sensors: !include_dir_merge_list sensors\n  switches:\n  - !include pump.yaml',
        'sensors/a.yaml': '- {name: a, address: 1}',
        'sensors/more/b.yaml': '- {name: b, address: 2}',
        'pump.yaml': '{name: pump, address: 3, write_type: coil}',
      }),
    )
    expect(points).toEqual({ a: 'hr:1 i16 r', b: 'hr:2 i16 r', pump: 'co:3 bit rw' })
  })

  const INCLUDING = (target) => `modbus:\n- name: h\n  switches: [{name: s, address: 0}]\n  sensors: !include ${target}`

  it.each([
    ['../outside.yaml', 'outside the folder'],
    ['absent.yaml', 'no such file'],
    ['loop.yaml', 'nest more than'],
  ])('reports the include %s, and goes on', async (target, reason) => {
    const files = {
      'in/a.yaml': INCLUDING(target),
      'in/loop.yaml': '- !include loop.yaml',
      'outside.yaml': '- {name: x, address: 1}',
    }
    const { points, warnings } = await loadPath(tree(files))
    expect([Object.keys(points), warnings]).toEqual([['s'], expect.stringContaining(reason)])
  })

  it.skipIf(process.platform === 'win32')('does not follow a link out of the folder', async () => {
    const path = tree({ 'in/a.yaml': INCLUDING('link.yaml'), 'outside.yaml': '- {name: x, address: 1}' })
    symlinkSync('../outside.yaml', join(dirname(path), 'link.yaml'))
    expect((await loadPath(path)).warnings).toContain('outside the folder')
  })

  it('keeps the device and the names that a file had before its includes were followed', async () => {
    const files = {
      'a.yaml': INCLUDING('b.yaml'),
      'b.yaml': '- {name: s, address: 1}\n- {name: x, address: 1, slave: 2}',
    }
    const { points, warnings } = await loadPath(tree(files))
    expect(points).toEqual({ s_2: 'hr:1 i16 r', s: 'hr:0 u16 rw 0=off,1=on' })
    expect(warnings).toContain('--hub h:2')
  })
})

describe('ESPHome', () => {
  const entity = (domain, keys) =>
    loadYaml(`substitutions: {unit: "7", gain: "0.1"}
modbus_controller: [{id: m, address: $unit}]
${domain}:
  - {platform: modbus_controller, name: ok, register_type: coil, address: 0, optionsmap: {}}
  - {platform: modbus_controller, name: a, register_type: holding, address: 0x10, ${keys}}`)

  it.each([
    ['sensor', 'value_type: S_DWORD_R, filters: [{multiply: $gain}, {throttle: 5s}]', 'hr:16..17 i32 cdab ×0.1 r'],
    ['sensor', 'lambda: "return x / 10.0f;", filters: [{offset: -40}]', 'hr:16 u16 ×-39.9 r'],
    ['sensor', 'bitmask: 0x0F00, offset: 2', 'hr:17.8..11 u16 r'],
    ['sensor', 'value_type: S_WORD, bitmask: 0xFF00', 'hr:16.8..15 u16 r'],
    ['sensor', 'lambda: "// keep\\nid(last) = x; if (x > 900) return {}; return x * 0.5;"', 'hr:16 u16 ×0.5 r'],
    ['binary_sensor', 'bitmask: 0x80', 'hr:16.7 bit r'],
    ['text_sensor', 'response_size: 10', 'hr:16..20 string r'],
    ['number', 'multiply: 10, use_write_multiple: true', 'hr:16 u16 ×0.1 rw fc16'],
    ['number', 'lambda: "return x * 0.1;", write_lambda: "return x * 10;"', 'hr:16 u16 ×0.1 rw'],
    ['number', 'lambda: "return x * 0.1;"', 'hr:16 u16 ×0.1 r'],
    ['select', 'optionsmap: {Eco: 1, Boost: 0x10}', 'hr:16 u16 rw 1=Eco,16=Boost'],
    ['switch', 'bitmask: 1', 'hr:16 u16 rw 0=off,1=on'],
    ['output', 'value_type: FP32', 'hr:16..17 f32 w'],
  ])('reads a %s with {%s}', async (domain, keys, point) => {
    const { map, points } = await entity(domain, keys)
    expect([map.unit, points.a]).toEqual([7, point])
  })

  it('leaves out a sensor that another entry extends', async () =>
    expect((await entity('sensor', 'id: s}\n  - {id: !extend s, filters: [{multiply: 2}]')).points.a).toBeUndefined())

  it.each([
    'filters: !include scale.yaml',
    'lambda: "return x * x;"',
    'filters: [{calibrate_polynomial: {}}]',
    'offset: 1',
    'bitmask: 0x0505',
  ])('leaves out a sensor with {%s}', async (keys) =>
    expect((await entity('sensor', keys)).warnings).toContain('map.yaml:5: left out "a"'),
  )
})

describe('Telegraf', () => {
  const load = (text, options) =>
    loadPath(saved('telegraf.conf', `[agent]\n[[inputs.modbus]]\nname = "m"\n${text}`), options)

  it('reads the register style, where FLOAT32 is no float', async () => {
    const { map, points } = await load(`slave_id = 3
coils = [{ name = "run", address = [4] }]
input_registers = [
  { name = "fixed", byte_order = "CDAB", data_type = "FIXED", scale = 0.1, address = [0, 1] },
  { name = "old", byte_order = "AB", data_type = "FLOAT32", scale = 0.01, address = [2] },
  { name = "real", byte_order = "ABCD", data_type = "FLOAT32-IEEE", scale = 1.0, address = [3, 4] },
  { name = "text", byte_order = "AB", data_type = "STRING", address = [5, 6, 7] },
]`)
    expect([map.unit, points]).toEqual([
      3,
      {
        fixed: 'ir:0..1 i32 cdab ×0.1 r',
        old: 'ir:2 u16 ×0.01 r',
        real: 'ir:3..4 f32 r',
        text: 'ir:5..7 string r',
        run: 'co:4 bit r',
      },
    ])
  })

  it('reads requests and metrics, and asks which unit', async () => {
    const text = `[[inputs.modbus.request]]
slave_id = 1
byte_order = "DCBA"
register = "input"
fields = [{ address = 0, name = "f", type = "FLOAT32" }, { address = 2, name = "gap", omit = true }]
[[inputs.modbus.metric]]
slave_id = 2
fields = [{ address = 3, name = "b", type = "BIT", bit = 9 }, { register = "discrete", address = 1, name = "d" }]`
    expect(await refusal(load(text))).toContain('--hub m:1 or --hub m:2')
    expect((await load(text, { hub: ':1' })).points).toEqual({ f: 'ir:0..1 f32 dcba r' })
    expect((await load(text, { hub: ':2' })).points).toEqual({ b: 'hr:3.9 bit r', d: 'di:1 bit r' })
  })

  it('leaves out a type that its addresses do not hold', async () => {
    const fields =
      '{ name = "a", data_type = "INT16", address = [0] }, { name = "b", data_type = "INT32", address = [1] }'
    expect((await load(`holding_registers = [${fields}]`)).warnings).toContain('left out "b": i32 takes 2 registers')
  })

  it('gives the line of a fault', async () => expect(await refusal(load('coils = ['))).toMatch(/telegraf.conf:4: /))
})

it.each([
  ['a.csv', 'device,m,1\npoll,input_register,0,2,BE_BE\nref,volts,0,float32,r', 'modpoll'],
  ['a.yaml', 'template: meter\nrender: |\n  type: custom', 'evcc'],
  ['a.json', '[{"id": "1", "type": "modbus-read"}]', 'Node-RED'],
  ['a.things', 'Bridge modbus:tcp:meter [ port=502 ]', 'openHAB'],
])('refuses %s of another tool by name', async (name, text, tool) =>
  expect(await refusal(loadPath(saved(name, text)))).toContain(tool),
)

it('says what to do about a merged include', async () =>
  expect(await refusal(loadYaml('esphome: {name: a}\n<<: !include base.yaml'))).toMatch(/:2: .*after <<\n.*packages/))

describe('which way a coil is switched', () => {
  const home = (platform, keys) => loadYaml(`modbus: [{name: h, ${platform}: [{name: a, address: 0, ${keys}}]}]`)
  const sent = ({ map }, value) => encodeValue(map.points.get('a').command ?? map.points.get('a'), value).data[0]

  it('stays as it was released for a switch whose command_on is 0', async () => {
    const loaded = await home('switches', 'write_type: coil, command_on: 0, command_off: 1')
    expect([sent(loaded, 'on'), loaded.warnings]).toEqual([
      1,
      expect.stringContaining('command_on of 0 is not applied'),
    ])
  })

  it("follows a cover's own states", async () => {
    expect(
      sent(await home('covers', 'input_type: coil, status_register: 5, state_open: 0, state_closed: 1'), 'open'),
    ).toBe(0)
  })

  it("follows ESPHome's substitutions and extended controllers, and leaves out what code decides", async () => {
    const coil = 'platform: modbus_controller, register_type: coil, address: 0'
    const loaded = await loadYaml(`substitutions: {flip: "true"}
modbus_controller: [{id: m, address: 1}, {id: !extend m, address: 7}]
switch: [{${coil}, name: a, inverted: $flip}]
binary_sensor: [{${coil}, name: b, filters: [{lambda: "return !x;"}]}, !include {file: other.yaml}]`)
    expect([loaded.map.unit, Object.keys(loaded.points), sent(loaded, 'on')]).toEqual([7, ['a'], 0])
    expect(loaded.warnings).toMatch(/left out: an include that takes variables/)
  })
})
