// The library's client, reading 125 registers from a libmodbus server.
import { inTurns, measureOwnTime, timesAsFast } from './support/harness.js'
import { libmodbus, peerFile, startServer } from './support/servers.js'

const REQUESTS = 30_000
const ROUNDS = 7

export default async function* library(folder) {
  const port = await startServer([libmodbus(folder), 'serve'])
  const inC = () => measureOwnTime([libmodbus(folder), 'read', port, REQUESTS, 125], folder)
  const inNode =
    (name, inFlight, requests = REQUESTS) =>
    () =>
      measureOwnTime([process.execPath, peerFile('node-client.js'), name, port, requests, inFlight], folder)
  const bare =
    (inFlight, requests = REQUESTS) =>
    () =>
      measureOwnTime([process.execPath, peerFile('bare-socket.js'), 'read', port, requests, inFlight], folder)
  const against = async (what, ours, theirs, target) =>
    timesAsFast(`${REQUESTS} requests, ${what}`, await inTurns(ours, theirs, ROUNDS), target)

  yield await against('one at a time, against libmodbus', inNode('mbkit', 1), inC, 0.9)
  for (const peer of ['modbus-serial', 'jsmodbus'])
    yield await against(`one at a time, against ${peer}`, inNode('mbkit', 1), inNode(peer, 1), 1.5)
  yield await against('16 in flight, against libmodbus', inNode('mbkit', 16), inC)
  yield await against('one at a time, against a bare Node socket', inNode('mbkit', 1), bare(1))
  yield await against('16 in flight, against a bare Node socket', inNode('mbkit', 16), bare(16), 0.95)

  // In the shorter runs, much of our time is V8 compiling.
  const longRuns = await inTurns(inNode('mbkit', 16, REQUESTS * 10), bare(16, REQUESTS * 10))
  yield timesAsFast(`${REQUESTS * 10} requests, 16 in flight, against a bare Node socket`, longRuns)
}
