import { parseHostAndPort } from '../../protocol/link/parse-target.js'
import { formatHostAndPort } from '../../protocol/link/target.js'
import { InputError } from '../../support/errors.js'
import { checkPrefix } from './topics.js'

export interface BrokerAddress {
  /** For messages. It never holds the login. */
  readonly name: string
  readonly isSecure: boolean
  readonly host: string
  readonly port: number
  readonly prefix: string
  readonly username: string | undefined
  readonly password: string | undefined
}

const DEFAULT_PREFIX = 'mbkit'
const FORM = 'Write mqtt://[USER@]HOST[:PORT][/PREFIX], or mqtts:// for TLS'
const ESCAPES = 'In a login or a prefix, write / as %2F, @ as %40 and % as %25'

/** No complaint quotes the text, since any part of a mistyped address may be a password. */
export function parseBrokerAddress(text: string, flag: string): BrokerAddress {
  const refuse = (problem: string, hint: string): never => {
    throw new InputError(`${flag} ${problem}`, hint)
  }
  const attempt = <T>(work: () => T, problem: string, hint: string): T => {
    try {
      return work()
    } catch {
      return refuse(problem, hint)
    }
  }
  const unescaped = (part: string): string => attempt(() => decodeURIComponent(part), 'has a stray %', ESCAPES)

  const [, scheme = '', login = '', place = '', path = ''] = /^(mqtts?):\/\/(?:(.*)@)?([^/]*)(.*)$/is.exec(text) ?? []
  if (scheme === '') refuse('takes the address of a broker', FORM)
  if (login.includes('/')) refuse('has a / before its @, so its host is in doubt', ESCAPES)
  if (path.includes('?')) refuse('takes no options after a ?', 'They are flags, such as --mqtt-qos and --mqtt-retain')
  const isSecure = scheme.toLowerCase() === 'mqtts'
  const { host, port = isSecure ? 8883 : 1883 } = attempt(() => parseHostAndPort(place), 'has a bad host or port', FORM)
  if (host === '' || port === 0) refuse('has a bad host or port', FORM)
  const [, username, password] = /^([^:]*)(?::(.*))?$/s.exec(login) ?? []
  return {
    name: `${scheme.toLowerCase()}://${formatHostAndPort(host, port)}`,
    isSecure,
    host,
    port,
    prefix: checkPrefix(unescaped(path.replace(/^\/|\/$/g, '')) || DEFAULT_PREFIX, `the prefix of ${flag}`),
    username: username ? unescaped(username) : undefined,
    password: password ? unescaped(password) : undefined,
  }
}
