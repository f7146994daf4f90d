import { expect, test } from 'vitest'
import { StandardDevice } from '../../src/core/protocol/server/standard-device.js'
import { LAUNCHER, startProcess } from '../helpers/cli.js'
import { serveInTest } from '../helpers/server.js'

test('on a terminal, frame --send sends each line as it is typed, on one connection', async () => {
  const [device, peers] = [new StandardDevice(), new Set()]
  const answer = (request, context) => peers.add(context.peer) && device.answer(request, context)
  const { target, requests } = await serveInTest({ answer })
  const command = `'${process.execPath}' '${LAUNCHER}' frame --send ${target} --timeout 20s`
  const terminal = startProcess('script', ['--quiet', '--return', '--command', command, '/dev/null'], {
    env: { NO_COLOR: '1', TERM: 'xterm' },
  })
  await terminal.waitFor('stdout', /Ctrl-D ends.*> /s)
  for (const [line, shown] of [
    ['write-register 4 77', /done: write.*> /s],
    ['nonsense', /neither a request nor hex.*> /s],
    ['help', /read-holding ADDRESS.*> /s],
    ['01 41', /exception 1.*> /s],
    ['read-holding 4', /unit 1: hr:4 = 77.*> /s],
  ]) {
    terminal.child.stdin.write(`${line}\r`)
    await terminal.waitFor('stdout', shown)
  }
  terminal.child.stdin.write('report-s\t')
  await terminal.waitFor('stdout', /report-server-id$/)
  terminal.child.stdin.write('\x15exit\r')
  expect((await terminal.finished).code).toBe(0)
  expect([requests, peers.size]).toEqual([['060004004d', '41', '0300040001'], 1])
})
