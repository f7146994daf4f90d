import { EventEmitter, once } from 'node:events'
import { expect, test, vi } from 'vitest'
import { parseTarget } from '../../../../src/core/protocol/link/parse-target.js'
import { ManualClock } from '../../../../src/core/support/manual-clock.js'
import { clientFor } from '../../../../src/library/remotes.js'

/** Tells of each step that has begun. None of them ends unless the test ends it. */
const system = new EventEmitter()
let hangsAt = ''

vi.mock('node:dns/promises', () => ({ lookup: () => new Promise((resolve) => system.emit('lookup', resolve)) }))
vi.mock('serialport', () => {
  const step = (name, done) => {
    system.emit(name, done)
    if (name !== hangsAt) done()
  }
  return {
    SerialPort: class {
      path = './port'
      open = (done) => step('open', done)
      flush = (done) => step('flush', done)
      set = (_, done) => step('set', done)
      close = (done) => step('close', done)
    },
  }
})

async function missDeadline(target, step) {
  hangsAt = step
  const clock = new ManualClock()
  const opening = clientFor(parseTarget(target, { rts: true }), { clock }).open()
  const [finish] = await once(system, step)
  clock.advance(3000)
  await expect(opening).rejects.toMatchObject({ code: 'connection', message: expect.stringMatching(/within 3s$/) })
  return finish
}

test('a name lookup that hangs ends at the connect deadline', async () => {
  await missDeadline('udp://localhost', 'lookup')
})

test.each(['open', 'flush', 'set'])('a port that hangs in %s fails at the deadline, and is released', async (step) => {
  const released = once(system, 'close')
  const finish = await missDeadline('./port', step)
  finish()
  await released
})
