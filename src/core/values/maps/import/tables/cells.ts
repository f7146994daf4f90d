// The many ways that vendors fill a cell.
import type { Table } from '../../../../protocol/pdu/tables.js'
import { InputError } from '../../../../support/errors.js'
import { lookUp } from '../../../../support/text.js'
import { findTable } from '../../../points/address.js'
import { Decimal, tryDecimal } from '../../../points/decimal.js'
import type { Access } from '../../../points/point.js'

const FUNCTION_TABLES: Readonly<Record<string, Table>> = {
  1: 'co',
  2: 'di',
  3: 'hr',
  4: 'ir',
  5: 'co',
  6: 'hr',
  15: 'co',
  16: 'hr',
  f: 'co',
  10: 'hr',
}
const MODICON_PREFIXES: Readonly<Record<string, Table>> = { '0x': 'co', '1x': 'di', '3x': 'ir', '4x': 'hr' }

/** `Holding Register`, `4x` or, if `byFunction`, a function code. A bare 3 or 4 means opposite tables in the two schemes. */
export function findVendorTable(text: string, byFunction: boolean): Table | undefined {
  const name = text.toLowerCase().trim()
  const code = /^(?:fc\s*|0x(?=\w\w))?0*([\df]+)h?(?:$|[\s/,&(-])/.exec(name)?.[1]
  if (code !== undefined && (byFunction || name.startsWith('fc'))) return lookUp(FUNCTION_TABLES, code)
  if (/discrete|input.?(?:status|bit)|digital.?input/.test(name)) return /output/.test(name) ? 'co' : 'di'
  const word = /holding|coil|input/.exec(name)?.[0]
  return findTable(word ?? name) ?? lookUp(MODICON_PREFIXES, name.replace(/x+$/, 'x'))
}

/** `R/W`, `RO`, `read only` or, under a heading such as "writable", yes and no. */
export function findAccess(text: string, yesMeans?: Access): Access | undefined {
  const name = text.toLowerCase().replace(/[^a-z\d]/g, '')
  if (/^(?:rwc?|wr|read(?:and)?write|readwritable|writeread|lesen(?:und)?schreiben)$/.test(name)) return 'rw'
  if (/^(?:r|ro|read|readonly|(?:nur)?lesen)$/.test(name)) return 'r'
  // Under "writable", a W says yes, and nothing against reading.
  if (/^(?:w|write|schreiben)$/.test(name)) return yesMeans === 'rw' ? 'rw' : 'w'
  if (/^(?:wo|writeonly|nurschreiben)$/.test(name)) return 'w'
  const yes = findYesNo(name)
  if (!yesMeans || yes === undefined) return undefined
  return yes ? yesMeans : yesMeans === 'r' ? 'rw' : 'r'
}

export function findYesNo(text: string): boolean | undefined {
  if (/^(?:true|yes|y|x|1|ja|wahr)$/i.test(text)) return true
  return /^(?:false|no|n|0|nein|falsch)$/i.test(text) ? false : undefined
}

/** A count of implied decimal places, or SMA's formats: `FIX2`, and `TEMP` for tenths. Other formats have none. */
export function findDecimals(text: string): number | undefined {
  const digit = /^(?:fix)?(\d)$/i.exec(text)?.[1]
  if (digit) return Number(digit)
  if (/^temp$/i.test(text)) return 1
  return /^(?:raw|enum|taglist|utf8|dt|tm|fw|hw|ip4|rev|duration|dauer)$/i.test(text) ? 0 : undefined
}

/** A number with a decimal point or comma. One such as `1,000` could be either, and is refused. */
export function findVendorNumber(text: string): Decimal | undefined {
  // An apostrophe groups thousands in Switzerland, and marks decimals in Spain.
  const compact = text.replace(/\s|(?<=\d)(?<!\b0)[’'](?=\d{3}\b)/g, '').replace(/^[−–]|^\(-\)/, '-')
  if (/^-?[1-9]\d{0,2},\d{3}$/.test(compact))
    throw new InputError(`the comma in "${text}" could mark decimals or thousands`)
  return tryDecimal(compact.replace(/[,’']/, '.'))
}

export interface Factor {
  readonly number: Decimal
  /** `/10` always divides. `*10` may as well say what to do to a value before writing it. */
  readonly mark: '/' | '*' | undefined
}

/** `0.1`, `x10`, `/10`, `1/100` or `10^-2`. */
export function findFactor(text: string): Factor | undefined {
  const [, sign, rest = ''] = /^([x×*÷]|1?\/)?(.*)$/is.exec(text.replace(/\s/g, '')) ?? []
  const number = findVendorNumber(rest.replace(/^10\^/, '1e'))
  return number && { number, mark: sign === undefined ? undefined : /[/÷]/.test(sign) ? '/' : '*' }
}

interface VendorUnits {
  readonly units?: string | undefined
  readonly factor?: Factor | undefined
  /** The factor follows the units. */
  readonly isTrailing?: boolean
}

/** `V`, `0.1V`, `Hz/100`, `°C x10` or `0.01` alone. Prose that has strayed into the column gives nothing. */
export function findUnits(text: string): VendorUnits {
  if (text.length > 20 || /[;:=]|\s-\s|^(?:-+|n\/?a|none)$/i.test(text)) return {}
  const [, digits, units] = /^(?:[x×*]\s*)?((?:1?\/(?=10))?\d+(?:[.,]\d+)?)\s*([^\d\s.,/~-].*)?$/.exec(text) ?? []
  const [, stem, trailing] = /^([^\d\s].*?) ?\(?([x×*/] ?(?:10+|0[.,]0*1))\)?$/.exec(text) ?? []
  if (digits === undefined && trailing) return { units: stem, factor: findFactor(trailing), isTrailing: true }
  if (digits === undefined) return { units: text || undefined }
  const factor = findFactor(digits)
  const isFactor = !factor?.number.eq(0) && (units !== undefined || /^0[.,]|^(?:1?\/)?10+$/.test(digits))
  return { units, factor: isFactor ? factor : undefined }
}

const EXAMPLE =
  /(?<![\w.,/])(-?[1-9]\d{1,8}) ?(?:=>?|->|→|≙|means|equals|corresponds to) ?(-?\d{1,9}(?:[.,]\d{1,9})?)(?![\d/])/g

/** The scale that examples show: 0.1 for `450 = 45.0 °C`. Only one power of ten in all tells them from names of states. */
export function findExampleScale(text: string): Decimal | undefined {
  const scales = [...text.matchAll(EXAMPLE)].map(([, raw = '', value = '']) =>
    new Decimal(value.replace(',', '.')).div(raw),
  )
  const [scale] = scales
  return scale && /^0\.0*1$/.test(scale.toString()) && scales.every((other) => other.eq(scale)) ? scale : undefined
}

export interface VendorRange {
  readonly min?: Decimal | undefined
  readonly max?: Decimal | undefined
  readonly units?: string | undefined
  readonly scale?: Decimal | undefined
}

const SPAN = String.raw`(-?\d+(?:[.,’']\d+)?)\s*(?:~|\.\.\.?|…|to|–|-)\s*\+?(-?\d+(?:[.,’']\d+)?)`
const RANGE = new RegExp(String.raw`^${SPAN}\s*(?:\(${SPAN}\s*([^()]*)\)|([^\s()]*))$`)

/** `-80~100 °C`, or raw numbers and then what they mean: `50~350 (5,0~35,0 °C)`. */
export function findRange(text: string): VendorRange {
  const match = RANGE.exec(text)
  // With a word after it, `0 - 5min` could as well name a state.
  if (!match || (match[6] && /\d\s+-\s+\d/.test(text))) return {}
  const [min, max, low, high] = match.slice(1, 5).map((number) => (number ? findVendorNumber(number) : undefined))
  // A line break in a manual may have cut the upper end in two.
  if (/^\d/.test(match[6] ?? '')) return { min }
  if (!low || !high || !min || !max) return { min, max, units: match[6] || undefined }
  const scale = max.eq(0) ? undefined : high.div(max)
  if (!scale || !min.times(scale).eq(low)) throw new InputError(`the range "${text}" needs two-point scaling`)
  return { min: low, max: high, scale, units: match[5]?.trim() || undefined }
}

/** `{"0": "off", "1": "on"}` becomes `0: off;1: on`. */
function withoutJsonMarks(text: string): string {
  if (!/^\{.*\}$/s.test(text)) return text
  const members = text.slice(1, -1)
  return members.replace(/"\s*,\s*"/g, ';').replaceAll('"', '')
}

/** `0: Stop 1: Run`, `0=off; 1=on`, `Bit 0: Defrost; Bit 1: Solar` or a JSON object. */
export function findNames(text: string): { names: Record<string, string>; ofBits: boolean } | undefined {
  const plain = withoutJsonMarks(text)
  const [lead, ...parts] = plain.split(/(?:^|(?<![\s;,|])[\s;,|]+)(bit ?|b)?(\d+|0x[\da-f]+) ?(?:[:=]|\s-\s)\s*/i)
  const entries = Array.from({ length: parts.length / 3 }, (_, index) => parts.slice(index * 3, index * 3 + 3))
  const ofBits = entries[0]?.[0] !== undefined
  const isClean = ([mark, , name]: (string | undefined)[]): boolean =>
    (mark !== undefined) === ofBits && /^[^:=]+$/.test(name ?? '')
  if (lead?.trim() || entries.length < 2 || !entries.every(isClean)) return undefined
  return { names: Object.fromEntries(entries.map(([, key, name = '']) => [Number(key), name.trim()])), ofBits }
}
