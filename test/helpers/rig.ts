import { onTestFinished } from 'vitest'
import { Client } from '../../src/core/protocol/client/client.js'
import { dialInMemory } from '../../src/core/protocol/link/memory.js'
import { parseTarget } from '../../src/core/protocol/link/parse-target.js'
import { DeviceResponder } from '../../src/core/protocol/server/device.js'
import { Faults } from '../../src/core/protocol/server/faults.js'
import { acceptSessions } from '../../src/core/protocol/server/server.js'
import { StandardDevice } from '../../src/core/protocol/server/standard-device.js'
import { ConnectionError } from '../../src/core/support/errors.js'
import { ManualClock } from '../../src/core/support/manual-clock.js'
import { seededRandom } from '../../src/core/support/random.js'
import { hex } from './bytes.js'
import { fastForward, settle } from './time.js'

/** A rig's target sets its framing and timing. Nothing is opened. */
export const TCP = 'tcp://device'
export const SERIAL = '/dev/bus,9600,8N1'
export const TUNNEL = 'rtu+tcp://device'
export const ASCII = 'ascii:///dev/bus,9600,7E1'

/** A device whose first holding registers hold 1000 plus their address, so that a value shows where it is from. */
export function numberedDevice(options) {
  const device = new StandardDevice(options)
  const values = Array.from({ length: 256 }, (_, address) => 1000 + address)
  device.memory.set('hr', 0, values)
  return device
}

/**
 * A client and its far end, joined in memory under one ManualClock. Other options go to the client.
 * The far end is `device` (or a Map of them by unit), committing `faults`. With `replies` it is a script instead:
 * each write is answered with the next entry, in hex, and a missing entry is silence.
 */
export function createRig({
  target = TCP,
  device = numberedDevice(),
  faults = [],
  seed = 1,
  replies,
  ...options
} = {}) {
  const clock = new ManualClock(Date.UTC(2024, 0, 1))
  const parsed = parseTarget(target)
  const armed = new Faults(seededRandom(seed)).add(...faults)
  const sessions = acceptSessions(new DeviceResponder(device), parsed.framing, { faults: armed, clock })
  const script = [...(replies ?? [])]
  const scripted = (link) => ({
    data() {
      const reply = script.shift()
      if (reply) link.write(hex(reply))
    },
    closed() {},
  })
  const farEnds = []

  const dial = async (events, signal) => {
    rig.dials.push(clock.now())
    if (rig.unreachable) throw new ConnectionError('connection refused')
    const accept = (link, peer) => {
      farEnds.push(link)
      return replies ? scripted(link) : sessions(link, peer)
    }
    const closed = (reason) => {
      rig.openLinks.delete(link)
      events.closed(reason)
    }
    const link = await dialInMemory(accept)({ ...events, closed }, signal)
    const connection = rig.dials.length
    rig.openLinks.add(link)
    return {
      write(bytes) {
        rig.sent.push({ at: clock.now(), bytes, connection })
        link.write(bytes)
      },
      close() {
        rig.openLinks.delete(link)
        return link.close()
      },
    }
  }

  const warnings = []
  const rig = {
    client: new Client(parsed, dial, { warn: (message) => warnings.push(message), ...options, clock }),
    clock,
    device,
    faults: armed,
    warnings,
    /** Each write of the client: when, what, and on which connection (from 1). */
    sent: [],
    /** The time of each attempt to connect. */
    dials: [],
    openLinks: new Set(),
    /** While set, attempts to connect fail. */
    unreachable: false,
    /** Awaits `work`, letting as much time pass as it needs. */
    run: (work) => fastForward(clock, work),
    /** As `run`, for work that must fail. Gives the error. */
    failure: (work) =>
      rig.run(work).then(
        (value) => Promise.reject(new Error(`expected a failure, but got ${JSON.stringify(value)}`)),
        (error) => error,
      ),
    /** Lets exactly this much time pass. */
    async elapse(duration) {
      const end = clock.now() + duration
      for (await settle(); clock.now() + clock.untilNextTimer <= end; await settle())
        clock.advance(clock.untilNextTimer)
      clock.advance(end - clock.now())
    },
    /** Sends bytes, in hex, from the far end, once the client has done what it can. */
    async inject(text) {
      await settle()
      farEnds.at(-1).write(hex(text))
      await settle()
    },
    /** Closes the connection from the far end. */
    async hangUp() {
      await settle()
      await farEnds.at(-1).close()
      await settle()
    },
  }
  onTestFinished(() => rig.run(rig.client.close()))
  return rig
}
