import { byteAt, wordAt } from '../pdu/data.js'
import type { Quirk } from '../quirks.js'
import { crc16 } from './checksums.js'
import type { Envelope, Frame } from './frame.js'

/** The unit in front and the CRC behind. */
export const RTU_OVERHEAD = 3
export const SHORTEST_RTU_FRAME = RTU_OVERHEAD + 1

export function encodeRtu({ unit, pdu }: Envelope, quirks?: readonly Quirk[]): Buffer {
  const bytes = Buffer.allocUnsafe(pdu.length + RTU_OVERHEAD)
  bytes.writeUInt8(unit, 0)
  bytes.set(pdu, 1)
  bytes.writeUInt16LE(crc16(bytes, 0, bytes.length - 2), bytes.length - 2)
  if (quirks?.includes('send-swapped-crc')) bytes.subarray(-2).reverse()
  return bytes
}

/** For bytes whose CRC is known to hold. */
export function intactRtuFrame(bytes: Buffer): Frame {
  return { type: 'frame', framing: 'rtu', unit: byteAt(bytes, 0), pdu: bytes.subarray(1, -2), bytes }
}

/** Whether the bytes from `start` to `end` close with their CRC, high byte first. */
export function hasSwappedCrc(bytes: Buffer, start = 0, end: number = bytes.length): boolean {
  return end - start >= SHORTEST_RTU_FRAME && crc16(bytes, start, end - 2) === wordAt(bytes, end - 2)
}

/** For bytes whose CRC is known to hold in one order or the other. */
export function eitherOrderFrame(bytes: Buffer): Frame {
  return crc16(bytes) === 0 ? intactRtuFrame(bytes) : { ...intactRtuFrame(bytes), deviation: 'swapped-crc' }
}

export function unwrapRtu(bytes: Buffer): Frame | undefined {
  if (bytes.length < SHORTEST_RTU_FRAME) return undefined
  if (crc16(bytes) === 0) return intactRtuFrame(bytes)
  const expectedChecksum = Buffer.allocUnsafe(2)
  expectedChecksum.writeUInt16LE(crc16(bytes, 0, bytes.length - 2))
  return { type: 'frame', framing: 'rtu', unit: byteAt(bytes, 0), pdu: bytes.subarray(1, -2), bytes, expectedChecksum }
}
