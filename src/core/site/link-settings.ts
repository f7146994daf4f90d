// How a link is set up, by the names that flags and site files share, and the one parser for each.

import type { ConnectOptions } from '../protocol/client/create-client.js'
import { LONGEST_PIPELINE } from '../protocol/client/options.js'
import { FASTEST_BAUD, FLOW_CONTROLS, PARITIES } from '../protocol/link/line-settings.js'
import { parseBind } from '../protocol/link/parse-target.js'
import { LIMITS } from '../protocol/pdu/tables.js'
import type { Quirk } from '../protocol/quirks.js'
import { QUIRKS } from '../protocol/quirks.js'
import { InputError } from '../support/errors.js'
import { type Parse, parseChoice, parseDuration, parseSwitch, wholeBetween } from '../support/quantities.js'

const parseTimeout: Parse<number> = (text, name) => {
  const timeout = parseDuration(text, name)
  if (timeout > 0) return timeout
  throw new InputError(`${name} must be above 0`)
}

const parseParity: Parse<(typeof PARITIES)[number]> = (text, name) =>
  PARITIES.find((parity) => parity[0] === text.toLowerCase()) ?? parseChoice(PARITIES)(text, name)

const parsePath: Parse<string> = (text) => text

export const SETTING_PARSERS = {
  timeout: parseTimeout,
  retries: wholeBetween(0, 1000),
  block: wholeBetween(1, LIMITS.readBits),
  delay: parseDuration,
  'connect-delay': parseDuration,
  pipeline: wholeBetween(1, LONGEST_PIPELINE),
  echo: parseSwitch,
  bind: (text: string, name: string): string => parseBind(text, name) && text,
  baud: wholeBetween(50, FASTEST_BAUD),
  parity: parseParity,
  'data-bits': parseChoice([7, 8]),
  'stop-bits': parseChoice([1, 2]),
  flow: parseChoice(FLOW_CONTROLS),
  rts: parseSwitch,
  dtr: parseSwitch,
  ca: parsePath,
  cert: parsePath,
  key: parsePath,
  insecure: parseSwitch,
}

export const parseQuirk: Parse<Quirk> = parseChoice(QUIRKS)

export type LinkSettings = {
  readonly [Name in keyof typeof SETTING_PARSERS]?: ReturnType<(typeof SETTING_PARSERS)[Name]> | undefined
} & { readonly quirk?: Quirk[] | undefined }

/** Only the link settings among `values`, and only those that are set. */
export function definedSettings(values: LinkSettings): LinkSettings {
  return Object.fromEntries(
    Object.entries(values).filter(
      ([name, value]) => value !== undefined && (name in SETTING_PARSERS || name === 'quirk'),
    ),
  )
}

export function toConnectOptions(settings: LinkSettings): ConnectOptions {
  const {
    'connect-delay': connectDelay,
    'data-bits': dataBits,
    'stop-bits': stopBits,
    quirk,
    block: _,
    ...same
  } = definedSettings(settings)
  return { ...same, connectDelay, dataBits, stopBits, quirks: quirk }
}

export function toLinkSettings({ connectDelay, dataBits, stopBits, quirks, ...same }: ConnectOptions): LinkSettings {
  const quirk = quirks?.map((name) => parseQuirk(name, 'a quirk'))
  return definedSettings({
    ...same,
    'connect-delay': connectDelay,
    'data-bits': dataBits,
    'stop-bits': stopBits,
    quirk,
  })
}
