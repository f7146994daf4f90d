import { InputError } from '../../../support/errors.js'
import { Decimal } from '../../points/decimal.js'
import { evaluate, parseExpression } from '../../points/expression.js'
import type { PointDocument } from '../schema.js'
import { attempt } from './attempt.js'

/** value = raw × scale + offset */
export interface Linear {
  readonly scale: Decimal
  readonly offset: Decimal
}

export const UNSCALED: Linear = { scale: new Decimal(1), offset: new Decimal(0) }

/** The line that a formula such as `(x - 1000) / 10` or `return x * 0.1f;` describes. Nothing for any other code. */
export function findLinear(code: string): Linear | undefined {
  const text = code
    .slice(0, 200)
    .replace(/^\s*(?:return\b|=)|;\s*$|\((?:float|double)\)/g, '')
    .replace(/(?<=[\d.])f\b/g, '')
    .replace(/\b(?:value|raw|val)\b/gi, 'x')
  if (!/^[\sx\d.+*/()-]*$/.test(text) || code.length > 200) return undefined
  const term = attempt(() => parseExpression(text, (name) => name))
  if (term instanceof InputError) return undefined
  const at = (x: number): Decimal | undefined => evaluate(term, (name) => (name === 'x' ? new Decimal(x) : undefined))
  const [offset, one, far] = [at(0), at(1), at(-997)]
  const scale = offset && one?.minus(offset)
  const isLine = scale && !scale.eq(0) && far?.minus(scale.times(-997).plus(offset)).abs().lt(1e-20)
  return isLine ? { scale, offset } : undefined
}

/** `first`, and then `second` on its result. */
export function chain(first: Linear, second: Linear): Linear {
  return { scale: first.scale.times(second.scale), offset: first.offset.times(second.scale).plus(second.offset) }
}

/** A scale that does not end, such as a third, becomes two-point scaling, which stays exact. */
export function scaleKeys({ scale, offset }: Linear): Pick<PointDocument, 'scale' | 'offset'> {
  const added = offset.prec(20)
  if (scale.prec(20).eq(scale))
    return { scale: scale.eq(1) ? undefined : scale.toString(), offset: added.eq(0) ? undefined : added.toString() }
  const divisor = new Decimal(1).div(scale).prec(20)
  return { scale: { from: ['0', divisor.toString()], to: [added.toString(), added.plus(1).toString()] } }
}
