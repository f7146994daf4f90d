// All of a row that is not about where its bits are: its scale, units, names and limits.

import { InputError } from '../../../../support/errors.js'
import { Decimal } from '../../../points/decimal.js'
import { isQuantity, type TypeName } from '../../../points/types.js'
import type { PointDocument } from '../../schema.js'
import { quietly } from '../attempt.js'
import { chain, findLinear, scaleKeys, UNSCALED } from '../formula.js'
import { findDecimals, findFactor, findUnits } from './cells.js'
import { FACTOR_ROLES } from './headings.js'
import { tookScaleForOurs } from './released.js'
import type { RowCells } from './row-cells.js'
import { filledColumn } from './rows.js'
import type { RowScale } from './scales.js'

/** What the other rows have shown of its scale. */
interface Scaled extends Partial<RowScale> {
  readonly scaleFactor: string | undefined
}

function scalingOf(
  cells: RowCells,
  type: TypeName,
  { scale, objection, scaleFactor }: Scaled,
): Pick<PointDocument, 'scale' | 'offset' | 'scaleFactor'> {
  const twoPoints = cells.twoPoints()
  if (!scaleFactor && !/^(?:none|linear)$/i.test(cells.text('factor'))) {
    for (const role of FACTOR_ROLES) cells.understood(role, findFactor)
  }
  if (twoPoints && ((scale && !scale.eq(1)) || cells.number('offset')?.eq(0) === false))
    cells.remark('its two ranges give the scale, so its own scale and offset are not applied')
  if (twoPoints) return { scale: twoPoints }
  if (scale?.eq(0)) throw new InputError(`"${cells.text('factor')}" is not a power of ten to scale by`)
  if (objection) cells.remark(`${objection} does not fit a scale of ${scale?.prec(15) ?? 1}`)
  // A float carries its own decimal point.
  const places = type.startsWith('f') ? undefined : cells.understood('decimals', findDecimals)
  const own = (places && !(scale && !scale.eq(1)) ? new Decimal(`1e-${places}`) : scale) ?? UNSCALED.scale
  const inUnits = quietly(() => findUnits(cells.text('units')))?.factor?.number
  const isFiner = places && own.abs().gt(`1e-${places}`)
  if (!own.eq(1) && (isFiner || (inUnits?.lt(1) && !inUnits.eq(own))))
    cells.remark(`its ${isFiner ? 'decimals' : 'units'} do not fit the scale of ${own.prec(15)} that is used`)
  const line = { scale: own, offset: cells.number('offset') ?? UNSCALED.offset }
  const formula = scaleFactor ? '' : cells.text('formula')
  const linear = formula ? findLinear(formula) : UNSCALED
  // Programs differ in which comes first.
  if (!linear || (formula && !(line.scale.eq(1) && line.offset.eq(0))))
    throw new InputError(`it needs the formula "${formula}"`)
  return { ...scaleKeys(chain(line, linear)), scaleFactor }
}

export function meaningOf(
  cells: RowCells,
  type: TypeName | undefined,
  scaled: Scaled,
  isWritable: boolean,
): PointDocument {
  const isNumber = type !== undefined && isQuantity(type)
  if (!isNumber && cells.text('formula')) throw new InputError(`it needs the formula "${cells.text('formula')}"`)
  const scaling = isNumber ? scalingOf(cells, type, scaled) : {}
  const isScaled = scaling.scale !== undefined || scaling.scaleFactor !== undefined
  const range = cells.range()
  const [min, max] = [cells.limit('min'), cells.limit('max')]
  // In our own columns the limits are values, and a range may say what it means. Vendors' limits are often raw.
  const areValues = !isScaled || range.scale || tookScaleForOurs(cells.row, filledColumn(cells.row, 'factor'))
  const hasLimits = isNumber && (min || max) && !(min && max?.lte(min))
  if (hasLimits && !areValues)
    cells.findings.note('the limits of scaled rows are left out, since they could be raw or scaled')
  const value = isNumber ? cells.text('value').replace(/^(-?\d+),(\d+)$/, '$1.$2') : cells.text('value')
  const { enum: names, flags } = isScaled || (type && !isNumber) ? {} : cells.names()
  return {
    ...scaling,
    precision: cells.text('precision') || undefined,
    units: cells.units(isScaled) ?? range.units,
    enum: names,
    flags: type?.startsWith('u') || cells.text('values') ? flags : undefined,
    missing: cells.text('missing') || undefined,
    min: hasLimits && areValues ? cells.writeLimit('min', isWritable) : undefined,
    max: hasLimits && areValues ? cells.writeLimit('max', isWritable) : undefined,
    value: value || undefined,
  }
}
