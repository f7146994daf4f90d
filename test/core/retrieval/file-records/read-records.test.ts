import { describe, expect, test } from 'vitest'
import { ExceptionError } from '../../../../src/core/protocol/pdu/exceptions.js'
import { StandardDevice } from '../../../../src/core/protocol/server/standard-device.js'
import { recordFile } from '../../../../src/core/retrieval/file-records/read-records.js'
import { MappedDevice } from '../../../../src/core/simulator/mapped-device.js'
import { MbkitError } from '../../../../src/core/support/errors.js'
import { buildMap } from '../../../../src/core/values/maps/build-map.js'
import { hex } from '../../../helpers/bytes.js'
import { MISHAPS, noise } from '../../../helpers/downloads.js'
import { createRig, SERIAL, TCP, TUNNEL } from '../../../helpers/rig.js'
import { inTurn, runs, withTurns } from '../../../helpers/sweep.js'

const holding = (content, options) =>
  createRig({ device: new StandardDevice({ files: new Map([[4, content]]) }), ...options })

function fetch(rig, span) {
  const whole = { file: 4, start: 0, entry: 1, ...span }
  const file = recordFile({ client: rig.client, request: {} }, 'f', whole, { warn: (text) => rig.warnings.push(text) })
  return rig.run(file.fetch(1e6, () => {}))
}

test('the exchange of a real device', async () => {
  const rig = createRig({ target: SERIAL, unit: 0xf7, replies: ['F7 14 0A 09 06 00 00 00 00 00 00 00 00 A2 3A'] })
  expect(await fetch(rig, { file: 3, registers: 4 })).toEqual(Buffer.alloc(8))
  expect(rig.sent[0].bytes).toEqual(hex('F7 14 07 06 00 03 00 00 00 04 59 3B'))
})

test.each([0, 1, 2, 120, 121, 122, 242, 9999, 10_000])(
  'a file of %i registers is read up to its end',
  async (length) => {
    const content = noise(length * 2)
    expect((await fetch(holding(content))).equals(content)).toBe(true)
  },
)

test('a file that is shorter than the length given is an error', async () => {
  await expect(fetch(holding(noise(20)), { registers: 11 })).rejects.toMatchObject({
    hint: expect.stringContaining('after 10 of'),
  })
})

test('an end that is not exception 2 draws a warning', async () => {
  const rig = holding(noise(600), { faults: [{ skip: 1, exception: 4 }] })
  expect(await fetch(rig)).toHaveLength(242)
  expect(rig.warnings).toEqual([expect.stringContaining('taken to end at record 121')])
})

test.each([7, 9950])('a device that counts entries is read in whole entries from %i', async (start) => {
  const content = noise(12 * 47)
  const answer = ({ kind, groups: [{ record, count }] }) => {
    const data = content.subarray((record - start) * 12).subarray(0, count * 2)
    if (count % 6 !== 0 || data.length < count * 2) throw new ExceptionError(2)
    return { kind, groups: [data] }
  }
  expect(await fetch(createRig({ device: { answer } }), { start, entry: 6 })).toEqual(content)
})

describe.each(withTurns([TCP, SERIAL, TUNNEL]))('on %s', (target, turn) => {
  const content = noise(1300)

  test.each(Object.entries(MISHAPS))('one %s at any step does no harm', async (_, mishap) => {
    for (const skip of inTurn(Array(14).keys(), turn + Object.values(MISHAPS).indexOf(mishap))) {
      const rig = holding(content, { target, faults: [{ ...mishap, skip, count: 1 }] })
      expect((await fetch(rig)).equals(content), `step ${skip}`).toBe(true)
    }
  })

  test('a storm of faults gives the exact bytes or an error', async () => {
    let whole = 0
    for (let seed = 1; seed <= runs(150); seed++) {
      const faults = Object.values(MISHAPS).map((mishap) => ({ ...mishap, probability: 0.03 }))
      const result = await fetch(holding(content, { target, seed, faults })).catch((error) => error)
      if (result instanceof MbkitError) continue
      expect(result.equals(content), `seed ${seed}`).toBe(true)
      whole++
    }
    expect(whole).toBeGreaterThan(runs(75))
  })
})

test('serves a file whose record numbers count entries', async () => {
  const document = { files: { ring: { file: 6, entry: 3, registers: 6 } } }
  const device = new MappedDevice(buildMap('map', { document, placeOf: () => 'map' }))
  const second = await fetch(createRig({ device }), { file: 6, start: 1, entry: 3 })
  expect(second.toString('hex')).toBe('000300040005')
})
