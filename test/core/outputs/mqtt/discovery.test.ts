import { expect, test } from 'vitest'
import { discoveryMessage } from '../../../../src/core/outputs/mqtt/discovery.js'
import { deviceTopics } from '../../../../src/core/outputs/mqtt/topics.js'

function announce(points, device = 'meter') {
  const source = { device, unit: 1, points: points.map((point) => ({ name: 'a', type: 'u16', ...point })) }
  const [topics] = deviceTopics('mbkit', [source])
  const { payload, ...message } = discoveryMessage(topics, 'mbkit/meter/logger', { prefix: 'homeassistant' })
  return { ...message, config: JSON.parse(payload) }
}

const sensorOf = (point) => Object.values(announce([point]).config.components)[0]

test('a device is announced under ids that stay the same from release to release', () => {
  expect(announce([{ name: 'volts', units: 'V', precision: 1 }])).toEqual({
    topic: 'homeassistant/device/mbkit_meter_c139c7417b/config',
    retain: false,
    config: {
      device: { identifiers: ['mbkit_meter_c139c7417b'], name: 'meter' },
      origin: { name: 'mbkit' },
      availability: [{ topic: 'mbkit/meter/logger' }, { topic: 'mbkit/meter/status' }],
      availability_mode: 'all',
      components: {
        volts_0e692b6eb0: {
          platform: 'sensor',
          name: 'volts',
          unique_id: 'mbkit_meter_c139c7417b_volts_0e692b6eb0',
          state_topic: 'mbkit/meter/values/volts',
          value_template: '{{ value or None }}',
          device_class: 'voltage',
          unit_of_measurement: 'V',
          state_class: 'measurement',
          suggested_display_precision: 1,
        },
      },
    },
  })
})

test('names that differ only in what an id cannot hold get different ids', () => {
  const { topic, config } = announce([{ name: 'a/b' }, { name: 'a+b' }, { name: 'a_b' }], 'x/#')
  expect(topic).toMatch(/^homeassistant\/device\/[\w-]+\/config$/)
  expect(new Set(Object.values(config.components).map(({ unique_id }) => unique_id)).size).toBe(3)
})

test.each([
  [{ units: 'kVAr' }, 'reactive_power', 'kvar', 'measurement'],
  [{ units: 'KWH' }, 'energy', 'kWh', 'total'],
  [{ units: 'kWh', resets: true }, 'energy', 'kWh', 'total_increasing'],
  [{ units: 'kWh', class: 'energy_storage' }, 'energy_storage', 'kWh', 'measurement'],
  [{ units: 'kVAh' }, undefined, 'kVAh', 'total'],
  [{ units: 'mW' }, 'power', 'mW', 'measurement'],
  [{ units: 'MW' }, 'power', 'MW', 'measurement'],
  [{ units: 'mw' }, undefined, 'mw', 'measurement'],
  [{ units: 'mS' }, undefined, 'mS', 'measurement'],
  [{ units: 'degC' }, 'temperature', '°C', 'measurement'],
  [{ units: '℃' }, 'temperature', '°C', 'measurement'],
  [{ units: 'l/min' }, 'volume_flow_rate', 'L/min', 'measurement'],
  [{ units: 'm3', class: 'gas' }, 'gas', 'm³', 'total'],
  [{ units: 'kWp' }, undefined, 'kWp', 'measurement'],
  [{ units: '%' }, undefined, '%', 'measurement'],
  [{ units: '%', class: 'battery' }, 'battery', '%', 'measurement'],
  [{ units: 'K', class: 'none' }, undefined, 'K', 'measurement'],
  [{ name: 'power_factor_a' }, 'power_factor', undefined, 'measurement'],
  [{ units: 'V', enum: new Map() }, undefined, undefined, undefined],
  [{ type: 'hex' }, undefined, undefined, undefined],
  [{ type: 'unix' }, undefined, undefined, undefined],
])('%j has the class %s, the unit %s and the state class %s', (point, ...expected) => {
  const { device_class, unit_of_measurement, state_class } = sensorOf(point)
  expect([device_class, unit_of_measurement, state_class]).toEqual(expected)
})

test('a bit is a binary sensor', () => {
  expect(sensorOf({ type: 'bit' })).toMatchObject({ platform: 'binary_sensor', payload_on: '1', payload_off: '0' })
})

test.each([
  [{ class: 'battery', units: 'V' }, 'meter: a has the class battery, whose units are %, not V'],
  [{ class: 'batery' }, 'unknown class "batery"'],
])('%j is refused', (point, reason) => expect(() => sensorOf(point)).toThrow(reason))

test('a slow point expires only once it is overdue', () => {
  const [topics] = deviceTopics('mbkit', [
    { device: 'meter', unit: 1, points: [{ name: 'a', type: 'u16', every: 3_600_000 }] },
  ])
  const { payload } = discoveryMessage(topics, 'mbkit/meter/logger', { prefix: 'homeassistant', expiry: 60_000 })
  expect(payload).toContain('"expire_after":3660')
})
