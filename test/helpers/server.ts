import { onTestFinished } from 'vitest'
import { parseListenTarget } from '../../src/core/protocol/link/parse-target.js'
import { ExceptionError } from '../../src/core/protocol/pdu/exceptions.js'
import { DeviceResponder } from '../../src/core/protocol/server/device.js'
import { Faults } from '../../src/core/protocol/server/faults.js'
import { startServer } from '../../src/core/protocol/server/server.js'
import { StandardDevice } from '../../src/core/protocol/server/standard-device.js'

/** A device that has only the addresses that `exists` accepts. */
export function sparseDevice(exists) {
  const check = ({ table, address, count }) => {
    for (let at = address; at < address + count; at++) if (!exists(at, table)) throw new ExceptionError(2)
  }
  return new StandardDevice({ beforeRead: check, beforeWrite: check })
}

/** Serves `device` on loopback until the test ends, for the executable to talk to. `requests` gathers PDUs in hex. */
export async function serveInTest(device = new StandardDevice(), listen = '0') {
  const faults = new Faults()
  const requests = []
  const trace = (direction, frame) => direction === 'received' && requests.push(frame.pdu?.toString('hex'))
  const server = await startServer([{ target: parseListenTarget(listen), responder: new DeviceResponder(device) }], {
    faults,
    trace,
  })
  onTestFinished(() => server.close())
  return { target: server.addresses[0], device, memory: device.memory, faults, requests, close: server.close }
}

/** A loopback port that was just in use, and now refuses connections. */
export async function deadTarget() {
  const { target, close } = await serveInTest()
  await close()
  return target
}
