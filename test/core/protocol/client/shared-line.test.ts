import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Client } from '../../../../src/core/protocol/client/client.js'
import { FRAMINGS, parseAll } from '../../../../src/core/protocol/framing/framings.js'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { decodeRequest, encodeResponse } from '../../../../src/core/protocol/pdu/codec.js'
import { packRegisters } from '../../../../src/core/protocol/pdu/data.js'
import { ManualClock } from '../../../../src/core/support/manual-clock.js'
import { seededRandom } from '../../../../src/core/support/random.js'
import { parsePoints } from '../../../../src/core/values/points/grammar.js'
import { PointReader } from '../../../../src/core/values/points/point-reader.js'
import { ASCII, SERIAL, TCP, TUNNEL } from '../../../helpers/rig.js'
import { fastForward } from '../../../helpers/time.js'

const at = (address) => parsePoints(`hr:${address}`)[0]
const points = [at(10), at(20), at(30), { ...at(40), scaleFactor: at(44) }, { ...at(60), scaleFactor: at(400) }]

/** Every value differs from every other, and all change every 40 ms. The factors never return within one sample. */
const stepAt = (time) => Math.floor(time / 40) % 100
const exponentAt = (time) => Math.floor(time / 3000) % 10
function registerAt(address, time) {
  return address === 44 || address === 400 ? exponentAt(time) : address * 100 + stepAt(time)
}
const truthAt = ({ address, scaleFactor }, time) =>
  registerAt(address, time) * (scaleFactor ? 10 ** exponentAt(time) : 1)

/** A line whose far end gives each reply to whoever is connected when it is ready, as a serial server does. */
function createLine(framing, clock, random, hazards) {
  const happens = (hazard) => hazards.includes(hazard) && random() < 0.25
  let listener
  const send = (delay, { unit, transactionId }, response) => {
    const wire = FRAMINGS[framing].encode({ unit, transactionId, pdu: encodeResponse(response) })
    clock.after(delay, () => listener?.data(wire))
  }
  const replyTo = ({ kind, address, count }) => ({
    kind,
    data: packRegisters(Array.from({ length: count }, (_, at) => registerAt(address + at, clock.now()))),
  })
  const foreignReply = (delay) => send(delay, { unit: 1 }, replyTo({ kind: 'read-holding', address: 500, count: 1 }))
  const answer = (frame) => {
    const reply = replyTo(decodeRequest(frame.pdu))
    const delay = happens('late') ? 1050 + random() * 850 : 20 + random() * 60
    if (happens('lost')) return
    if (happens('acknowledge')) send(5, frame, { kind: 'exception', function: 3, exception: 5 })
    if (happens('second master')) foreignReply(Math.max(delay - random() * 200, 1))
    send(delay, frame, reply)
    if (happens('duplicate')) send(delay + random() * 15, frame, reply)
  }
  const dial = async (events) => {
    listener = events
    return {
      write: (bytes) => parseAll(framing, bytes).forEach(answer),
      async close() {
        listener = undefined
      },
    }
  }
  return { dial, foreignReply }
}

const ALWAYS = ['lost', 'late', 'acknowledge']

// A second master's first reply cannot be told, so here it shows itself before each run asks anything.
test.each([
  [TCP, ['lost', 'duplicate']],
  [SERIAL, ALWAYS],
  [ASCII, ALWAYS],
  [TUNNEL, ALWAYS],
  [TUNNEL, ['second master', 'duplicate']],
  [SERIAL, ['second master', 'duplicate']],
  ['rtu+udp://device', ['duplicate']],
])('over several runs on %s with %j, every value was true at some moment of its sample', async (text, hazards) => {
  const target = parseTarget(text)
  const tally = { values: 0, failures: 0 }
  const property = fc.asyncProperty(fc.nat(), fc.nat(1), async (seed, retries) => {
    const clock = new ManualClock(0)
    const line = createLine(target.framing, clock, seededRandom(seed), hazards)
    async function run(chosen) {
      const client = new Client(target, line.dial, { clock, retries })
      if (hazards.includes('second master')) {
        await client.open()
        line.foreignReply(0)
        await new Promise((resolve) => clock.after(1, resolve))
      }
      const reader = new PointReader(client, chosen)
      for (const _ of [1, 2]) {
        const start = clock.now()
        const { values } = await reader.read()
        const moments = Array.from({ length: Math.ceil((clock.now() - start) / 40) + 1 }, (_, at) =>
          Math.min(start + at * 40, clock.now()),
        )
        for (const [index, value] of values.entries()) {
          tally[value === null ? 'failures' : 'values']++
          if (value !== null) expect(moments.map((time) => truthAt(chosen[index], time))).toContain(value)
        }
      }
      await client.close()
      // The time that a new process takes to start.
      await new Promise((resolve) => clock.after(30, resolve))
    }
    const runs = async () => {
      for (const chosen of [points.slice(0, 1), points.slice(1), points.slice(0, 3)]) await run(chosen)
    }
    await fastForward(clock, runs())
  })
  await fc.assert(property, { numRuns: 40 })
  expect(tally.values).toBeGreaterThan(150)
  expect(tally.failures).toBeGreaterThan(0)
})
