import type { Client } from '../protocol/client/client.js'
import type { InnerOptions } from '../protocol/client/options.js'
import { ExceptionError, isGatewayException } from '../protocol/pdu/exceptions.js'
import type { Request, ResponseTo } from '../protocol/pdu/functions.js'
import { InputError, MbkitError, ReplyError } from '../support/errors.js'

/** How a question to an unknown device went. A gateway's word that the unit is unreachable counts as silence. */
export type Probe<Sent extends Request = Request> =
  | { readonly outcome: 'answered'; readonly response: ResponseTo<Sent> }
  | { readonly outcome: 'refused'; readonly error: ExceptionError }
  | { readonly outcome: 'silent' | 'garbled'; readonly error: MbkitError }

export const FIRST_REGISTER = { kind: 'read-holding', address: 0, count: 1 } as const

/** Throws only if the link cannot be opened. Some devices hang up on a request that they dislike, and that is silence too. */
export async function probe<Sent extends Request>(
  client: Client,
  request: Sent,
  options: InnerOptions,
): Promise<Probe<Sent>> {
  options.signal?.throwIfAborted()
  try {
    await client.open()
    return await client.request(request, options).then(
      (response) => ({ outcome: 'answered', response }),
      (error: unknown) => {
        if (!(error instanceof MbkitError) || error instanceof InputError || options.signal?.aborted) throw error
        if (error instanceof ExceptionError && !isGatewayException(error.exception))
          return { outcome: 'refused', error }
        return { outcome: error instanceof ReplyError ? 'garbled' : 'silent', error }
      },
    )
  } catch (error) {
    options.signal?.throwIfAborted()
    throw error
  }
}

/** Even a refusal shows that someone is there. */
export function isPresent({ outcome }: Probe): boolean {
  return outcome === 'answered' || outcome === 'refused'
}

export function describeProbe(result: Probe): string {
  if (result.outcome === 'answered') return 'answers'
  return result.outcome === 'garbled' ? 'bad reply' : result.error.brief
}
