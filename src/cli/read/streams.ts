// The views that take a row for each sample, through a backlog: stdout, a log and a broker.

import { MOST_WAITING, OutputBacklog } from '../../core/outputs/backlog.js'
import type { SampleSource } from '../../core/outputs/columns.js'
import type { Output } from '../../core/outputs/output.js'
import type { SampleFormat } from '../../core/outputs/sample-formats.js'
import { csvFormat, influxFormat, jsonFormat, VALUE_FORMAT } from '../../core/outputs/sample-formats.js'
import type { MqttOptions } from '../flags/mqtt.js'
import { csvDialect } from '../flags/output.js'
import type { LogFormat, OutputSetting } from './setting.js'
import { logFormat } from './setting.js'
import { alignedRows, headedRows, stdoutOutput } from './stdout-rows.js'
import type { View } from './view.js'

function sampleFormat(
  name: LogFormat,
  sources: readonly SampleSource[],
  { flags, zone, columns }: OutputSetting,
): SampleFormat {
  if (name === 'csv' || name === 'tsv')
    return csvFormat(sources, csvDialect(name, flags), zone, columns?.get(sources[0]?.device))
  return name === 'json'
    ? jsonFormat(zone)
    : name === 'value'
      ? VALUE_FORMAT
      : influxFormat(flags.measurement || 'modbus')
}

export async function logView(pattern: string, setting: OutputSetting): Promise<View> {
  const { flags, sources, zone, terminal, stop } = setting
  const format = logFormat(pattern, flags)
  const { SampleLog } = await import('../../core/outputs/sample-log.js')
  const formatFor = (some: readonly SampleSource[]): SampleFormat => sampleFormat(format, some, setting)
  const log = new SampleLog({ pattern, sources, zone, formatFor, warn: terminal.warn, stop })
  await log.check()
  return spillingView(log, setting)
}

/** Cron mails stdout and systemd keeps it, so the rows that an output cannot take are not lost. */
function spillingView(output: Output, { terminal, polling }: OutputSetting, isOnStdout = false): View {
  // If stdout gets every sample anyway, a second copy in another format would only spoil it.
  const spill = (rows: string): void => (isOnStdout ? undefined : terminal.print(rows))
  const backlog = new OutputBacklog(output, { warn: terminal.warn, spill, isFlatOut: polling?.every === 0 })
  // A second Ctrl-C, or a bug, ends the process without closing anything.
  process.once('exit', () => {
    backlog.abandon()
    void terminal.finish()
  })
  // With stdout stuck as well, rows have nowhere left to go.
  const lastResort = (): Promise<void> | undefined =>
    process.stdout.writableLength > MOST_WAITING ? terminal.backPressure() : undefined
  return { add: (sample) => backlog.add(sample) ?? lastResort(), close: (hurry) => backlog.close(hurry) }
}

export async function mqttView(options: MqttOptions, setting: OutputSetting, isOnStdout: boolean): Promise<View> {
  const { Publisher } = await import('../../core/outputs/mqtt/publisher.js')
  const sources = setting.sources.map(({ device, unit, points, client }) => ({
    device,
    unit,
    points,
    target: client.target,
  }))
  const publisher = new Publisher({ ...options, sources, zone: setting.zone })
  const backlog = spillingView(publisher, setting, isOnStdout)
  return {
    ...backlog,
    passOver: (sample) => void publisher.showStatus(sample),
    add(sample): Promise<void> | undefined {
      publisher.show(sample)
      return backlog.add(sample)
    },
  }
}

export function printedView(format: LogFormat | 'table', setting: OutputSetting): View {
  const { sources, zone, terminal, polling } = setting
  const row =
    format === 'table' ? alignedRows(sources, zone, terminal) : headedRows(sampleFormat(format, sources, setting))
  return new OutputBacklog(stdoutOutput(row, terminal), { warn: terminal.warn, isFlatOut: polling?.every === 0 })
}
