import { defineCommand, listArg, targetArg } from '../cli/command.js'
import { fetchNew, fetchWanted, showOffers } from '../cli/file-get/run.js'
import { grouped, repeatedFlag, switchFlag, textFlag, valueFlag, wholeFlag } from '../cli/flags/kinds.js'
import { linkFlags, settingFlag, unitFlag } from '../cli/flags/link.js'
import { mapFlags } from '../cli/flags/map.js'
import { forceFlag, formatFlags, outFlag } from '../cli/flags/output.js'
import { withRemote } from '../cli/with-remotes.js'
import { LIMITS } from '../core/protocol/pdu/tables.js'
import { parseEventRange, parseRecordNumber, parseTimeRange } from '../core/retrieval/ur/downloads.js'
import { InputError } from '../core/support/errors.js'
import { parseSize } from '../core/support/quantities.js'

const CHOICES = ['osc', 'fault-report', 'events', 'datalog', 'file', 'out']

export default defineCommand({
  summary: 'Retrieve files from a GE UR relay, or from file records',
  description:
    'A name is asked of a UR relay, unless the map lists it under files:. Nothing is ever written to a device but the name of the file to read.',
  args: { target: targetArg, names: listArg('Files to fetch') },
  flags: {
    unit: unitFlag,
    list: switchFlag({ summary: 'Show what is on offer', exclusive: [...CHOICES, 'sync'] }),
    sync: textFlag({
      summary: 'Fetch whatever is new into this folder, in place of --out',
      helpValue: 'DIR',
      exclusive: [...CHOICES, 'force'],
    }),
    'max-size': valueFlag(
      { summary: 'Give up on a file that has not ended by this size [default: 32MB]', helpValue: 'SIZE' },
      parseSize,
    ),
    ...grouped('RELAY', {
      osc: repeatedFlag({ summary: 'An oscillography record', helpValue: 'latest|N' }, parseRecordNumber),
      'fault-report': repeatedFlag({ summary: 'A fault report', helpValue: 'latest|N' }, parseRecordNumber),
      events: valueFlag({ summary: 'Events by number', helpValue: 'all|FROM..[TO]' }, parseEventRange),
      datalog: valueFlag(
        { summary: "The data logger, by dates or times on the relay's clock", helpValue: 'all|FROM..[TO]' },
        parseTimeRange,
      ),
      ascii: switchFlag({ summary: 'Ask for COMTRADE in ASCII instead of binary' }),
    }),
    ...grouped('FILE RECORD', {
      file: wholeFlag({ summary: 'Read this file through function 20' }, 0, 0xffff),
      start: wholeFlag({ summary: 'First record [default: 0]', dependsOn: ['file'] }, 0, LIMITS.fileRecords - 1),
      length: wholeFlag({ summary: 'Registers to read [default: up to the end]', dependsOn: ['file'] }, 1),
      entry: wholeFlag(
        { summary: 'Registers per record number, on devices that count entries [default: 1]', dependsOn: ['file'] },
        1,
        121,
      ),
      block: settingFlag('block', 'N', 'Most registers or bits in one request'),
    }),
    out: outFlag('The folder to save in, or the name for a single file [default: .]', 'PATH'),
    csv: switchFlag({ summary: 'Also save each COMTRADE recording as CSV, scaled', helpGroup: 'OUTPUT' }),
    force: forceFlag,
    ...formatFlags,
    ...mapFlags,
    ...linkFlags,
  },
  examples: [
    { description: 'What the relay has', command: 'mbkit file-get demo:ur --list' },
    {
      description: 'The latest fault recording, also as CSV',
      command: 'mbkit file-get demo:ur --osc latest --csv --out records/',
    },
    { description: 'Files by name', command: 'mbkit file-get relay.local -u 254 OSC12.CFG OSC12.DAT --out records/' },
    { description: 'Whatever is new, as from cron', command: 'mbkit file-get demo:ur --sync archive/' },
    { description: 'A standard file record', command: 'mbkit file-get demo --file 4 --length 600 --out events.bin' },
  ],
  async run({ args: { target, names = [] }, flags }, context) {
    const { list, sync, file, osc, events, datalog, ascii = false, csv = false, force = false, out = '.' } = flags
    if (names.length > 0 && (list || sync !== undefined))
      throw new InputError(`${list ? '--list' : '--sync'} takes no file names`)
    const records =
      file === undefined
        ? undefined
        : { file, start: flags.start ?? 0, registers: flags.length, entry: flags.entry ?? 1 }
    const wanted = { names, records, osc, faultReports: flags['fault-report'], events, datalog, ascii }
    const format = flags.json ? 'json' : flags.format
    return withRemote(target, flags, context, (remote) => {
      const run = { remote, wanted, sizeLimit: flags['max-size'], csv, format, terminal: context.terminal }
      if (list) return showOffers(run)
      return sync === undefined ? fetchWanted(run, out, force) : fetchNew(run, sync)
    })
  },
})
