// Tells requests from responses. What the input states comes first, then who spoke, and then the frame's shape.

import type { Frame } from '../../protocol/framing/frame.js'
import {
  codecFor,
  type Direction,
  decodeRequest,
  decodeResponse,
  fitsLengthRule,
  functionOf,
  isExceptionPdu,
  tryDecode,
} from '../../protocol/pdu/codec.js'
import { wordAt } from '../../protocol/pdu/data.js'
import type { Request, Response } from '../../protocol/pdu/functions.js'
import { PduError } from '../../protocol/pdu/reader.js'
import type { Observation, Origin } from './observation.js'
import { isLegalRequest, isUnchecked } from './suspects.js'

/** A request that awaits its reply. */
export interface Asked {
  readonly frame: Frame
  readonly observation: Observation
}

const opposite = (direction: Direction): Direction => (direction === 'request' ? 'response' : 'request')

export function mismatchOf(request: Request, response: Response): string | undefined {
  if (response.kind === 'exception') return undefined
  return response.kind === request.kind ? codecFor(request).mismatch?.(request, response) : 'it is of another kind'
}

export function couldAnswer(frame: Frame, request: Frame): boolean {
  const sameUnit = frame.unit === request.unit || (frame.framing === 'tcp' && isExceptionPdu(frame.pdu))
  return sameUnit && frame.framing === request.framing && functionOf(frame.pdu) === functionOf(request.pdu)
}

export const areOtherSides = (a: Origin, b: Origin): boolean =>
  a.side !== undefined && b.side !== undefined && a.side !== b.side

/** What comes back may be no reply: a second master's request, or one that a gateway passes on. */
function isRequestToo(frame: Frame, { side }: Origin, asked: Asked): boolean {
  const { pdu, framing, expectedChecksum } = frame
  if (
    expectedChecksum ||
    isUnchecked(frame) !== isUnchecked(asked.frame) ||
    fitsLengthRule('response', pdu) ||
    !isLegalRequest(pdu)
  )
    return false
  if (pdu.equals(asked.frame.pdu) || side === 'out') return true
  // One register with a 16-bit byte count reads like a request for address 2.
  return framing !== 'tcp' && !(wordAt(pdu, 1) === 2 && wordAt(asked.frame.pdu, 3) === 1)
}

function isItsReply({ pdu }: Frame, { side }: Origin, { frame, observation: { request } }: Asked): boolean {
  if (!request) return false
  const codec = codecFor(request)
  const echoesItsRequest = request.kind === 'raw' ? side !== 'out' : codec.request === codec.response
  if (!echoesItsRequest && pdu.equals(frame.pdu)) return false
  const response = tryDecode(decodeResponse, pdu)
  return !(response instanceof PduError) && !mismatchOf(request, response)
}

/** File records fit both length rules, but seldom both structures. */
function isOnlyResponse(pdu: Buffer): boolean {
  return tryDecode(decodeRequest, pdu) instanceof PduError && !(tryDecode(decodeResponse, pdu) instanceof PduError)
}

export class Directions {
  /** The direction that each side was last seen to send, where that was beyond doubt. */
  private readonly roles = new Map<string, Direction>()

  assumeClient(side: string): void {
    this.roles.set(side, 'request')
  }

  of(frame: Frame, origin: Origin, asked: Asked | undefined): Direction {
    const { pdu } = frame
    const side = origin.sharesSide ? undefined : origin.side
    if (origin.role && !isExceptionPdu(pdu)) return origin.role
    if (asked && areOtherSides(origin, asked.observation.origin) && !isRequestToo(frame, origin, asked))
      return this.learn(side, 'response')
    const asRequest = fitsLengthRule('request', pdu)
    const asResponse = fitsLengthRule('response', pdu) || isExceptionPdu(pdu)
    if (asRequest !== asResponse) return this.learn(side, asRequest ? 'request' : 'response')
    if (side !== undefined && side === asked?.observation.origin.side) return 'request'
    if (asked && isItsReply(frame, origin, asked)) return 'response'
    if (asRequest && isOnlyResponse(pdu)) return 'response'
    if (side === undefined) return asked && !asRequest && !pdu.equals(asked.frame.pdu) ? 'response' : 'request'
    const [other] = this.roles.values()
    return this.roles.get(side) ?? (other && this.roles.size === 1 ? opposite(other) : 'request')
  }

  private learn(side: string | undefined, direction: Direction): Direction {
    if (side !== undefined) this.roles.set(side, direction)
    return direction
  }
}
