import { functionOf } from '../../protocol/pdu/codec.js'
import { type AddressRange, overlaps } from '../../protocol/pdu/tables.js'
import { blocksOfExchange, frameOf, type Observation } from './observation.js'

export interface Filter {
  readonly units?: readonly number[] | undefined
  readonly functions?: readonly number[] | undefined
  readonly addresses?: readonly AddressRange[] | undefined
}

function touches(observation: Observation, ranges: readonly AddressRange[]): boolean {
  return blocksOfExchange(observation).some((block) => ranges.some((range) => overlaps(block, range)))
}

export function passes(observation: Observation, { units, functions, addresses }: Filter): boolean {
  const frame = frameOf(observation)
  if (!frame) return !units && !functions && !addresses
  if (units?.includes(frame.unit) === false || functions?.includes(functionOf(frame.pdu)) === false) return false
  return !addresses || touches(observation, addresses)
}

export function isError({ problem, response }: Observation): boolean {
  return problem !== undefined || response?.kind === 'exception'
}
