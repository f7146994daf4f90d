import * as z from 'zod/mini'
import { QUIRKS } from '../protocol/quirks.js'
import { keys, optional, scalars, versionKeys } from '../support/files/schema-parts.js'

/** These have the names and meanings of the flags. */
const settings = {
  unit: optional('Unit id'),
  map: optional('A register map, relative to this file; or a profile, auto or sunspec'),
  points: optional('What to read when no point is named. By default, the whole map', scalars),
  listen: optional('Where mbkit serve puts this device, as for --listen'),
  timeout: optional('How long to wait for a reply, such as 500ms'),
  retries: optional('How often to repeat a failed read'),
  block: optional('Most registers or bits in one request'),
  delay: optional('Pause between requests'),
  'connect-delay': optional('Pause between connecting and the first request'),
  pipeline: optional('Requests in flight at once'),
  echo: optional('The adapter echoes what is sent'),
  quirk: optional(QUIRKS.join(', '), scalars),
  bind: optional('[HOST:]PORT of our own end of the socket'),
  baud: optional('Baud rate'),
  parity: optional('none, even or odd'),
  'data-bits': optional('7 or 8'),
  'stop-bits': optional('1 or 2'),
  flow: optional('none, rtscts or xonxoff'),
  rts: optional('on or off'),
  dtr: optional('on or off'),
  ca: optional('A certificate to trust, relative to this file'),
  cert: optional('Our own certificate'),
  key: optional('The key of our own certificate'),
  insecure: optional("Do not verify the server's certificate"),
}

export const siteSchema = keys({
  ...versionKeys,
  defaults: z.optional(keys({ target: optional('As on the command line'), ...settings })),
  devices: z.record(z.string(), keys({ target: optional('As on the command line'), ...settings })),
}).register(z.globalRegistry, { title: 'mbkit site' })

export type EntryDocument = z.infer<typeof siteSchema>['devices'][string]
