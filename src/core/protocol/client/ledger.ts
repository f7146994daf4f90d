import type { Frame } from '../framing/frame.js'
import { fitsEitherLengthRule } from '../pdu/codec.js'
import type { Job } from './job.js'
import { announcesReply, judge, repeatsRequest } from './matching.js'

interface Debt {
  readonly job: Job
  /** How long the unit is left alone for it. It may come later still. */
  readonly until: number
}

const MOST_DEBTS_A_UNIT = 8
const EVERY_UNIT = -1
/** The echo of one write may be taken for its reply, and the real reply arrive during the next. */
const REMEMBERED_REQUESTS = 2

/**
 * Without transaction ids, a reply that fits is not proof that it is ours. This keeps account of what else could
 * explain one: the replies that are still owed, and a second master.
 */
export class Ledger {
  /** A sound frame came that nothing of ours explains. */
  isContested = false
  /** Since the last request, a late reply has been expected. More of it may be arriving. */
  isUnsettled = false
  private readonly debts = new Map<number, Debt[]>()
  private readonly recent: Job[] = []

  constructor(private readonly anyUnit: boolean) {}

  get isClear(): boolean {
    return this.debts.size === 0 && !this.isUnsettled
  }

  /** When the last late reply is overdue. */
  get clearAt(): number {
    return Math.max(...[...this.debts.keys()].map((unit) => this.turnFor(unit)))
  }

  turnFor(unit: number): number {
    return Math.max(...this.owedBy(unit).map(({ until }) => until))
  }

  sent(job: Job): void {
    this.isUnsettled = false
    if (this.recent.push(job) > REMEMBERED_REQUESTS) this.recent.shift()
  }

  expectLateReply(job: Job, until: number): void {
    this.isUnsettled = true
    this.debts.set(this.keyOf(job.unit), [...this.owedBy(job.unit), { job, until }].slice(-MOST_DEBTS_A_UNIT))
  }

  /** What a frame is that answers no request in flight. A late reply pays its debt. */
  explain(frame: Frame): 'noise' | 'late' | 'echo' | 'foreign' {
    const isSound = fitsEitherLengthRule(frame.pdu)
    if (frame.expectedChecksum || !isSound) return 'noise'
    const owed = this.owedBy(frame.unit)
    if (owed.length === 0) return this.recent.some((job) => repeatsRequest(job, frame)) ? 'echo' : 'foreign'
    const paid = owed.find(({ job }) => this.isFinalReply(job, frame))
    paid?.job.onReply?.(frame)
    const left = owed.filter((debt) => debt !== paid)
    if (left.length > 0) this.debts.set(this.keyOf(frame.unit), left)
    else this.debts.delete(this.keyOf(frame.unit))
    return 'late'
  }

  isOwed(frame: Frame): boolean {
    return this.owedBy(frame.unit).some(({ job }) => judge(job, frame, this.anyUnit).type === 'reply')
  }

  /** A unit answers in order, so what it owed from before will not come. */
  answered(job: Job): void {
    this.debts.delete(this.keyOf(job.unit))
  }

  private isFinalReply(job: Job, frame: Frame): boolean {
    const verdict = judge(job, frame, this.anyUnit)
    return verdict.type === 'reply' && !announcesReply(verdict.response)
  }

  private owedBy(unit: number): readonly Debt[] {
    return this.debts.get(this.keyOf(unit)) ?? []
  }

  private keyOf(unit: number): number {
    return this.anyUnit ? EVERY_UNIT : unit
  }
}
