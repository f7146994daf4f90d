// Polling flat out into a CSV file, as a whole process.
import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { inTurns, mbkit, measure, timesAsFast } from './support/harness.js'
import { libmodbus, startServer } from './support/servers.js'

const SAMPLES = 60_000

/** Node's heap takes a while to reach its working size, so the long run is compared with one that has got there. */
const MEMORY_RUNS = { short: 500_000, long: 2_000_000, allowedGrowth: 1.1 }

export default async function* logging(folder) {
  const port = await startServer([libmodbus(folder), 'serve'])
  const file = join(folder, 'log.csv')
  const log = (samples, registers) => {
    rmSync(file, { force: true })
    const command = mbkit(
      'read',
      `127.0.0.1:${port}`,
      `hr:0..${registers - 1}`,
      '--every',
      '0',
      '--samples',
      samples,
      '--out',
      file,
    )
    return measure(command, { folder, file, lines: samples + 1 })
  }

  for (const registers of [10, 125]) {
    const bare = () => measure([libmodbus(folder), 'read', port, SAMPLES, registers], { folder, lines: 1 })
    const runs = await inTurns(() => log(SAMPLES, registers), bare)
    yield timesAsFast(`${SAMPLES} samples of ${registers} registers, against a bare libmodbus loop`, runs, 0.7)
  }

  const { short, long, allowedGrowth } = MEMORY_RUNS
  const [before, after] = [(await log(short, 10)).megabytes, (await log(long, 10)).megabytes]
  const result = `${after.toFixed(0)} MB, and ${before.toFixed(0)} MB for ${short}`
  yield { what: `${long} samples`, result, target: 'flat (within 10%)', isMet: after <= before * allowedGrowth }
}
