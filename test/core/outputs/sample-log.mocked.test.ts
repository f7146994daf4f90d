import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeEach, expect, test, vi } from 'vitest'
import { OutputBacklog } from '../../../src/core/outputs/backlog.js'
import { SampleLog } from '../../../src/core/outputs/sample-log.js'
import { CSV } from '../../../src/core/support/csv.js'
import { csvShape } from '../../../src/core/support/files/log-shape.js'
import { TimeZone } from '../../../src/core/support/time-zone.js'
import { scratchFolder } from '../../helpers/cli.js'

/** The faults of Windows and of network shares, laid over real files. */
const disk = vi.hoisted(() => ({}))
const refusal = (code) => Promise.reject(Object.assign(new Error(code), { code }))

vi.mock('node:fs/promises', async (original) => {
  const fs = await original()
  const open = async (path, mode) => {
    if (disk.refuses) return refusal(disk.refuses)
    const file = await fs.open(path, mode)
    if (mode.startsWith('a')) file.truncate = () => refusal('EPERM')
    if (disk.losesRows) file.datasync = () => refusal('EIO')
    if (disk.dropsAfter) {
      file.appendFile = async (bytes) => {
        await file.write(bytes.subarray(0, disk.dropsAfter))
        Object.assign(disk, { dropsAfter: 0, refuses: 'EIO' })
        return refusal('EIO')
      }
    }
    return file
  }
  return { ...fs, open }
})

beforeEach(() => void Object.assign(disk, { refuses: '', dropsAfter: 0, losesRows: false }))

/** Logs `rows` as a single run does. The disk is mended at the first warning. */
async function logOnce(content, rows) {
  const pattern = join(scratchFolder(), 'log.csv')
  writeFileSync(pattern, content)
  const warnings = []
  const warn = (message) => {
    warnings.push(message.replace(pattern, 'FILE'))
    Object.assign(disk, { refuses: '', losesRows: false })
  }
  const format = { shape: csvShape(['time', 'a', 'error'], CSV, true), row: ({ text }) => text }
  const log = new SampleLog({ pattern, sources: [{}], zone: new TimeZone(), formatFor: () => format, warn })
  await log.check()
  const backlog = new OutputBacklog(log, { warn, spill: expect.unreachable })
  backlog.add({ time: 0, text: rows })
  await backlog.close(new AbortController().signal)
  return { content: readFileSync(pattern, 'utf8'), warnings }
}

test('a single read waits for a file that a spreadsheet has locked', async () => {
  disk.refuses = 'EBUSY'
  expect(await logOnce('time,a,error\nt,1,\n', 'u,2,\n')).toEqual({
    content: 'time,a,error\nt,1,\nu,2,\n',
    warnings: [
      'cannot write FILE: another program has locked it; rows wait until it is back, for up to 30s',
      expect.stringContaining('FILE is back'),
    ],
  })
})

test('a torn row is removed where a handle for appending cannot truncate', async () => {
  expect((await logOnce('time,a,error\nt,23', 'u,2,\n')).content).toBe('time,a,error\nu,2,\n')
})

test.each([7, 10])('a share that drops out after %i bytes of a write gets no row twice', async (bytes) => {
  disk.dropsAfter = bytes
  expect((await logOnce('time,a,error\n', 'u,2,\nv,3,\n')).content).toBe('time,a,error\nu,2,\nv,3,\n')
})

test('a failed sync fails the run, though the next one succeeds', async () => {
  disk.losesRows = true
  await expect(logOnce('', 'u,2,\n')).rejects.toThrow('may not have reached the disk')
})
