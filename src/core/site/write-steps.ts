import type { Client } from '../protocol/client/client.js'
import { encodeRequest } from '../protocol/pdu/codec.js'
import { EXCEPTION, type ExceptionError, isException } from '../protocol/pdu/exceptions.js'
import { InputError, type MbkitError, ReplyError } from '../support/errors.js'
import { refuseChangedGuards, resolveWrites } from '../values/maps/map-writes.js'
import { selectPoints } from '../values/maps/register-map.js'
import type { PointWrite } from '../values/points/assignment.js'
import { formatValue, jsonValue } from '../values/points/format-value.js'
import type { PointDefaults } from '../values/points/grammar.js'
import type { Point, Value, WriteFunction } from '../values/points/point.js'
import { formatLocation } from '../values/points/point.js'
import { PointReader } from '../values/points/point-reader.js'
import type { WriteResult } from '../values/points/point-writer.js'
import { sendWrite, verifyWrite } from '../values/points/point-writer.js'
import { invalidBy } from '../values/points/reading.js'
import { type PlannedWrite, planWrites } from '../values/points/write-plan.js'
import type { WriteRecord } from '../values/records.js'
import type { Remote } from './remotes.js'

export interface WriteStep {
  readonly remote: Remote
  readonly planned: PlannedWrite
}

export interface WriteOrder {
  /** Each `POINT=VALUE` for a unit. */
  valuesFor(remote: Remote): readonly string[]
  /** Points to read in the same request. */
  readonly read?: readonly string[] | undefined
  readonly defaults: PointDefaults
  readonly function?: WriteFunction | undefined
  readonly verify?: boolean | undefined
  readonly dryRun?: boolean | undefined
}

async function readFactors(remote: Remote, factors: readonly Point[]): Promise<readonly Value[]> {
  const { values, errors } = await new PointReader(remote.client, factors, {
    ...remote.request,
    limits: remote.limits,
  }).read()
  const [error] = errors.values()
  if (error) throw error
  return values
}

/** A point that is not valid now may be another register altogether. */
async function checkGuards(remote: Remote, writes: readonly PointWrite[]): Promise<void> {
  const guards = [...new Set(writes.flatMap(({ point }) => point.valid ?? []))]
  const values = guards.length > 0 ? await readFactors(remote, guards) : []
  const failed = guards.find((_, at) => !Number(values[at]))
  if (failed) throw new ReplyError(`${remote.name ?? `unit ${remote.unit}`}: ${invalidBy(failed).message}`)
}

/** Every write for one unit, checked. */
export async function stepsFor(remote: Remote, order: WriteOrder): Promise<WriteStep[]> {
  const { client, unit, map, limits } = remote
  const assignments = await resolveWrites(order.valuesFor(remote), map, order.defaults, (factors) => {
    if (order.dryRun) throw new InputError(`a dry run sends nothing, so it cannot read ${factors[0]?.name} to scale by`)
    return readFactors(remote, factors)
  })
  const read = order.read && selectPoints(order.read, map, order.defaults)
  if (read?.some(({ scaleFactor, expression, valid }) => scaleFactor ?? expression ?? valid))
    throw new InputError('--read cannot take a point that is computed, has a scale factor, or is not always valid')
  const noMask = client.options.quirks?.includes('no-mask')
  const plan = planWrites(assignments, { function: order.function, block: limits.block, read, noMask })
  const changed = plan.find(({ writeBack }) => writeBack)?.writes[0]?.point.name
  if (changed && (order.dryRun || client.isBroadcast(unit)))
    throw new InputError(
      `under the no-mask quirk ${changed} must be read first, which a ${order.dryRun ? 'dry run' : 'broadcast'} cannot do`,
    )
  if (client.isBroadcast(unit) && (order.verify || plan.some((planned) => planned.read))) {
    throw new InputError('unit 0 is a broadcast on a serial line, so nothing can be read back from it')
  }
  refuseChangedGuards(assignments)
  if (!order.dryRun) await checkGuards(remote, assignments.flat())
  return plan.map((planned) => ({ remote, planned }))
}

/** Two devices of a site can be one unit. Gives a test that fails for all but the first to be sent the very same. */
export function newPlans(): (steps: readonly WriteStep[]) => boolean {
  const known = new Map<Client, Set<string>>()
  return (steps) => {
    if (!steps[0]) return false
    const { client, unit, name } = steps[0].remote
    const requests = steps.flatMap(({ planned }) => planned.requests.map((each) => encodeRequest(each).toString('hex')))
    const [plans = new Set<string>(), plan] = [known.get(client), [unit, requests].join()]
    const isNew = !plans.has(plan)
    if (!isNew) client.options.warn?.(`${name} is passed over, since unit ${unit} gets its writes under another name`)
    known.set(client, plans.add(plan))
    return isNew
  }
}

/** Every write for every device, checked before the first is sent. */
export async function planSteps(remotes: readonly Remote[], order: WriteOrder): Promise<WriteStep[]> {
  const plans: WriteStep[][] = []
  for (const remote of remotes) plans.push(await stepsFor(remote, order))
  return plans.filter(newPlans()).flat()
}

/** A write was acknowledged, but the device holds something else. */
export class ReadBackError extends ReplyError {
  constructor(unit: number, { point, value, actual = null }: WriteResult) {
    super(
      `unit ${unit} acknowledged ${formatValue(point, value)} for ${point.name}, but it reads back as ${formatValue(point, actual) || 'not available'}`,
      'The device may limit the value, ignore the write, or change the register itself',
    )
  }
}

export interface StepEvents {
  /** Hears what was written, even if reading it back then fails. */
  written(results: readonly WriteResult[]): void
  /** The device will not show a value again. That is no reason to leave out the later writes. */
  unreadable(error: ExceptionError): void
}

const REFUSALS = [EXCEPTION.illegalFunction, EXCEPTION.illegalAddress, EXCEPTION.illegalValue]

/** Sends one step, once. */
export async function runStep({ remote, planned }: WriteStep, verify: boolean, events: StepEvents): Promise<void> {
  const { client, request, unit } = remote
  const isReadBack = verify && planned.writes.every(({ point }) => point.access !== 'w')
  let wrongEcho: MbkitError | undefined
  const noteWrongEcho = (error: MbkitError): void => {
    wrongEcho = error
  }
  const sent = await sendWrite(client, planned, request, isReadBack ? noteWrongEcho : undefined)
  const read = sent.filter(({ status }) => status === 'read')
  let results = sent.filter(({ status }) => status !== 'read')
  if (verify) results = results.map((result) => ({ ...result, status: 'unverified' }))
  try {
    if (isReadBack) results = await verifyWrite(client, planned, request)
  } catch (error) {
    if (wrongEcho || !isException(error, ...REFUSALS)) throw wrongEcho ?? error
    events.unreadable(error)
  } finally {
    events.written([...results, ...read])
  }
  const wrong = results.find(({ status }) => status === 'differs')
  if (wrong) throw new ReadBackError(unit, wrong)
  if (wrongEcho)
    client.options.warn?.(`unit ${unit} acknowledged another write than was sent, but the value reads back right`)
}

export function writeRecord({ name, unit }: Remote, { point, value, status, actual }: WriteResult): WriteRecord {
  return {
    ...(name !== undefined && { device: name }),
    unit,
    point: point.reference && point.name.includes(':') ? point.reference : point.name,
    address: formatLocation(point),
    value: jsonValue(point, value),
    status,
    ...(actual !== undefined && { actual: jsonValue(point, actual) }),
  }
}
