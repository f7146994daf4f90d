import type { FramingName } from '../../../protocol/framing/frame.js'
import { formatHostAndPort } from '../../../protocol/link/target.js'
import { wordAt } from '../../../protocol/pdu/data.js'
import { plural } from '../../../support/text.js'
import type { End } from '../dialogue.js'
import type { Witness } from '../source.js'
import { Flow, MODBUS_PORT } from './flow.js'
import { Reassembler } from './fragments.js'
import { formatIp, LINK_TYPE, parseSegment, type Segment, TCP_FLAG } from './layers.js'
import { TcpStream } from './tcp-stream.js'

/** Connections that have been silent while this many others began are forgotten. */
const GENERATION = 4096

/** How often, in the capture's own time, connections that have gone quiet are checked for unanswered requests. */
const EXPIRY_INTERVAL = 1000

const KEY_HEAD = 3
const RECENT_LANES = 256

/** One direction of a flow. */
interface Lane {
  readonly flow: Flow
  readonly from: End
  readonly stream: TcpStream
  readonly key: string
  reverse: Lane
  /** The sequence number of its SYN, to tell a new connection on the same ports from a repeated SYN. */
  opening: number | undefined
}

/** A character for each 16 bits of the ports, the protocol and the addresses. */
function laneKey(data: Buffer, segment: Segment, isReversed = false): string {
  const { isTcp, addressesAt, addressSize, sourcePort, destinationPort } = segment
  const from = isReversed ? addressesAt + addressSize : addressesAt
  const to = isReversed ? addressesAt : addressesAt + addressSize
  const words = isReversed ? [destinationPort, sourcePort, Number(isTcp)] : [sourcePort, destinationPort, Number(isTcp)]
  for (const start of [from, to]) for (let at = 0; at < addressSize; at += 2) words.push(wordAt(data, start + at))
  return String.fromCharCode(...words)
}

/** Whether `laneKey` would give this key. Building one and looking it up takes several times as long. */
function hasKey(key: string, data: Buffer, segment: Segment): boolean {
  const { isTcp, addressesAt, addressSize, sourcePort, destinationPort } = segment
  if (key.length !== KEY_HEAD + addressSize || key.charCodeAt(2) !== Number(isTcp)) return false
  for (let word = 0; word < addressSize; word++)
    if (key.charCodeAt(KEY_HEAD + word) !== wordAt(data, addressesAt + word * 2)) return false
  return key.charCodeAt(0) === sourcePort && key.charCodeAt(1) === destinationPort
}

/** An acknowledgement of bytes that we have not told shows that the capture lost some. What can be told is, in the order sent. */
function acknowledge({ flow, stream, reverse }: Lane, sequence: number): void {
  if (!reverse.stream.isBehind(sequence)) return
  stream.finish()
  reverse.stream.acknowledge(sequence)
  if (reverse.stream.isBehind(sequence)) flow.missed(reverse.from)
}

/** Follows the TCP and UDP flows of IP packets, and finds those that carry Modbus, on any port. */
export class Network {
  private lanes = new Map<string, Lane>()
  private olderLanes = new Map<string, Lane>()
  /** A guess at the lane for each pair of ports. */
  private readonly recent = new Array<Lane | undefined>(RECENT_LANES).fill(undefined)
  private readonly reassembler = new Reassembler()
  /** Those that may have open requests. */
  private readonly active = new Set<Flow>()
  private lastExpiry = 0
  private gaps = 0

  /** Packets that someone has picked out are all meant as Modbus, so no flow of theirs is passed over. */
  constructor(
    private readonly witness: Witness,
    private readonly framing: FramingName | undefined,
    private readonly arePicked = false,
  ) {}

  /** The packet is `data` from `start` to `end`. */
  take(linkType: number, data: Buffer, time: number | undefined, start = 0, end: number = data.length): void {
    const segment = parseSegment(linkType, data, start, end)
    if (segment) this.takeSegment(segment, data, time)
    else {
      const whole = this.reassembler.add(linkType, data.subarray(start, end), time)
      if (whole) this.take(LINK_TYPE.rawIp, whole, time)
    }
    if (time !== undefined && Math.abs(time - this.lastExpiry) >= EXPIRY_INTERVAL) this.expire(time)
  }

  end(): void {
    for (const lane of new Set([...this.olderLanes.values(), ...this.lanes.values()])) this.finish(lane)
    const { witness, gaps } = this
    const { incomplete } = this.reassembler
    if (gaps > 0) witness.warn(`the capture misses bytes of Modbus connections in ${plural(gaps, 'place')}`)
    if (incomplete > 0) witness.warn(`the capture misses fragments of ${plural(incomplete, 'IP packet')}`)
  }

  private expire(now: number): void {
    this.lastExpiry = now
    for (const flow of this.active) if (!flow.expire(now)) this.active.delete(flow)
  }

  private takeSegment(segment: Segment, data: Buffer, time: number | undefined): void {
    const { isTcp, flags, sequence, payload } = segment
    let lane = this.find(segment, data)
    if (lane && (flags & (TCP_FLAG.syn | TCP_FLAG.ack)) === TCP_FLAG.syn && lane.opening !== sequence) {
      this.finish(lane)
      lane = undefined
    }
    lane ??= this.open(segment, data)
    if (flags & TCP_FLAG.syn) lane.opening = sequence
    if (flags & TCP_FLAG.ack) acknowledge(lane, segment.acknowledged)
    if (payload.length > 0) this.active.add(lane.flow)
    // A reset may carry a text that is no part of the stream.
    if (flags & TCP_FLAG.reset) this.finish(lane)
    else if (isTcp) lane.stream.add(segment, time)
    else if (payload.length > 0) {
      lane.flow.push(lane.from, payload, time)
      lane.flow.cut(lane.from)
    }
  }

  private find(segment: Segment, data: Buffer): Lane | undefined {
    const slot = (segment.sourcePort * 31 + segment.destinationPort) % RECENT_LANES
    const guess = this.recent[slot]
    if (guess && hasKey(guess.key, data, segment)) return guess
    const key = laneKey(data, segment)
    this.recent[slot] = this.lanes.get(key) ?? this.revive(key)
    return this.recent[slot]
  }

  private revive(key: string): Lane | undefined {
    const lane = this.olderLanes.get(key)
    if (!lane) return undefined
    this.olderLanes.delete(key)
    this.olderLanes.delete(lane.reverse.key)
    this.lanes.set(key, lane).set(lane.reverse.key, lane.reverse)
    return lane
  }

  private open(segment: Segment, data: Buffer): Lane {
    // The new lanes may replace some, or make them old.
    this.recent.fill(undefined)
    if (this.lanes.size >= GENERATION * 2) {
      for (const lane of this.olderLanes.values()) this.finish(lane)
      this.olderLanes = this.lanes
      this.lanes = new Map()
    }
    const { addressesAt, addressSize, sourcePort, destinationPort } = segment
    const name = (at: number, port: number): string =>
      formatHostAndPort(formatIp(data.subarray(at, at + addressSize)), port)
    const client = destinationPort === MODBUS_PORT ? 0 : sourcePort === MODBUS_PORT ? 1 : undefined
    const flow = new Flow(
      [name(addressesAt, sourcePort), name(addressesAt + addressSize, destinationPort)],
      client,
      this.framing,
      this.witness,
    )
    if (this.arePicked) flow.admit(this.framing)
    const createLane = (from: End): Lane => {
      const stream = new TcpStream({
        data: (bytes, time) => flow.push(from, bytes, time),
        gap: () => {
          if (flow.isModbus) this.gaps++
          flow.cut(from)
          flow.missed(from)
        },
        end: () => {
          if (lane.stream.hasEnded && lane.reverse.stream.hasEnded) flow.finish()
        },
      })
      return { flow, from, key: laneKey(data, segment, from === 1), opening: undefined, stream } as Lane
    }
    const lane: Lane = createLane(0)
    lane.reverse = createLane(1)
    lane.reverse.reverse = lane
    this.lanes.set(lane.reverse.key, lane.reverse).set(lane.key, lane)
    return lane
  }

  private finish(lane: Lane): void {
    lane.stream.finish()
    lane.reverse.stream.finish()
    lane.flow.finish()
    this.active.delete(lane.flow)
  }
}
