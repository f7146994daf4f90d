// Tells whether bytes are Modbus at all, where nothing else says so.

import { crc16 } from '../../protocol/framing/checksums.js'
import {
  FRAMING_NAMES,
  type Frame,
  type FramingName,
  isIntact,
  type Parsed,
  wireBytes,
} from '../../protocol/framing/frame.js'
import { FRAMINGS, parseAll } from '../../protocol/framing/framings.js'
import { eitherOrderFrame, hasSwappedCrc, SHORTEST_RTU_FRAME } from '../../protocol/framing/rtu-frame.js'
import {
  type Direction,
  decodeRequest,
  decodeResponse,
  fitsLengthRule,
  pduLength,
  tryDecode,
} from '../../protocol/pdu/codec.js'
import { byteAt, wordAt } from '../../protocol/pdu/data.js'
import { PduError } from '../../protocol/pdu/reader.js'

/** Decoding splits frames with a swapped CRC as it does others, and then says what is wrong with them. */
export const LENIENT = ['swapped-crc'] as const

const ASCII_STARTS = Buffer.from(':>')
const SHORT_EXCEPTION_LENGTH = 9
const RTU_REQUEST_LENGTH = 8
const LIKELIEST_FIRST = ['tcp', 'rtu', 'ascii'] as const

/** A known function, with the structure that it has in either direction. */
export function isWellFormed(pdu: Buffer): boolean {
  const decodes = (direction: Direction): boolean => {
    if (pduLength(direction, pdu) !== undefined && !fitsLengthRule(direction, pdu)) return false
    const message = direction === 'request' ? tryDecode(decodeRequest, pdu) : tryDecode(decodeResponse, pdu)
    return !(message instanceof PduError) && message.kind !== 'raw'
  }
  return decodes('response') || ((pdu[0] ?? 0) < 0x80 && decodes('request'))
}

/** An RTU request for address 0 has the shape of an MBAP header, with its count for the length. Its CRC tells them apart. */
export function startsWithRtuRequest(bytes: Buffer): boolean {
  const frame = FRAMINGS.rtu.unwrap(bytes.subarray(0, RTU_REQUEST_LENGTH))
  return isIntact(frame) && isWellFormed(frame.pdu)
}

/** A unit id may have the code of either start, but then no digit follows. */
export function startsLikeAscii(bytes: Buffer): boolean {
  return ASCII_STARTS.includes(byteAt(bytes, 0)) && (bytes.length === 1 || byteAt(bytes, 1) >= 0x30)
}

function soleFrame(framing: FramingName, bytes: Buffer): Parsed | undefined {
  const all = parseAll(framing, bytes)
  return all.length === 1 ? all[0] : undefined
}

function readAs(framing: FramingName, bytes: Buffer): Parsed | undefined {
  if (framing === 'ascii') return startsLikeAscii(bytes) ? soleFrame(framing, bytes) : undefined
  if (framing === 'tcp') {
    const mayBeShortException = bytes.length === SHORT_EXCEPTION_LENGTH && wordAt(bytes, 4) === 2
    return mayBeShortException ? soleFrame(framing, bytes) : FRAMINGS.tcp.unwrap(bytes)
  }
  const hasCrc = bytes.length >= SHORTEST_RTU_FRAME && (crc16(bytes) === 0 || hasSwappedCrc(bytes))
  return hasCrc ? eitherOrderFrame(bytes) : undefined
}

/** The bytes as exactly one well-formed frame with a good checksum, in any framing or the `only` one. */
export function asCertainFrame(bytes: Buffer, only?: FramingName): Frame | undefined {
  for (const framing of only ? [only] : LIKELIEST_FIRST) {
    const frame = readAs(framing, bytes)
    if (!isIntact(frame) || !isWellFormed(frame.pdu)) continue
    if (only || framing !== 'tcp' || !startsWithRtuRequest(bytes)) return frame
  }
  return undefined
}

/** An MBAP header with a length of 2 turns up among any small numbers. */
const isMostlyZeros = ({ framing, bytes }: Frame): boolean => framing === 'tcp' && wordAt(bytes, 4) === 2

/** How many of the bytes are in well-formed frames with good checksums, in the framing that finds most. */
export function framedBytes(bytes: Buffer, only?: FramingName): number {
  const framedAs = (framing: FramingName): number =>
    parseAll(framing, bytes, LENIENT)
      .filter((parsed) => isIntact(parsed) && isWellFormed(parsed.pdu) && !isMostlyZeros(parsed))
      .reduce((sum, parsed) => sum + wireBytes(parsed).length, 0)
  return Math.max(...(only ? [only] : FRAMING_NAMES).map(framedAs))
}

/** Good frames, perhaps with some other bytes around them. */
export function holdsFrames(bytes: Buffer): boolean {
  const whole = asCertainFrame(bytes)
  return (whole !== undefined && !isMostlyZeros(whole)) || framedBytes(bytes) * 3 > bytes.length
}
