// The many ways that vendors write an address.
import type { Table } from '../../../../protocol/pdu/tables.js'
import { findModicon, findTable } from '../../../points/address.js'

export interface Bits {
  readonly bit: number
  readonly lastBit?: number | undefined
}

export interface VendorAddress extends Partial<Bits> {
  readonly table: Table | undefined
  /** As written, since leading zeros mark a Modicon coil. Hex has been made decimal. */
  readonly digits: string
  readonly isHex: boolean
  readonly registers?: number | undefined
  /** For words that lie apart: the distance of each from the first. */
  readonly distances?: readonly number[] | undefined
}

const NUMBER = '(?:0x|&h|\\$|#|16#)?[\\da-f]+h?'
const ADDRESS = new RegExp(
  `^(?:([a-z]+):)?(${NUMBER})(?:(?:\\.\\.\\.?|[~–—-]|to)(${NUMBER})|(?:\\.b?|/|,?bit)(\\d{1,2}))?$`,
  'i',
)
const HEX_MARK = /^(?:0x|&h|\$|#|16#)|h$/i
/** Further apart than this, two numbers in a cell are not the words of one value. */
const WIDEST_LIST = 16

/** `12`, `0x000C~0x0013`, `000Ch`, `0x0103.b8`, `hr:20`. With `hex`, unmarked numbers are hex too. */
export function findCommonAddress(text: string, hex = false): VendorAddress | undefined {
  const [, tableName, first, last, bit] = ADDRESS.exec(text.replace(/^'|\s/g, '')) ?? []
  if (first === undefined) return undefined
  const isHex = hex || HEX_MARK.test(first)
  const numberOf = (digits: string): number => {
    if (isHex) return Number(`0x${digits.replace(HEX_MARK, '')}`)
    return /^\d+$/.test(digits) ? Number(digits) : Number.NaN
  }
  const registers = last === undefined ? undefined : numberOf(last) - numberOf(first) + 1
  const table = tableName === undefined ? undefined : findTable(tableName)
  if (Number.isNaN(numberOf(first)) || !((registers ?? 1) > 0) || (tableName && !table)) return undefined
  return {
    table,
    digits: isHex ? String(numberOf(first)) : first,
    isHex,
    registers,
    ...(bit === undefined ? {} : { bit: Number(bit) }),
  }
}

/** `78 79`, `78, 80` or `78/79`. A space may also group thousands, and a slash may come before a bit. */
function findList(text: string, hex: boolean): VendorAddress | undefined {
  const words = text.split(/[\s,;+&/]+/).map((word) => findCommonAddress(word, hex))
  const [first] = words
  if (!first || words.length < 2 || words.some((word) => !word || word.registers || word.bit !== undefined))
    return undefined
  const distances = words.map((word) => Number(word?.digits) - Number(first.digits))
  const isNear = distances.slice(1).every((distance) => distance !== 0 && Math.abs(distance) <= WIDEST_LIST)
  if (!isNear || /^\d{1,2}[ ,]0\d\d$|\/\s*(?:\d|1[0-5])$/.test(text)) return undefined
  const isRun = distances.every((distance, at) => distance === at)
  return { ...first, registers: words.length, distances: isRun ? undefined : distances }
}

/** `4`, `bit 4`, `4-6`, `b6..4` or a mask such as `0x70`. */
export function findBits(text: string): Bits | undefined {
  if (/^0x[\da-f]{1,4}$/i.test(text)) return bitsOfMask(Number(text))
  const [, from, to = from] = /^(?:bits?|b|d)? ?(\d\d?)(?: ?(?:\.\.|[-~–:]) ?(?:bit|b|d)? ?(\d\d?))?$/i.exec(text) ?? []
  const [bit, lastBit] = [Math.min(Number(from), Number(to)), Math.max(Number(from), Number(to))]
  return lastBit <= 15 ? { bit, lastBit: lastBit > bit ? lastBit : undefined } : undefined
}

/** A mask in decimal or marked hex. */
export function findMask(text: string): Bits | undefined {
  const mask = /^0\d+$/.test(text) ? undefined : findCommonAddress(text)
  return mask && bitsOfMask(Number(mask.digits))
}

/** Nothing unless the bits are neighbours within one register. */
export function bitsOfMask(mask: number): Bits | undefined {
  const [, ones = '', zeros = ''] = /^(1+)(0*)$/.exec(mask.toString(2)) ?? []
  if (!ones || mask > 0xffff) return undefined
  return { bit: zeros.length, lastBit: ones.length > 1 ? zeros.length + ones.length - 1 : undefined }
}

/** `40001 (0x0000)` or `0x10 (16)`: one address in two spellings. */
function findTwice(text: string, hex: boolean): VendorAddress | undefined {
  const [, outer = '', inner = ''] = /^(\w+) ?[(/] ?(\w+)\)?$/.exec(text) ?? []
  const [a, b] = [findCommonAddress(outer, hex), findCommonAddress(inner)]
  if (!a || !b) return undefined
  if (Number(a.digits) === Number(b.digits)) return a.isHex ? a : b.isHex ? b : undefined
  const [reference, wire] = findModicon(a.digits) && !a.isHex ? [a, b] : [b, a]
  const modicon = findModicon(reference.digits)
  return modicon?.address === Number(wire.digits) ? { ...wire, table: modicon.table } : undefined
}

function findRareAddress(text: string, hex: boolean): VendorAddress | undefined {
  const [, kind, number = ''] = /^([134])x(\d{4,5})$/i.exec(text) ?? []
  const modicon = kind ? findModicon(kind + number) : undefined
  if (modicon) return { table: modicon.table, digits: String(modicon.address), isHex: false }
  if (/^x[\da-f]+(?:[.~-].*)?$/i.test(text)) return findVendorAddress(text.replace(/(^|[~-])x/gi, '$10x'))
  if (/^\d\d?,\d{3}$/.test(text)) return findCommonAddress(text.replace(',', ''))
  const [, register = '', bitText = ''] = /^(\w+) ?(?:[.:]|, ?| |\()(.+?)\)?$/.exec(text) ?? []
  const [address, bits] = [findCommonAddress(register, hex), findBits(bitText)]
  return address && bits && !/^0x/i.test(bitText) ? { ...address, ...bits } : undefined
}

export function findVendorAddress(cell: string, hex = false): VendorAddress | undefined {
  const text = cell.trim()
  if (text.length > 80) return undefined
  if (/^\w+$/.test(text)) return findCommonAddress(text, hex) ?? findRareAddress(text, hex)
  const whole = findList(text, hex) ?? findTwice(text, hex)
  // Other spaces between digits would glue two numbers into one.
  const isTwoNumbers = /\d\s+\d/.test(text) && !/^\d{1,3}\s\d{3}$/.test(text)
  return whole ?? (isTwoNumbers ? undefined : (findCommonAddress(text, hex) ?? findRareAddress(text, hex)))
}
