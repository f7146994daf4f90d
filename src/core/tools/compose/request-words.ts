// Requests as `mbkit frame` takes them: `read-holding 0 10`.
import { packBits, packRegisters } from '../../protocol/pdu/data.js'
import { DIAGNOSTIC } from '../../protocol/pdu/functions/diagnostics.js'
import { DEVICE_ID_LEVEL } from '../../protocol/pdu/functions/identity.js'
import type { ReadRequest } from '../../protocol/pdu/functions/reads.js'
import type { RecordRange } from '../../protocol/pdu/functions/records.js'
import type { Request } from '../../protocol/pdu/functions.js'
import { InputError } from '../../support/errors.js'
import { isWholeNumber, parseWhole } from '../../support/quantities.js'
import { lookUp, oneOf } from '../../support/text.js'
import { parseBit } from '../../values/points/encode-value.js'

class Words {
  constructor(private readonly words: string[]) {}

  get isEmpty(): boolean {
    return this.words.length === 0
  }

  next(what: string, fallback?: string): string {
    const word = this.words.shift() ?? fallback
    if (word === undefined) throw new InputError(`the ${what} is missing`)
    return word
  }

  number(what: string, fallback?: string): number {
    return parseWhole(this.next(what, fallback), `the ${what}`, 0, 0xffff)
  }

  /** A negative number stands for its two's complement. */
  register(): number {
    const word = this.next('value')
    const negative = word.startsWith('-')
    return negative
      ? -parseWhole(word.slice(1), 'a negative value', 0, 0x8000) & 0xffff
      : parseWhole(word, 'a value', 0, 0xffff)
  }

  named(what: string, names: Readonly<Record<string, number>>, fallback?: string): number {
    const word = this.next(what, fallback)
    const number = isWholeNumber(word) ? Number(word) : lookUp(names, word.toLowerCase())
    if (number === undefined)
      throw new InputError(`the ${what} is a number, ${oneOf(Object.keys(names))}, not "${word}"`)
    return number
  }

  /** One or more. */
  rest<T>(take: () => T): T[] {
    const items = [take()]
    while (!this.isEmpty) items.push(take())
    return items
  }

  registers(): Buffer {
    return packRegisters(this.rest(() => this.register()))
  }
}

type Form = readonly [usage: string, build: (words: Words) => Request]

const read = (kind: ReadRequest['kind']): Form => [
  'ADDRESS [COUNT]',
  (words) => ({ kind, address: words.number('address'), count: words.number('count', '1') }),
]

const recordRange = (words: Words): RecordRange => ({
  file: words.number('file'),
  record: words.number('record'),
  count: words.number('count'),
})

const FORMS: Readonly<Record<Exclude<Request['kind'], 'raw'>, Form>> = {
  'read-coils': read('read-coils'),
  'read-discrete': read('read-discrete'),
  'read-holding': read('read-holding'),
  'read-input': read('read-input'),
  'write-coil': [
    'ADDRESS on|off',
    (words) => ({ kind: 'write-coil', address: words.number('address'), value: parseBit(words.next('value')) }),
  ],
  'write-register': [
    'ADDRESS VALUE',
    (words) => ({ kind: 'write-register', address: words.number('address'), value: words.register() }),
  ],
  'write-coils': [
    'ADDRESS BIT...',
    (words) => {
      const address = words.number('address')
      const bits = words.rest(() => parseBit(words.next('value')))
      return { kind: 'write-coils', address, count: bits.length, data: packBits(bits) }
    },
  ],
  'write-registers': [
    'ADDRESS VALUE...',
    (words) => {
      const [address, data] = [words.number('address'), words.registers()]
      return { kind: 'write-registers', address, count: data.length / 2, data }
    },
  ],
  'mask-write': [
    'ADDRESS AND OR',
    (words) => ({
      kind: 'mask-write',
      address: words.number('address'),
      and: words.number('AND mask'),
      or: words.number('OR mask'),
    }),
  ],
  'read-write': [
    'READ-ADDRESS COUNT WRITE-ADDRESS VALUE...',
    (words) => {
      const [readAddress, readCount] = [words.number('read address'), words.number('count')]
      const [writeAddress, data] = [words.number('write address'), words.registers()]
      return { kind: 'read-write', readAddress, readCount, writeAddress, writeCount: data.length / 2, data }
    },
  ],
  'read-fifo': ['ADDRESS', (words) => ({ kind: 'read-fifo', address: words.number('address') })],
  'read-file': [
    'FILE RECORD COUNT...',
    (words) => ({ kind: 'read-file', groups: words.rest(() => recordRange(words)) }),
  ],
  'write-file': [
    'FILE RECORD VALUE...',
    (words) => ({
      kind: 'write-file',
      groups: [{ file: words.number('file'), record: words.number('record'), data: words.registers() }],
    }),
  ],
  'read-repeated': [
    'ADDRESS COUNT REPEATS',
    (words) => ({
      kind: 'read-repeated',
      address: words.number('address'),
      count: words.number('count'),
      repeats: words.number('repeats'),
    }),
  ],
  'read-exception-status': ['', () => ({ kind: 'read-exception-status' })],
  diagnostics: [
    'SUB-FUNCTION [VALUE...]',
    (words) => ({
      kind: 'diagnostics',
      subFunction: words.named('sub-function', DIAGNOSTIC),
      data: words.isEmpty ? packRegisters([0]) : words.registers(),
    }),
  ],
  'get-event-counter': ['', () => ({ kind: 'get-event-counter' })],
  'get-event-log': ['', () => ({ kind: 'get-event-log' })],
  'report-server-id': ['', () => ({ kind: 'report-server-id' })],
  'read-device-id': [
    '[basic|regular|extended|one] [OBJECT]',
    (words) => ({
      kind: 'read-device-id',
      level: words.named('level', DEVICE_ID_LEVEL, 'basic'),
      objectId: words.number('object', '0'),
    }),
  ],
}

export const REQUEST_NAMES: readonly string[] = Object.keys(FORMS)

export const REQUEST_USAGES: readonly string[] = Object.entries(FORMS).map(([kind, [usage]]) =>
  `${kind} ${usage}`.trim(),
)

/** Nothing if the text does not start with the name of a request. */
export function findRequest(text: string): Request | undefined {
  const [name = '', ...rest] = text.split(/[\s,]+/)
  const form = lookUp<Form>(FORMS, name.toLowerCase())
  if (!form) return undefined
  const words = new Words(rest)
  try {
    const request = form[1](words)
    if (!words.isEmpty) throw new InputError(`"${words.next('word')}" is one word too many`)
    return request
  } catch (error) {
    if (error instanceof InputError) error.hint = `Usage: ${name} ${form[0]}`
    throw error
  }
}
