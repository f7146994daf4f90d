import { ExceptionError, isGatewayException } from '../../protocol/pdu/exceptions.js'
import { MbkitError, NoValueError } from '../../support/errors.js'
import type { Sample } from '../../values/points/reading.js'
import type { Schedule } from './schedule.js'

class MissedRound extends MbkitError {
  readonly code = 'timeout'
}

const MISSED = new MissedRound('round missed')

/** It stands for a round that was never run, so it says nothing about its device. */
export function isMissed({ errors }: Sample): boolean {
  return errors.size > 0 && errors.values().next().value === MISSED
}

/** Any other exception is an answer, from a device that is there. So is a value that cannot be used. */
export function isOutage(error: MbkitError): boolean {
  return error instanceof ExceptionError ? isGatewayException(error.exception) : !(error instanceof NoValueError)
}

/** Makes samples of the rounds that one link misses during an outage, so that each unit's rows stay in order of time. */
export class Gaps {
  private times: number[] = []
  /** The samples of this round, each with the number of missed rounds that went before it. */
  private taken: { readonly sample: Sample; readonly given: number }[] = []
  private isOut = false
  /** The round that ends an outage can overrun too, while it waits for its connection. */
  private wasOut = false

  constructor(
    private readonly schedule: Schedule,
    private readonly every: number,
  ) {}

  before(sample: Sample): Sample[] {
    this.isOut ||= sample.errors.size > 0 && [...sample.errors.values()].some(isOutage)
    this.gather()
    const earlier = this.times.filter((time) => time < sample.time)
    this.taken.push({ sample, given: earlier.length })
    return this.missedAt(earlier, sample)
  }

  afterRound(): Sample[] {
    this.gather()
    const { times, taken } = this
    this.wasOut = this.isOut
    this.isOut = false
    this.times = []
    this.taken = []
    if (times.length === 0) return []
    return taken.flatMap(({ sample, given }) => {
      // A unit can be asked just after a round was due, and before that round is known to be missed.
      const later = times.slice(given).map((time, index) => Math.max(time, sample.time + index + 1))
      return this.missedAt(later, sample)
    })
  }

  /** A point with a longer interval has missed nothing: it is read in the next round that runs. */
  private missedAt(times: readonly number[], { device, unit, points }: Sample): Sample[] {
    if (times.length === 0) return []
    const [errors, notDue] = [new Map<number, MbkitError>(), new Set<number>()]
    for (const [index, { every = 0 }] of points.entries()) {
      if (every > this.every) notDue.add(index)
      else errors.set(index, MISSED)
    }
    const values = points.map(() => null)
    return errors.size === 0 ? [] : times.map((time) => ({ time, device, unit, points, values, errors, notDue }))
  }

  private gather(): void {
    if (this.isOut || this.wasOut) this.times = this.times.concat(this.schedule.takeMissed())
  }
}
