import { PduError } from './reader.js'

/** Builds one PDU, and refuses a value that does not fit its field instead of truncating it. */
export class PduWriter {
  /** Most requests have exactly this size. */
  private pdu: Buffer = Buffer.allocUnsafe(5)
  private length = 0

  byte(name: string, value: number): this {
    return this.integer(name, value, 1)
  }

  word(name: string, value: number): this {
    return this.integer(name, value, 2)
  }

  bytes(data: Buffer): this {
    const start = this.reserve(data.length)
    this.pdu.set(data, start)
    return this
  }

  countedBytes(data: Buffer, width: 1 | 2 = 1): this {
    return this.integer('byte count', data.length, width).bytes(data)
  }

  finish(): Buffer {
    return this.length === this.pdu.length ? this.pdu : this.pdu.subarray(0, this.length)
  }

  private integer(name: string, value: number, width: 1 | 2): this {
    const max = width === 1 ? 0xff : 0xffff
    if ((value & max) !== value) throw new PduError(`the ${name} must be from 0 to ${max}, not ${value}`)
    const start = this.reserve(width)
    if (width === 2) this.pdu[start] = value >> 8
    this.pdu[start + width - 1] = value & 0xff
    return this
  }

  private reserve(count: number): number {
    const start = this.length
    this.length += count
    if (this.length > this.pdu.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.length, this.pdu.length * 2))
      larger.set(this.pdu)
      this.pdu = larger
    }
    return start
  }
}
