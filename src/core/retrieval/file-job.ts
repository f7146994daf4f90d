// What `file-get` is asked for, on a relay or in file records alike.
import { EXCEPTION, isException } from '../protocol/pdu/exceptions.js'
import type { Remote } from '../site/remotes.js'
import { InputError, MbkitError, TimeoutError } from '../support/errors.js'
import { plural } from '../support/text.js'
import { type Download, groupByRecording, type Offer, type RemoteFile } from './downloads/download.js'
import type { Downloader } from './downloads/downloader.js'
import { digestOf, withSyncState } from './downloads/sync-state.js'
import { type RecordSpan, recordFile } from './file-records/read-records.js'
import type { Warn } from './logs/family.js'
import { relayFile, type Shortcuts, shortcutDownloads } from './ur/downloads.js'
import { listRelayFiles } from './ur/listing.js'
import { DEFAULT_UNIT } from './ur/registers.js'
import { syncRelay } from './ur/sync.js'

export interface Wanted extends Shortcuts {
  readonly names: readonly string[]
  readonly records?: RecordSpan | undefined
}

function mappedFiles(remote: Remote, warn: Warn): RemoteFile[] {
  return (remote.map?.files ?? []).map((file) =>
    recordFile(remote, file.name, file, { block: remote.limits.block, warn }),
  )
}

/** Checks every name, and sends nothing. Names are those of the map's file records or, if it has none, a relay's. */
export function planDownloads(
  remote: Remote,
  wanted: Wanted,
  warn: Warn,
): { plans: (() => Promise<Download>)[]; isOneFile: boolean } {
  const mapped = mappedFiles(remote, warn)
  const named = new Map<RemoteFile | string, RemoteFile>()
  for (const name of wanted.names) {
    const file =
      mapped.find((each) => each.name === name) ?? mapped.find((each) => each.name.toLowerCase() === name.toLowerCase())
    // Asking a relay for a file is a write, and this device is none.
    if (!file && mapped.length > 0)
      throw new InputError(`the map has no file "${name}"`, `Its files: ${mapped.map((each) => each.name).join(', ')}`)
    // A repeat is dropped. To a relay, case does not matter.
    const identity = file ?? name.toLowerCase()
    if (!named.has(identity)) named.set(identity, file ?? relayFile(remote, name))
  }
  const files = [...named.values()]
  const { records } = wanted
  if (records)
    files.push({
      ...recordFile(remote, `file ${records.file}`, records, { block: remote.limits.block, warn }),
      localName: `file${records.file}.bin`,
    })
  const plans = [
    ...groupByRecording(files).map((download) => async () => download),
    ...shortcutDownloads(remote, wanted),
  ]
  if (plans.length === 0) throw new InputError('name a file to fetch', 'To see what a relay has, add --list')
  return { plans, isOneFile: plans.length === 1 && files.length <= 1 && !wanted.osc && !wanted.datalog }
}

export async function listFiles(remote: Remote): Promise<Offer[]> {
  const files = remote.map?.files ?? []
  if (files.length === 0) return listRelayFiles(remote)
  return files.map(({ name, file, registers }) => ({
    kind: 'file record',
    number: file,
    name,
    option: name,
    detail: registers ? plural(registers * 2, 'byte') : undefined,
  }))
}

/** File records have no index, so each is fetched and kept if it differs from the last time. */
export function syncFiles(
  remote: Remote,
  folder: string,
  downloader: Downloader,
  ascii: boolean,
  warn: Warn,
): Promise<void> {
  const mapped = mappedFiles(remote, warn)
  const sync: Parameters<typeof withSyncState>[1] = async (state, save) => {
    if (mapped.length === 0) return syncRelay(remote, state, { downloader, ascii, save, warn })
    for (const file of mapped) {
      const key = `file ${file.name}`
      const [fetched] =
        (await downloader.get(
          async () => ({ files: [file] }),
          false,
          (content) => digestOf(content) === state.files[key],
        )) ?? []
      if (fetched) state.files[key] = digestOf(fetched.content)
      save()
    }
  }
  return withSyncState(folder, sync, remote.request.signal)
}

/** A relay stays silent to any unit id but its own. */
export function withUnitHint<Failure>(error: Failure, { unit, map }: Remote, wanted: Pick<Wanted, 'records'>): Failure {
  const isSilence = error instanceof TimeoutError || isException(error, EXCEPTION.gatewayPath, EXCEPTION.gatewayTarget)
  if (error instanceof MbkitError && isSilence && unit === 1 && !wanted.records && !map?.files.length) {
    error.hint = `UR relays default to unit ${DEFAULT_UNIT}: try -u ${DEFAULT_UNIT}\n${error.hint ?? ''}`.trim()
  }
  return error
}
