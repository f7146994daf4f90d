import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Client } from '../../../../src/core/protocol/client/client.js'
import { dialInMemory } from '../../../../src/core/protocol/link/memory.js'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { changeDetector } from '../../../../src/core/tools/poll/changes.js'
import { Poller } from '../../../../src/core/tools/poll/poller.js'
import { selectPoints } from '../../../../src/core/values/maps/register-map.js'
import { PointReader } from '../../../../src/core/values/points/point-reader.js'
import { createRig, TCP } from '../../../helpers/rig.js'
import { fastForward } from '../../../helpers/time.js'

const points = selectPoints(['hr:1'], undefined, {})
const readerOf = (rig, options = {}) => new PointReader(rig.client, points, { retries: 0, ...options })

async function poll(clock, readers, options) {
  const samples = []
  const gather = async () => {
    const poller = new Poller(readers, { clock, ...options })
    for await (const sample of poller.samples(new AbortController().signal)) samples.push(sample)
  }
  await fastForward(clock, gather())
  return samples
}

test('an outage gives samples without values, on schedule, and only its edges are changes', async () => {
  const rig = createRig({ faults: [{ ignore: true, skip: 2, count: 2 }] })
  const samples = await poll(rig.clock, [readerOf(rig)], { every: 5000, rounds: 5 })
  expect(samples.map(({ values }) => values[0])).toEqual([1001, 1001, null, null, 1001])
  expect(samples.map(({ time }) => time - samples[0].time)).toEqual([0, 5000, 10_000, 15_000, 20_000])
  expect(samples.map(changeDetector())).toEqual([true, false, true, false, true])
})

/** Each sample as its time from the first, and its value or error. */
const story = (samples) =>
  samples.map(({ time, values, errors }) => `${time - samples[0].time} ${errors.get(0)?.brief ?? values[0]}`)

test.each([
  ['a count', { rounds: 6 }],
  ['a duration', { duration: 2400 }],
  ['aligned rounds', { rounds: 6, align: () => 0 }],
])('rounds that a timeout overruns get their rows, with %s', async (_, timing) => {
  const rig = createRig({ faults: [{ ignore: true, skip: 1, count: 1 }], timeout: 1100 })
  const samples = await poll(rig.clock, [readerOf(rig)], { every: 400, ...timing })
  expect(story(samples)).toEqual([
    '0 1001',
    '400 no reply',
    '800 round missed',
    '1200 round missed',
    '1600 1001',
    '2000 1001',
  ])
  expect(samples.map(changeDetector())).toEqual([true, true, false, false, true, false])
})

test('a link that is merely slow gets no rows for the rounds that it misses', async () => {
  const rig = createRig({ faults: [{ delay: 290 }] })
  expect(story(await poll(rig.clock, [readerOf(rig)], { every: 100, rounds: 2 }))).toEqual(['0 1001', '300 1001'])
})

test('while one unit of a link is silent, each unit has a row for each round, in order of time', async () => {
  const check = async (every, timeout, delay, dead) => {
    const rig = createRig({ faults: [{ ignore: true, unit: dead }, { delay }], timeout })
    const readers = [1, 2, 3].map((unit) => readerOf(rig, { unit }))
    const samples = await poll(rig.clock, readers, { every, duration: every * 12 })
    for (const { unit } of readers) {
      const times = samples.filter((sample) => sample.unit === unit).map(({ time }) => time)
      expect(times).toHaveLength(12)
      expect(times).toEqual([...new Set(times)].sort((a, b) => a - b))
    }
  }
  const between = (min, max) => fc.integer({ min, max })
  await fc.assert(fc.asyncProperty(between(20, 900), between(200, 1500), between(0, 150), between(1, 3), check), {
    numRuns: 40,
  })
})

test('units on one link go in turn', async () => {
  const rig = createRig({ faults: [{ delay: 100 }] })
  const readers = [1, 2].map((unit) => readerOf(rig, { unit }))
  const samples = await poll(rig.clock, readers, { every: 1000, rounds: 2 })
  expect(samples.map(({ unit, time }) => `${unit}@${time - samples[0].time}`).join()).toBe('1@0,2@100,1@1000,2@1100')
})

test('the delay holds between the requests of one sample', async () => {
  const rig = createRig({ delay: 100 })
  const reader = new PointReader(rig.client, selectPoints(['hr:0..5'], undefined, {}), { limits: { block: 2 } })
  await poll(rig.clock, [reader], { every: 0, rounds: 1 })
  expect(rig.sent.map(({ at }) => at)).toEqual([0, 100, 200])
})

test('a dead link does not delay another', async () => {
  const live = createRig()
  const silence = dialInMemory(() => ({ data() {}, closed() {} }))
  const dead = { client: new Client(parseTarget(TCP), silence, { clock: live.clock }) }
  const readers = [readerOf(dead, { device: 'dead' }), readerOf(live, { device: 'live' })]
  const samples = await poll(live.clock, readers, { every: 100, rounds: 3 })
  expect(samples.map(({ device }) => device).join()).toBe('live,live,live,dead,dead,dead')
  expect(samples.slice(0, 3).map(({ time }) => time - samples[0].time)).toEqual([0, 100, 200])
})

test.each([
  [false, 1],
  [true, 3],
])('with disconnect %s, three rounds take %i connections', async (disconnect, connections) => {
  const rig = createRig()
  await poll(rig.clock, [readerOf(rig)], { every: 1000, rounds: 3, disconnect })
  expect(rig.dials).toHaveLength(connections)
})

test('the first values after an outage bear the time of the connection that brought them', async () => {
  const rig = createRig({ connectDelay: 300 })
  const start = rig.clock.wallTime()
  const reader = readerOf(rig)
  rig.unreachable = true
  for (let round = 0; round < 6; round++) expect((await rig.run(reader.read())).values).toEqual([null])
  rig.unreachable = false
  const askedAt = rig.clock.now()
  const { time, values } = await rig.run(reader.read())
  expect(rig.sent[0].at - askedAt).toBeGreaterThan(1000)
  expect([values, time - start, reader.tally.latency.max]).toEqual([[1001], rig.sent[0].at, 0])
})
