import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { SerialPort } from 'serialport'
import { expect, onTestFinished, test, vi } from 'vitest'
import { parseTarget } from '../../src/core/protocol/link/parse-target.js'
import { dialSerial, linkOverPort } from '../../src/core/protocol/link/serial.js'
import { systemClock } from '../../src/core/support/clock.js'
import { hex } from '../helpers/bytes.js'
import { mbkit, scratchFolder, start, startListening } from '../helpers/cli.js'
import { ptyPair } from './helpers/pty.js'

// Longer than a test may take, so only noticing the loss can end the command.
const PATIENT = '--timeout 10m --trace'
const read = (port) => mbkit(`read ${port} hr:0 -f value --timeout 20s`)

async function open(path, events) {
  const link = await dialSerial(parseTarget(path), { data() {}, closed() {}, ...events }, new AbortController().signal)
  onTestFinished(() => link.close())
  return link
}

function expectation() {
  const expected = {}
  expected.met = new Promise((resolve) => Object.assign(expected, { resolve }))
  return expected
}

test.each([
  ['before any reply', ''],
  ['in the middle of a reply', '01 06 00'],
])('a write whose port vanishes %s ends at once, in doubt', async (_, partial) => {
  const pair = await ptyPair()
  const request = expectation()
  const device = await open(pair.b, { data: request.resolve })
  const writing = start(`write ${pair.a} hr:0=1 ${PATIENT}`)
  await request.met
  device.write(hex(partial))
  await device.close()
  await pair.close()
  expect(await writing.finished).toMatchObject({ code: 3, stderr: expect.stringContaining('may have been applied') })
})

test('a read whose port vanishes ends at once', async () => {
  const pair = await ptyPair()
  const request = expectation()
  await open(pair.b, { data: request.resolve })
  const reading = start(`read ${pair.a} hr:0 ${PATIENT}`)
  await request.met
  await pair.close()
  expect(await reading.finished).toMatchObject({ code: 3, stderr: expect.stringContaining('no such port') })
})

test.each([
  ['while the line is idle', 0],
  ['after some input', 1],
  ['in a flood of input', 20],
])('a far end that closes %s is noticed', async (_, chunks) => {
  const pair = await ptyPair()
  const [enough, loss] = [expectation(), expectation()]
  const device = await open(pair.b)
  let received = 0
  const data = () => {
    if (++received === chunks) enough.resolve()
    if (chunks > 1) device.write(Buffer.alloc(256))
  }
  await open(pair.a, { data, closed: loss.resolve })
  if (chunks > 0) {
    device.write(hex('00'))
    await enough.met
  }
  await pair.close()
  expect(await loss.met).toMatch(/gone|i\/o error|input\/output/i)
})

test('a far end that closed before the first read is noticed, though every read comes back empty', async () => {
  const pair = await ptyPair()
  const port = new SerialPort({ path: pair.a, baudRate: 9600 })
  await once(port, 'open')
  await pair.close()
  const loss = expectation()
  const link = linkOverPort(port, { data() {}, closed: loss.resolve })
  onTestFinished(() => link.close())
  expect(await loss.met).toBe('the port is gone')
  expect(port.isOpen).toBe(false)
})

test('serve reopens a port each time it comes back, and stops cleanly while it is away', async () => {
  let pair = await ptyPair()
  const server = await startListening(`serve --listen ${pair.a} hr:0=42`)
  for (const times of [1, 2]) {
    await pair.close()
    pair = await ptyPair(pair)
    await server.waitFor('stderr', new RegExp(`(is back[^]*){${times}}`))
    expect(await read(pair.b)).toMatchObject({ code: 0, stdout: '42\n' })
  }
  await pair.close()
  await server.waitFor('stderr', /(waiting for it[\s\S]*){3}/)
  expect((await server.stop()).code).toBe(0)
})

test('a port that another program holds is "in use" after a bounded wait', async () => {
  const { a } = await ptyPair()
  await open(a)
  expect(await read(a)).toMatchObject({ code: 3, stderr: expect.stringContaining('port in use') })
})

test('a port that is freed during the wait is opened', async () => {
  const { a, b } = await ptyPair()
  const heard = expectation()
  await open(b, { data: heard.resolve })
  const holder = await open(a)
  const { after } = systemClock
  const spy = vi.spyOn(systemClock, 'after').mockImplementationOnce((delay, callback) => {
    const closing = holder.close()
    return after(delay, () => closing.then(callback))
  })
  onTestFinished(() => spy.mockRestore())
  const next = await open(a)
  expect(spy.mock.calls[0][0]).toBe(100)
  next.write(hex('2A'))
  expect(await heard.met).toEqual(hex('2A'))
})

test('modem lines are set only when asked for, and a port without them says so', async () => {
  const { a, b } = await ptyPair()
  await startListening(`serve --listen ${b} hr:0=42`)
  const refused = await mbkit(`read ${a} hr:0 --rts on`)
  expect(refused).toMatchObject({ code: 3, stderr: expect.stringContaining('leave out --rts and --dtr') })
  expect(await read(a)).toMatchObject({ code: 0, stdout: '42\n' })
})

test('an ordinary file is not taken for a port', async () => {
  const path = join(scratchFolder(), 'frames.txt')
  writeFileSync(path, '01 03')
  const refused = await start(['read', path, 'hr:0']).finished
  expect(refused).toMatchObject({ code: 3, stderr: expect.stringContaining('it is not a serial port') })
})
