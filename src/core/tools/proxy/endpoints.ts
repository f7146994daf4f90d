import type { ConnectOptions } from '../../protocol/client/create-client.js'
import type { Parsed } from '../../protocol/framing/frame.js'
import { leadsTo } from '../../protocol/link/loops.js'
import { parseListenTarget } from '../../protocol/link/parse-target.js'
import {
  formatHostAndPort,
  formatTarget,
  refuseUnusedTls,
  type Target,
  type TlsSettings,
} from '../../protocol/link/target.js'
import type { Direction } from '../../protocol/pdu/codec.js'
import type { Endpoint } from '../../protocol/server/server.js'
import type { Responder, SessionOptions } from '../../protocol/server/session.js'
import { linkKey } from '../../site/remotes.js'
import { preciseWallTime } from '../../support/clock.js'
import { InputError } from '../../support/errors.js'

interface PassedFrame {
  readonly parsed: Parsed
  readonly origin: { readonly time: number; readonly source?: string; readonly destination?: string }
  readonly direction: Direction
}

interface Watchers {
  readonly trace: SessionOptions['trace']
  /** Sees the frames between the clients and the proxy. */
  readonly record: ((frame: PassedFrame) => void) | undefined
}

interface Sides {
  readonly listeners: readonly Endpoint['target'][]
  readonly targetEchoes: boolean
  readonly targetTls: TlsSettings
}

/**
 * Shares the options out. Line flags are for the target if that is a serial port, and otherwise for the listeners.
 * `echo` is for every serial port, and for a target on the network only if there is none.
 */
export async function planSides(places: readonly string[], upstream: Target, options: ConnectOptions): Promise<Sides> {
  const { ca, cert, key, insecure, echo = false } = options
  const isSerial = ({ transport }: Target): boolean => transport === 'serial'
  const listeners = places.map((place) => parseListenTarget(place, isSerial(upstream) ? { ca, cert, key } : options))
  refuseUnusedTls({ ca, cert, key }, [upstream, ...listeners])
  refuseUnusedTls({ insecure }, [upstream])
  for (const listener of listeners) {
    const isLoop =
      'host' in upstream && 'host' in listener
        ? await leadsTo(upstream, listener)
        : linkKey(upstream) === linkKey(listener)
    if (isLoop)
      throw new InputError(
        `the proxy cannot listen on its own target, ${formatTarget(upstream)}`,
        'Choose another place with --listen',
      )
  }
  const targetTls =
    upstream.transport === 'tls' ? { ca, cert, key } : { ca: undefined, cert: undefined, key: undefined }
  return { listeners, targetTls, targetEchoes: echo && (isSerial(upstream) || !listeners.some(isSerial)) }
}

export function proxyEndpoints(
  listeners: Sides['listeners'],
  responder: Responder,
  echo: boolean | undefined,
  { trace, record }: Watchers,
): Endpoint[] {
  return listeners.map((target) => {
    const server = target.transport === 'serial' ? undefined : formatHostAndPort(target.host, target.port)
    const watch: SessionOptions['trace'] = (direction, parsed, peer) => {
      trace?.(direction, parsed, peer)
      const client = server && peer.name
      const [source, destination] = direction === 'received' ? [client, server] : [server, client]
      record?.({
        parsed,
        origin: { time: preciseWallTime(), source, destination },
        direction: direction === 'received' ? 'request' : 'response',
      })
    }
    return {
      target,
      responder,
      options: { echo: echo && target.transport === 'serial', trace: trace || record ? watch : undefined },
    }
  })
}
