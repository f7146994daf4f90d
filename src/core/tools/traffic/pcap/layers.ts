// Peels the link, network and transport layers off a packet.
import { byteAt, wordAt } from '../../../protocol/pdu/data.js'

export interface Segment {
  readonly isTcp: boolean
  /** Where the source address starts in the packet. The destination follows it. */
  readonly addressesAt: number
  readonly addressSize: 4 | 16
  readonly sourcePort: number
  readonly destinationPort: number
  readonly sequence: number
  readonly acknowledged: number
  readonly flags: number
  readonly payload: Buffer
  /** Bytes of the payload that were not captured. */
  readonly missing: number
}

export const TCP_FLAG = { fin: 0x01, syn: 0x02, reset: 0x04, ack: 0x10 } as const

export const LINK_TYPE = { rawIp: 101, rtacSerial: 250, exportedPdu: 252, firstUser: 147, lastUser: 162 } as const

const ETHERNET = 1
export const PROTOCOL = { tcp: 6, udp: 17 } as const
export const IPV6_HEADER = 40
const IPV6_OPTION_HEADERS = [0, 43, 60]

/** For link types with an EtherType: where it stands, and where the header ends. */
const TYPED_LINKS: Readonly<Record<number, readonly [typeAt: number, length: number]>> = {
  [ETHERNET]: [12, 14],
  113: [14, 16],
  276: [0, 20],
}

/** Loopback and raw IP: the length of the header. */
const PLAIN_LINKS: Readonly<Record<number, number>> = { 0: 4, 108: 4, 12: 0, 14: 0, 101: 0, 228: 0, 229: 0 }

const isVlanTag = (type: number): boolean => type === 0x8100 || type === 0x88a8 || type === 0x9100
const isIp = (type: number): boolean => type === 0x0800 || type === 0x86dd

export function carriesIp(linkType: number): boolean {
  return linkType in TYPED_LINKS || linkType in PLAIN_LINKS
}

export function ipStart(linkType: number, data: Buffer, packetAt = 0): number | undefined {
  const typed = TYPED_LINKS[linkType]
  if (!typed) return linkType in PLAIN_LINKS ? packetAt + (PLAIN_LINKS[linkType] as number) : undefined
  let type = wordAt(data, packetAt + typed[0])
  let start = packetAt + typed[1]
  for (; isVlanTag(type); start += 4) type = wordAt(data, start + 2)
  return isIp(type) ? start : undefined
}

/** What follows the options of the IPv6 packet at `start`, and where. */
export function ipv6Payload(data: Buffer, start: number): { protocol: number; at: number } {
  let protocol = byteAt(data, start + 6)
  let at = start + IPV6_HEADER
  for (; IPV6_OPTION_HEADERS.includes(protocol) && at < data.length; at += (byteAt(data, at + 1) + 1) * 8)
    protocol = byteAt(data, at)
  return { protocol, at }
}

/** Nothing for any packet but TCP or UDP, nor for an IP fragment. */
export function parseSegment(
  linkType: number,
  data: Buffer,
  packetAt = 0,
  captured: number = data.length,
): Segment | undefined {
  const start = ipStart(linkType, data, packetAt)
  if (start === undefined) return undefined
  const version = byteAt(data, start) >> 4
  if (version === 4) {
    const length = wordAt(data, start + 2)
    if ((wordAt(data, start + 6) & 0x3fff) !== 0) return undefined
    // The length is what tells payload from Ethernet's padding. A card that cuts up segments itself leaves it 0.
    const end = length === 0 ? captured : start + length
    return parseTransport(
      data,
      captured,
      byteAt(data, start + 9),
      start + (byteAt(data, start) & 0x0f) * 4,
      end,
      start + 12,
      4,
    )
  }
  if (version !== 6) return undefined
  const { protocol, at } = ipv6Payload(data, start)
  return parseTransport(data, captured, protocol, at, start + IPV6_HEADER + wordAt(data, start + 4), start + 8, 16)
}

function parseTransport(
  data: Buffer,
  captured: number,
  protocol: number,
  start: number,
  end: number,
  addressesAt: number,
  addressSize: 4 | 16,
): Segment | undefined {
  const isTcp = protocol === PROTOCOL.tcp
  const shortest = isTcp ? 20 : 8
  const payloadAt = start + (isTcp ? (byteAt(data, start + 12) >> 4) * 4 : shortest)
  const isSound =
    start >= addressesAt + addressSize * 2 && payloadAt >= start + shortest && payloadAt <= Math.min(end, captured)
  if (!(isTcp || protocol === PROTOCOL.udp) || !isSound) return undefined
  return {
    isTcp,
    addressesAt,
    addressSize,
    sourcePort: wordAt(data, start),
    destinationPort: wordAt(data, start + 2),
    sequence: isTcp ? data.readInt32BE(start + 4) : 0,
    acknowledged: isTcp ? data.readInt32BE(start + 8) : 0,
    flags: isTcp ? byteAt(data, start + 13) : 0,
    payload: data.subarray(payloadAt, Math.min(end, captured)),
    missing: Math.max(end - captured, 0),
  }
}

export function formatIp(address: Buffer): string {
  if (address.length === 4) return address.join('.')
  const groups = Array.from({ length: 8 }, (_, index) => wordAt(address, index * 2).toString(16))
  return new URL(`http://[${groups.join(':')}]`).hostname.slice(1, -1)
}
