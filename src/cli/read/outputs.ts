import { mqttOptions } from '../flags/mqtt.js'
import { formatOf } from '../flags/output.js'
import type { OutputSetting } from './setting.js'
import type { View } from './view.js'
import { tableView } from './view.js'

/** A single read into a table needs none of these. */
const streams = (): Promise<typeof import('./streams.js')> => import('./streams.js')

async function screenView(setting: OutputSetting): Promise<View> {
  const { sources, terminal, polling, status } = setting
  if (!polling) return tableView(terminal)
  if (!terminal.interactive) return (await streams()).printedView('table', setting)
  return new (await import('./live-view.js')).LiveView(sources, terminal, status)
}

/** With a file or a broker, a terminal still gets its table, and a pipe gets nothing unless a format is meant for it. */
export async function openViews(setting: OutputSetting): Promise<View[]> {
  const { flags, terminal, polling } = setting
  const mqtt = mqttOptions(flags, polling !== undefined)
  const isOnStdout = flags.out === undefined && (!mqtt || flags.json === true || flags.format !== undefined)
  const format = formatOf(flags)
  const views: View[] = []
  if (flags.out !== undefined) views.push(await (await streams()).logView(flags.out, setting))
  if (mqtt) views.push(await (await streams()).mqttView(mqtt, setting, isOnStdout && !terminal.interactive))
  if (isOnStdout && format !== 'table') views.push((await streams()).printedView(format, setting))
  else if (isOnStdout || terminal.interactive) views.push(await screenView(setting))
  return views
}
