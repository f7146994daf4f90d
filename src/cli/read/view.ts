import type { Sample } from '../../core/values/points/reading.js'
import type { Terminal } from '../terminal.js'
import { sampleTable } from './sample-table.js'

/** What the run hands its samples to: a display, or the backlog of an output. */
export interface View {
  /** It shows the present, so it gets every sample that was taken, even with --on-change, and no missed round. */
  readonly isLive?: boolean
  /** Gives a promise when polling should wait. */
  add(sample: Sample): Promise<void> | undefined
  /** Hears of a sample that --on-change leaves out. */
  passOver?(sample: Sample): undefined
  close(hurry: AbortSignal): Promise<void> | void
}

/** One table for a single round. A unit that failed outright is left to its error. */
export function tableView(terminal: Terminal): View {
  const samples: Sample[] = []
  return {
    add: (sample) => void samples.push(sample),
    close: async () => terminal.print(await sampleTable(samples, terminal)),
  }
}
