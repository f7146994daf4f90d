import { sampleRecord } from '../core/outputs/sample-formats.js'
import { toLinkSettings } from '../core/site/link-settings.js'
import type { Remote } from '../core/site/remotes.js'
import { withSignal } from '../core/site/remotes.js'
import { planSteps, runStep, writeRecord } from '../core/site/write-steps.js'
import { ConnectionError, InputError, type MbkitError } from '../core/support/errors.js'
import { TimeZone } from '../core/support/time-zone.js'
import { DEFAULT_INTERVAL, Poller } from '../core/tools/poll/poller.js'
import { readersFor } from '../core/tools/poll/readers.js'
import { findWritten } from '../core/values/maps/map-writes.js'
import { valueText } from '../core/values/points/assignment.js'
import type { PointReader } from '../core/values/points/point-reader.js'
import type { SampleRecord, WriteRecord } from '../core/values/records.js'
import type { OpenOptions, PollOptions, RemoteUnit, WriteOptions, WriteValue } from './remote-unit.js'
import { findRemote, withFoundMaps } from './remotes.js'
import type { LogRecord, RetrievedFile } from './retrieval-types.js'

const UTC = new TimeZone()

function readerOf(remote: Remote, points: readonly string[] = []): PointReader {
  return readersFor([remote], points.length > 0 ? points : undefined, {})[0] as PointReader
}

async function read(remote: Remote, points: readonly string[]): Promise<SampleRecord> {
  const sample = await readerOf(remote, points).read()
  if (sample.errors.size === sample.points.length) throw sample.errors.get(0)
  return sampleRecord(sample, UTC)
}

function entriesOf(values: Parameters<RemoteUnit['write']>[0]): (readonly [string, WriteValue])[] {
  if (Symbol.iterator in values) return [...(values as Iterable<readonly [string, WriteValue]>)]
  const entries = Object.entries(values)
  const [number] = entries.find(([name]) => /^[1-9]\d*$|^0$/.test(name)) ?? []
  if (number === undefined || entries.length === 1) return entries
  throw new InputError(
    `JavaScript reorders keys such as ${number}, so the order of the writes is lost`,
    'Give a list of [point, value] pairs',
  )
}

async function write(
  remote: Remote,
  values: Parameters<RemoteUnit['write']>[0],
  options: WriteOptions,
): Promise<WriteRecord[]> {
  const texts = entriesOf(values).map(
    ([name, value]) => `${name}=${valueText(name, value, findWritten(name, remote.map))}`,
  )
  const records: WriteRecord[] = []
  const refusals: MbkitError[] = []
  for (const step of await planSteps([remote], { ...options, valuesFor: () => texts, defaults: {} }))
    await runStep(step, options.verify ?? false, {
      written: (results) => records.push(...results.map((each) => writeRecord(remote, each))),
      unreadable: (error) => refusals.push(error),
    })
  if (refusals[0]) throw refusals[0]
  return records
}

/** Aborts when any of the causes does. Abort it at the end, so that it stops listening. */
function endedBy(...causes: readonly (AbortSignal | undefined)[]): AbortController {
  const ending = new AbortController()
  for (const cause of causes) {
    if (cause?.aborted) ending.abort(cause.reason)
    cause?.addEventListener('abort', () => ending.abort(cause.reason), { signal: ending.signal })
  }
  return ending
}

async function* poll(remote: Remote, options: PollOptions, closed: AbortSignal): AsyncGenerator<SampleRecord> {
  const { points, every = DEFAULT_INTERVAL, samples } = options
  if (!(every >= 0)) throw new InputError(`every must be 0 or more milliseconds, not ${every}`)
  const ending = endedBy(closed, options.signal)
  if (ending.signal.aborted) return
  try {
    const poller = new Poller([readerOf(withSignal(remote, ending.signal), points)], { every, rounds: samples })
    for await (const sample of poller.samples(ending.signal)) yield sampleRecord(sample, UTC)
  } finally {
    ending.abort()
  }
}

/** Opens a target such as `meter.local`, `/dev/ttyUSB0,9600,8N1` or `@name`, to be spoken to in points. */
export async function open(target: string, options: OpenOptions = {}): Promise<RemoteUnit> {
  const { unit, map, site, block, trace, onContested, warn = (): void => {} } = options
  const named = await findRemote(target, {
    site,
    map,
    mapOptions: options,
    units: unit === undefined ? undefined : [unit],
    settings: { ...toLinkSettings(options), block },
    trace,
    onContested,
    warn,
  })
  const [remote = named] = await withFoundMaps([named], { warn })
  await remote.client.openOrClose()
  const closing = new AbortController()
  const openLogs = new Set<AsyncGenerator<LogRecord>>()
  return {
    map: remote.map?.source,
    read: (...points) => read(remote, points),
    write: (values, writeOptions = {}) => write(remote, values, writeOptions),
    poll: (pollOptions = {}) => poll(remote, pollOptions, closing.signal),
    async *log(name, logOptions = {}): AsyncGenerator<LogRecord> {
      const { logRecords } = await import('./retrieval.js')
      const ending = endedBy(closing.signal, logOptions.signal)
      const records = logRecords(remote, name, { ...logOptions, signal: ending.signal }, warn)
      openLogs.add(records)
      try {
        yield* records
      } finally {
        openLogs.delete(records)
        ending.abort()
      }
      closing.signal.throwIfAborted()
    },
    async *files(fileOptions): AsyncGenerator<RetrievedFile> {
      yield* (await import('./retrieval.js')).retrievedFiles(remote, fileOptions, warn)
    },
    async close(): Promise<void> {
      closing.abort(new ConnectionError('the unit was closed'))
      // A meter would keep its log locked for minutes.
      await Promise.allSettled([...openLogs].map((records) => records.return(undefined)))
      await remote.client.close()
    },
  }
}
