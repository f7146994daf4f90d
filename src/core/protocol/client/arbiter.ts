import type { MbkitError } from '../../support/errors.js'
import type { Frame } from '../framing/frame.js'
import type { Target } from '../link/target.js'
import type { Response } from '../pdu/functions.js'
import { CONTESTED_WARNING, ECHO_WARNING, rivalReplies } from './failures.js'
import type { Job } from './job.js'
import type { Ledger } from './ledger.js'
import { announcesReply, repeatsRequest } from './matching.js'

/** The share of its timeout for which a doubted reply waits for a rival. */
const RIVAL_WAIT = 0.25

/** What the arbiter needs of the queue. */
export interface Court {
  now(): number
  warn(message: string): void
  onContested(): void
  onEcho(): void
  answer(job: Job, frame: Frame, response: Response): void
  fail(job: Job, error: MbkitError): void
  /** Sets a job's deadline this far ahead, plus the wire time of an exchange. */
  postpone(job: Job, wait: number): void
}

/** On a link without transaction ids, decides whether a reply that fits a request is taken as its answer. */
export class Arbiter {
  private last: { readonly job: Job; readonly frame: Frame; readonly time: number } | undefined
  /** By unit, since one that is absent has only the echo, and so nothing doubled. */
  private readonly accepted = new Map<number, number>()
  private readonly lastDoubled = new Map<number, number>()

  constructor(
    private readonly target: Target,
    private readonly ledger: Ledger,
    private readonly court: Court,
  ) {}

  /** For a frame that answers nothing in flight. It may yet turn out to be the device's own bad reply to `job`. */
  account(frame: Frame, job: Job | undefined): void {
    const kind = this.ledger.explain(frame)
    if (kind === 'echo' && !job) this.suspectEcho(frame.unit, this.acceptedFrom(frame.unit))
    if (kind === 'foreign' && job) job.evidence = { ...job.evidence, foreign: frame }
    else if (kind === 'foreign') this.contest()
  }

  /** Two replies that agree give the same value, whichever is ours. Between two that differ, nothing decides. */
  propose(job: Job, frame: Frame, response: Response): void {
    const first = job.candidate
    if (!first || announcesReply(first.response)) {
      job.candidate = { frame, response, isDoubted: first?.isDoubted ?? false }
      return
    }
    if (repeatsRequest(job, first.frame)) this.suspectEcho(job.unit, this.acceptedFrom(job.unit) + 1)
    else if (!this.ledger.isOwed(first.frame)) this.contest()
    if (first.frame.pdu.equals(frame.pdu)) return
    this.ledger.expectLateReply(job, this.court.now() + job.timeout)
    this.court.fail(job, rivalReplies(this.target, job, first.frame, frame))
  }

  /** Call it when all input so far is in, since a rival may come in the same chunk. */
  weigh(job: Job | undefined): void {
    if (!job?.candidate || job.candidate.isDoubted) return
    const { frame } = job.candidate
    // If this is the late reply to another request, the unit may only now begin on ours, and needs its whole time.
    const mayBeLate = this.ledger.isOwed(frame)
    job.candidate.isDoubted = this.doubts(job, frame) || mayBeLate
    if (job.candidate.isDoubted) this.court.postpone(job, job.timeout * (mayBeLate ? 1 : RIVAL_WAIT))
    else this.accept(job, job.candidate)
  }

  /** When its wait ends, a doubted reply stands unless a corrupt one may have been its rival. Tells whether it did. */
  conclude(job: Job): boolean {
    if (!job.candidate || job.evidence?.wrong?.frame.expectedChecksum) return false
    this.accept(job, job.candidate)
    return true
  }

  private doubts(job: Job, frame: Frame): boolean {
    const mayBeRepeat = this.target.transport === 'udp' && this.repeatsLast(job, frame)
    return mayBeRepeat || this.ledger.isContested || !!job.evidence?.foreign
  }

  /** Networks duplicate datagrams. Only a value that is polled at leisure may stay the same without suspicion. */
  private repeatsLast(job: Job, frame: Frame): boolean {
    const { last } = this
    const time = this.court.now()
    this.last = { job, frame, time }
    if (!last?.frame.bytes.equals(frame.bytes)) return false
    return !last.job.pdu.equals(job.pdu) || time - last.time < job.timeout * RIVAL_WAIT
  }

  private accept(job: Job, { frame, response }: NonNullable<Job['candidate']>): void {
    if (job.evidence?.foreign) this.contest()
    this.accepted.set(job.unit, this.acceptedFrom(job.unit) + 1)
    this.ledger.answered(job)
    if (announcesReply(response)) this.ledger.expectLateReply(job, this.court.now() + 2 * job.timeout)
    this.court.answer(job, frame, response)
  }

  private acceptedFrom(unit: number): number {
    return this.accepted.get(unit) ?? 0
  }

  /** The acknowledgement of a write came twice. A gateway does that now and then, UDP at will, and an echo every time. */
  private suspectEcho(unit: number, exchange: number): void {
    this.court.warn(ECHO_WARNING)
    if (this.lastDoubled.get(unit) === exchange - 1 && this.target.transport !== 'udp') this.court.onEcho()
    this.lastDoubled.set(unit, exchange)
  }

  private contest(): void {
    this.ledger.isContested = true
    this.court.warn(CONTESTED_WARNING)
    this.court.onContested()
  }
}
