import { readFileSync } from 'node:fs'
import { isIP } from 'node:net'
import { connect, createSecureContext, createServer, type SecureContextOptions } from 'node:tls'
import { ConnectionError, InputError, reasonOf, systemCode } from '../../support/errors.js'
import type { Accept, Link, LinkEvents, Listener } from './link.js'
import { cannotConnect, dialOptions, linkWhenReady, listenOn, SOCKET_OPTIONS } from './socket.js'
import { formatTarget, type NetworkTarget, type TlsSettings } from './target.js'

const HANDSHAKE_LIMIT = 10_000

function readPem(role: string, path: string | undefined): Buffer | undefined {
  if (path === undefined) return undefined
  let content: Buffer
  try {
    content = readFileSync(path)
  } catch (error) {
    throw new InputError(`cannot read the ${role} ${path}: ${reasonOf(error)}`)
  }
  if (!content.includes('-----BEGIN ')) throw new InputError(`the ${role} ${path} is not a PEM file`)
  return content
}

export function credentials({ ca, cert, key, insecure }: TlsSettings): SecureContextOptions {
  if ((cert === undefined) !== (key === undefined)) throw new InputError('--cert and --key go together')
  const options = {
    ca: readPem('CA certificate', ca),
    cert: readPem('certificate', cert),
    key: readPem('key', key),
    minVersion: 'TLSv1.2',
  } as const
  if (!insecure && options.ca?.includes('CERTIFICATE-----') === false)
    throw new InputError(`${ca} holds no certificate`)
  try {
    createSecureContext(options)
  } catch (error) {
    throw new InputError(`cannot use the certificate ${cert} with the key ${key}: ${reasonOf(error)}`)
  }
  return options
}

const lastCredentials = new WeakMap<NetworkTarget, SecureContextOptions>()

/** The files are read for each connection, so that they can be renewed. Being caught half-way must not end a logger. */
function currentCredentials(target: NetworkTarget, { warn }: LinkEvents): SecureContextOptions {
  try {
    const fresh = credentials(target.tls)
    lastCredentials.set(target, fresh)
    return fresh
  } catch (error) {
    const last = lastCredentials.get(target)
    if (!last) throw error
    warn?.(`${reasonOf(error)}, so the last good files stay in use`)
    return last
  }
}

export async function dialTls(target: NetworkTarget, events: LinkEvents, signal: AbortSignal): Promise<Link> {
  const { host, tls } = target
  const servername = isIP(host) ? undefined : host
  const rejectUnauthorized = !tls.insecure
  const socket = connect({
    ...dialOptions(target),
    servername,
    rejectUnauthorized,
    ...currentCredentials(target, events),
  })
  // Set any sooner, an option that the system lacks would fail the connection.
  socket.once('connect', () => socket.setNoDelay(true).setKeepAlive(true, SOCKET_OPTIONS.keepAliveInitialDelay))
  return linkWhenReady(socket, 'secureConnect', events, signal).catch((error: unknown) => {
    // Some servers refuse a handshake by hanging up, without an alert.
    const isHandshakeFailure = /^(ERR_SSL|ECONNRESET)/.test(systemCode(error) ?? '')
    if (!socket.authorizationError && !isHandshakeFailure) throw cannotConnect(target, error)
    const failure = `no secure connection to ${formatTarget(target)}`
    if (systemCode(error) === 'ERR_TLS_CERT_ALTNAME_INVALID') {
      const hint = 'Connect by the name in the certificate, or skip the check with --insecure'
      throw new ConnectionError(`${failure}: its certificate does not match ${host}`, hint)
    }
    const hint = socket.authorizationError
      ? 'Give the certificate that signed it with --ca, or skip the check with --insecure'
      : 'Check that the port speaks TLS, whether it wants a client certificate (--cert and --key), and that it has a connection free'
    const reason = (error as { reason?: string }).reason ?? reasonOf(error)
    throw new ConnectionError(`${failure}: ${reason}`, hint)
  })
}

export function listenTls(target: NetworkTarget, accept: Accept): Promise<Listener> {
  if (target.tls.cert === undefined) throw new InputError(`${formatTarget(target)} needs --cert and --key to listen`)
  const requestCert = target.tls.ca !== undefined
  const options = { ...SOCKET_OPTIONS, ...credentials(target.tls), requestCert, handshakeTimeout: HANDSHAKE_LIMIT }
  const server = createServer(options).on('tlsClientError', (_, socket) => socket.destroy())
  return listenOn(server, 'secureConnection', target, accept)
}
