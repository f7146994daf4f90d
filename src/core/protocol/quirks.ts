interface LinkKind {
  readonly framing: string
  readonly transport: string
}

/** Departures from the standard that a device may need forgiven, each with the links on which it has an effect. */
const EFFECTS = {
  'any-id': ({ framing }) => framing === 'tcp',
  'any-unit': () => true,
  'any-length': ({ framing }) => framing === 'tcp',
  'swapped-crc': ({ framing }) => framing === 'rtu',
  'send-swapped-crc': ({ framing }) => framing === 'rtu',
  'no-mask': () => true,
  'shared-port': ({ transport }) => transport === 'serial',
} satisfies Record<string, (link: LinkKind) => boolean>

export type Quirk = keyof typeof EFFECTS

export const QUIRKS = Object.keys(EFFECTS) as readonly Quirk[]

export function idleQuirks(link: LinkKind, quirks: readonly Quirk[] = []): Quirk[] {
  return quirks.filter((quirk) => !EFFECTS[quirk](link))
}

/** Whether a reply says which request it answers. */
export function hasTransactionIds({ framing }: LinkKind, quirks: readonly Quirk[] = []): boolean {
  return framing === 'tcp' && !quirks.includes('any-id')
}
