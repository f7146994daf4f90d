import type { TimeZone } from '../../core/support/time-zone.js'
import type { PollOptions } from '../../core/tools/poll/poller.js'
import type { PointReader } from '../../core/values/points/point-reader.js'
import { grouped, textFlag, type ValuesOf } from '../flags/kinds.js'
import { mqttFlags } from '../flags/mqtt.js'
import { csvFlags, FORMATS, formatFlagsFor, logFormatOf, outFlag, zoneFlag } from '../flags/output.js'
import type { Terminal } from '../terminal.js'

const LOG_FORMATS = ['csv', 'tsv', 'json', 'influx', 'value'] as const

export type LogFormat = (typeof LOG_FORMATS)[number]

export const sampleOutputFlags = {
  ...formatFlagsFor([...FORMATS, 'influx']),
  out: outFlag('Append to this file. %Y-%m-%d and {device} in its name make several'),
  ...csvFlags,
  ...grouped('OUTPUT', {
    tz: zoneFlag,
    measurement: textFlag({ summary: 'The measurement for --format influx [default: modbus]', helpValue: 'NAME' }),
  }),
  ...mqttFlags,
}

export interface OutputSetting {
  readonly flags: ValuesOf<typeof sampleOutputFlags>
  readonly sources: readonly PointReader[]
  /** By device, for logs that keep the columns that they have. */
  readonly columns?: ReadonlyMap<string | undefined, readonly string[]> | undefined
  readonly zone: TimeZone
  readonly terminal: Terminal
  readonly polling: PollOptions | undefined
  status(): string
  /** Ends the run. */
  stop(): void
}

export function logFormat(pattern: string, flags: OutputSetting['flags']): LogFormat {
  return logFormatOf((flags.json ? 'json' : flags.format) as LogFormat, pattern, LOG_FORMATS)
}
