import { describe, expect, it } from 'vitest'
import { ExceptionError } from '../../src/core/protocol/pdu/exceptions.js'
import { StandardDevice } from '../../src/core/protocol/server/standard-device.js'
import { saved } from '../core/values/maps/helpers.js'
import { jsonLines, mbkit } from '../helpers/cli.js'
import { serveInTest } from '../helpers/server.js'

it('writes repeated values in the order typed', async () => {
  const { target, requests } = await serveInTest()
  const { code } = await mbkit(`write ${target} hr:0=1 hr:0=0 hr:0=1 hr:10=1,0,1,0`)
  expect(code).toBe(0)
  expect(requests).toEqual(['0600000001', '0600000000', '0600000001', '10000a0004080001000000010000'])
})

it('sends nothing when any value is bad', async () => {
  const { target, requests } = await serveInTest()
  const { code, stderr } = await mbkit(`write ${target} hr:0=1 hr:1=70000`)
  expect([code, requests]).toEqual([2, []])
  expect(stderr).toContain('"hr:1=70000": 70000 does not fit u16')
})

it('prints frames on a dry run without opening the port', async () => {
  expect(await mbkit('write ./no-such-port -u 17 hr:1=3 --dry-run')).toEqual({
    code: 0,
    stdout: '11 06 00 01 00 03 9A 9B\n',
    stderr: '',
  })
})

it('never resends an unanswered write, and stops there', async () => {
  const { target, requests, faults } = await serveInTest()
  faults.add({ silence: true })
  const { code, stderr } = await mbkit(`write ${target} hr:0=1 hr:1=2 --retries 3 --timeout 100ms`)
  expect([code, requests]).toEqual([4, ['0600000001']])
  expect(stderr).toMatch(/may have been applied.*1 later write was not sent/s)
})

it('tells which writes went through when a later one fails', async () => {
  const { target, faults } = await serveInTest()
  faults.add({ exception: 1, skip: 1 })
  const { code, stdout, stderr } = await mbkit(`write ${target} hr:0=1 hr:1=2 --json`)
  expect(code).toBe(7)
  expect(jsonLines(stdout)).toMatchObject([{ point: 'hr:0', value: 1, status: 'written' }])
  expect(stderr).toContain('--function 16')
})

it('fails verification when the device keeps another value', async () => {
  const device = new StandardDevice({ afterWrite: () => device.memory.set('hr', 0, [100]) })
  const { code, stderr } = await mbkit(`write ${(await serveInTest(device)).target} hr:0=500 --verify`)
  expect(code).toBe(1)
  expect(stderr).toContain('acknowledged 500 for hr:0, but it reads back as 100')
})

it('changes one bit and leaves the others', async () => {
  const { target, memory } = await serveInTest()
  memory.set('hr', 4, [0x00f0])
  expect((await mbkit(`write ${target} hr:4.0=1 hr:4.7=off --verify`)).code).toBe(0)
  expect(memory.get('hr', 4)).toEqual([0x0071])
})

it('writes and reads in one request', async () => {
  const { target, memory, requests } = await serveInTest()
  memory.set('hr', 0, [9])
  const { stdout } = await mbkit(`write ${target} --read hr:0..1 hr:1=5 -f value`)
  expect([stdout, requests.length]).toEqual(['9\n5\n', 1])
})

it('reports a broadcast as unconfirmed', async () => {
  const { target, memory } = await serveInTest(undefined, 'rtu+tcp://0')
  expect((await mbkit(`write ${target} -u 0 hr:0=5`)).stdout).toContain('sent, unconfirmed')
  await expect.poll(() => memory.get('hr', 0)).toEqual([5])
  expect((await mbkit(`write ${target} -u 0 hr:0=5 --verify`)).code).toBe(2)
})

describe('--verify', () => {
  /** A device that acknowledges every register write as the value 1. */
  function sloppy(stores) {
    const inner = new StandardDevice()
    const answer = (request, context) => {
      if (request.kind !== 'write-register') return inner.answer(request, context)
      if (stores) inner.answer(request, context)
      return { ...request, value: 1 }
    }
    return serveInTest({ answer })
  }

  it.each([
    [true, 0, ['verified', 'verified']],
    [false, 1, ['differs']],
  ])('settles an acknowledgement that is off, where stored is %s', async (stores, code, statuses) => {
    const { target, requests } = await sloppy(stores)
    const result = await mbkit(`write ${target} hr:0=500 hr:1=1 --verify --json`)
    expect([result.code, jsonLines(result.stdout).map(({ status }) => status)]).toEqual([code, statuses])
    expect(requests.filter((pdu) => pdu === '06000001f4')).toHaveLength(1)
  })

  it.each([
    ['unlock', 0, ['0600090007', '0600010005', '0300010001']],
    ['hr:9', 7, ['0600090007', '0300090001', '0600010005', '0300010001']],
  ])('goes on past the write-only %s', async (point, code, sent) => {
    const beforeRead = ({ address }) => {
      if (address === 9) throw new ExceptionError(2)
    }
    const { target, requests } = await serveInTest(new StandardDevice({ beforeRead }))
    const map = saved('map.yaml', 'points: {unlock: {address: "hr:9", access: w}}')
    const result = await mbkit(`write ${target} ${point}=7 hr:1=5 --map ${map} --verify --json`)
    expect(jsonLines(result.stdout).map(({ status }) => status)).toEqual(['unverified', 'verified'])
    expect([result.code, requests]).toEqual([code, sent])
  })
})

it('restores a sample from a pipe, and sends nothing of a bad one', async () => {
  const { target, requests } = await serveInTest()
  const { stdout: input } = await mbkit('read demo hr:0..1 ir:0 -f csv')
  expect(await mbkit(`write ${target} --from - --type u16 -f value`, { input })).toEqual({
    code: 0,
    stdout: '1000\n1\n',
    stderr: 'Warning: passed over (read-only): ir:0\n',
  })
  expect((await mbkit(`write ${target} --from -`, { input: 'hr:0=1\nhr:1=x' })).code).toBe(2)
  expect(requests).toEqual(['06000003e8', '0600010001'])
})

it('repeats on one connection, and makes up for nothing', async () => {
  const peers = new Set()
  const answer = (request, { peer }) => peers.add(peer) && request
  const { target, requests, faults } = await serveInTest({ answer })
  faults.add({ exception: 4, unit: 1, skip: 2, count: 1 })
  const { code, stdout, stderr } = await mbkit(`write ${target} -u 1,2 hr:0=1 hr:1=2 --every 0 --samples 3 --json`)
  expect(
    jsonLines(stdout)
      .map(({ unit }) => unit)
      .join(''),
  ).toBe('1122221122')
  expect([code, requests.length, peers.size]).toEqual([7, 11, 1])
  expect(stderr).toMatch(/exception 4.*1 later write was not sent/s)
})

it('leaves out of a repeated table the columns that would stay empty', async () => {
  const { stdout } = await mbkit(`write ${(await serveInTest()).target} hr:0=1 --every 0 --samples 1`)
  expect(stdout).toMatch(/^time +unit +point +value +status\n\S+ +1 +hr:0 +1 +written\n$/)
})

it('repeats once a round for a unit with two names, though its factor could not be read at first', async () => {
  const { target, requests, faults } = await serveInTest()
  faults.add({ exception: 4, count: 1 })
  const map = saved('map.yaml', 'points: {sf: {address: "hr:0", type: i16}, limit: {address: "hr:1", scaleFactor: sf}}')
  const site = saved('site.yaml', JSON.stringify({ defaults: { target, map }, devices: { a: {}, b: {} } }))
  const { stderr } = await mbkit(['write', '@*', '--site', site, 'limit=5', '--every', '0', '--samples', '2'])
  expect(requests.filter((pdu) => pdu.startsWith('06'))).toEqual(['0600010005', '0600010005'])
  expect(stderr.match(/passed over/g)).toHaveLength(1)
})
