import { systemClock } from '../../support/clock.js'
import { NO_BYTES } from '../framing/frame.js'
import { encodeRtu } from '../framing/rtu-frame.js'
import type { SolarmanPacket } from '../framing/solarman.js'
import {
  SOLARMAN,
  SOLARMAN_ERRORS,
  SolarmanParser,
  solarmanContent,
  solarmanRequest,
  solarmanTimeAnswer,
} from '../framing/solarman.js'
import { encodeResponse } from '../pdu/codec.js'
import { EXCEPTION } from '../pdu/exceptions.js'
import type { Link, LinkEvents } from './link.js'
import { dialTcp } from './socket.js'
import type { NetworkTarget } from './target.js'

/** A link through a Solarman logger stick. What goes in and comes out is bare RTU. */
export async function dialSolarman(
  target: NetworkTarget,
  serial: number,
  events: LinkEvents,
  signal: AbortSignal,
): Promise<Link> {
  const parser = new SolarmanParser()
  // A stick also passes on the replies to its cloud, which have 0, and those to an earlier connection.
  let sequence = Math.floor(Math.random() * 255)
  let request: Buffer | undefined

  const giveUp = (reason: string): void => {
    void link.close()
    events.closed(reason)
  }

  const receive = (packet: SolarmanPacket): void => {
    const timeAnswer = solarmanTimeAnswer(packet, systemClock.wallTime())
    if (timeAnswer) link.write(timeAnswer)
    if (!request || packet.control !== SOLARMAN.response) return
    const content = solarmanContent(packet)
    const isForAnother = packet.serial !== serial
    if (!isForAnother && content !== SOLARMAN_ERRORS.wrongSerial && packet.sequence !== sequence) return
    const [unit = 0, code = 0] = request
    request = undefined
    if (isForAnother) giveUp(`the stick's serial number is ${packet.serial}`)
    else if (content === SOLARMAN_ERRORS.wrongSerial) giveUp("that is not the stick's serial number")
    else if (content === SOLARMAN_ERRORS.noAnswer) {
      // Nothing answers a broadcast.
      if (unit === 0) return
      const pdu = encodeResponse({ kind: 'exception', function: code, exception: EXCEPTION.gatewayTarget })
      events.data(encodeRtu({ unit, pdu }))
    } else if (typeof content === 'object') events.data(content)
    else giveUp(`the stick reports error ${content}`)
  }

  const data = (chunk: Buffer): void => {
    for (const piece of parser.push(chunk)) {
      if (piece.type === 'packet') receive(piece)
      else events.warn?.('skipped bytes outside the Solarman envelope; if nothing answers, try rtu+tcp:// or tcp://')
    }
  }

  const link = await dialTcp(target, { data, closed: events.closed }, signal)
  return {
    write(bytes): void {
      // What is left of half a packet would swallow the reply.
      parser.push(NO_BYTES, true)
      request = bytes
      sequence = (sequence % 255) + 1
      link.write(solarmanRequest(serial, sequence, bytes))
    },
    close: () => link.close(),
  }
}
