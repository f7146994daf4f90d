import Big from 'big.js'
import { InputError } from '../../support/errors.js'
import { rangeHint } from '../../support/suggest.js'

/** Exact decimals, so that 68 × 0.1 is 6.8. A private constructor keeps our settings from other users of big.js. */
export const Decimal: Big.BigConstructor = Big()
export type Decimal = Big

Decimal.DP = 40
Decimal.PE = 40
Decimal.NE = -40

/** Beyond any float, and small enough that exact arithmetic stays quick. */
const LARGEST_EXPONENT = 400

/** `12`, `-1.5`, `2e3`, `0x1F` or `0b101`. */
export function tryDecimal(text: string): Decimal | undefined {
  const [, sign, digits] =
    /^([+-]?)(0x[\da-f]+|0b[01]+|(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)$/i.exec(text.trim()) ?? []
  if (digits === undefined || digits.length > LARGEST_EXPONENT) return undefined
  const magnitude = new Decimal(/^0[xb]/i.test(digits) ? BigInt(digits).toString() : digits)
  if (Math.abs(magnitude.e) > LARGEST_EXPONENT) return undefined
  return sign === '-' && !magnitude.eq(0) ? magnitude.neg() : magnitude
}

export function parseDecimal(text: string, what: string): Decimal {
  const value = tryDecimal(text)
  if (value) return value
  const hint = /\d,\d/.test(text) ? 'Use a decimal point' : rangeHint(text)
  throw new InputError(`${what} must be a number, not "${text}"`, hint)
}

export function isInteger(value: Decimal): boolean {
  return value.round().eq(value)
}
