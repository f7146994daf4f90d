import { resolve } from 'node:path'
import { InputError } from '../../core/support/errors.js'
import { parseWholeList } from '../../core/support/quantities.js'
import { parseAddressRange } from '../../core/values/points/address.js'
import { grouped, repeatedFlag, switchFlag, textFlag, type ValuesOf, valueFlag } from '../flags/kinds.js'
import { unitsFlag } from '../flags/link.js'
import { mapFlags } from '../flags/map.js'
import { forceFlag, formatFlags, outFlag, parseMapPath, zoneFlag } from '../flags/output.js'
import { pointFlags } from '../flags/points.js'

/** What `decode` and `sniff` share. */
export const trafficFlags = {
  ...grouped('FILTER', {
    unit: unitsFlag('Only these unit ids, as in 1,4,10-15'),
    function: valueFlag({ summary: 'Only these function codes, as in 3,15-16', helpValue: 'CODES' }, (text, name) =>
      parseWholeList(text, name, 1, 127),
    ),
    address: repeatedFlag(
      { summary: 'Only frames that touch these addresses, as in hr:0..9', helpValue: 'RANGE' },
      parseAddressRange,
    ),
    errors: switchFlag({ summary: 'Only exceptions, unanswered requests, invalid frames and skipped bytes' }),
  }),
  ...formatFlags,
  ...grouped('OUTPUT', {
    fields: switchFlag({ summary: 'Show every frame field by field', exclusive: ['stats', 'json', 'format'] }),
    stats: switchFlag({ summary: 'Show counts, error rates and latency for each unit, instead of frames' }),
    learn: valueFlag({ summary: 'Write a starter map with the last values seen', helpValue: 'FILE' }, parseMapPath),
  }),
  out: outFlag('Write to this file'),
  force: forceFlag,
  tz: zoneFlag,
  type: {
    ...pointFlags.type,
    summary: 'Read registers as this type: i16, u32, f32, string, all…',
    exclusive: ['stats'],
  },
  scale: { ...pointFlags.scale, exclusive: ['stats'] },
  ...mapFlags,
}

export type TrafficFlags = ValuesOf<typeof trafficFlags>

export const pcapFlag = textFlag({
  summary: 'Record the frames as pcapng, for Wireshark or mbkit decode',
  helpValue: 'FILE',
  helpGroup: 'OUTPUT',
})

export function refuseSharedFile(...paths: (string | undefined)[]): void {
  const files = paths.flatMap((path) => (path === undefined ? [] : [resolve(path)]))
  const shared = files.find((file, index) => files.indexOf(file) < index)
  if (shared) throw new InputError(`${shared} is named twice`, 'Give each output a file of its own')
}
