import { createHash } from 'node:crypto'
import { join } from 'node:path'
import * as z from 'zod/mini'
import { makeFolder, replaceFile } from '../../support/files/atomic-file.js'
import { withLock } from '../../support/files/file-lock.js'
import { readStateFile } from '../../support/files/state-file.js'

const STATE_FILE = '.mbkit-sync.json'
const PATIENCE = 10 * 60_000

const stateSchema = z.object({
  version: z.literal(1),
  /** By serial number, since a relay may be replaced. */
  relays: z.record(
    z.string(),
    z.object({
      oscillography: z.optional(z.object({ cleared: z.number(), newest: z.number(), fetched: z.array(z.number()) })),
      faultReports: z.optional(z.object({ fingerprint: z.string(), digests: z.array(z.string()) })),
      events: z.optional(z.object({ cleared: z.number(), newest: z.number() })),
      logger: z.optional(z.object({ newest: z.number() })),
    }),
  ),
  /** The digest of each file record as it was last fetched. */
  files: z.record(z.string(), z.string()),
})

export type SyncState = z.infer<typeof stateSchema>

export function digestOf(content: Buffer): string {
  return createHash('sha256').update(content).digest('hex')
}

/**
 * Runs `work` with the memory of a folder, while no other run has it. Files are saved before the state is,
 * so a crash between the two only means that they are fetched again, and found unchanged.
 */
export function withSyncState(
  folder: string,
  work: (state: SyncState, save: () => void) => Promise<void>,
  signal?: AbortSignal,
): Promise<void> {
  makeFolder(folder)
  const path = join(folder, STATE_FILE)
  const run = (): Promise<void> => {
    const state = readStateFile(path, stateSchema) ?? { version: 1, relays: {}, files: {} }
    let stored = JSON.stringify(state)
    return work(state, () => {
      if (JSON.stringify(state) !== stored) replaceFile(path, `${JSON.stringify(state, null, 2)}\n`)
      stored = JSON.stringify(state)
    })
  }
  return withLock(folder, PATIENCE, run, signal)
}
