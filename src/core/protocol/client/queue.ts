import { Alarm, type Clock, systemClock } from '../../support/clock.js'
import { ConnectionError, type MbkitError } from '../../support/errors.js'
import { appended, type Frame, NO_BYTES, type Parsed } from '../framing/frame.js'
import { FRAMINGS } from '../framing/framings.js'
import type { Dial } from '../link/link.js'
import { canRedial, describeTarget, hasFixedPort, lineOf, type Target } from '../link/target.js'
import { EXCEPTION } from '../pdu/exceptions.js'
import type { Response } from '../pdu/functions.js'
import { LIMITS } from '../pdu/tables.js'
import { hasTransactionIds } from '../quirks.js'
import { Arbiter } from './arbiter.js'
import { Backlog } from './backlog.js'
import { Connection } from './connection.js'
import type { Evidence } from './evidence.js'
import * as failures from './failures.js'
import type { Job } from './job.js'
import { Ledger } from './ledger.js'
import { judge } from './matching.js'
import type { ClientOptions } from './options.js'
import { Pacer } from './pacer.js'
import { TransactionIds } from './transaction-ids.js'

const BUSY = { repeats: 3, pause: 100 }
const TIMEOUTS_BEFORE_RECONNECT = 3
const KEPT_JUNK = 512

/** Runs jobs over one connection. It alone decides when a request is sent, answered, repeated or given up. */
export class Queue {
  readonly connection: Connection
  readonly ledger: Ledger

  private readonly arbiter: Arbiter
  private readonly clock: Clock
  private readonly alarm: Alarm
  private readonly pacer: Pacer
  /** Replies can be told apart by transaction id. */
  private readonly tagged: boolean
  private readonly depth: number
  private readonly anyUnit: boolean
  private readonly waiting = new Backlog(() => this.advance())
  private readonly inFlight: Job[] = []
  private readonly warned = new Set<string>()
  private readonly ids: TransactionIds
  private timeoutsInARow = 0
  /** The connection may still deliver a late reply, or be dead, and is replaced at the next chance. */
  private suspect = false
  private connecting = false
  private closing: Promise<void> | undefined
  /** Those who wait for the late replies before they let go of the link. */
  private readonly leaving: (() => void)[] = []

  constructor(
    private readonly target: Target,
    dial: Dial,
    private readonly options: ClientOptions,
  ) {
    this.clock = options.clock ?? systemClock
    this.alarm = new Alarm(this.clock, () => this.expireOverdue())
    this.pacer = new Pacer(lineOf(target), options.delay ?? 0)
    this.tagged = hasTransactionIds(target, options.quirks)
    this.depth = options.pipeline ?? 1
    this.anyUnit = options.quirks?.includes('any-unit') ?? false
    this.ledger = new Ledger(this.anyUnit)
    this.arbiter = new Arbiter(target, this.ledger, {
      now: this.now,
      warn: (message) => this.warn(message),
      onContested: () => options.onContested?.(),
      onEcho: () => this.noteEcho(),
      answer: (job, frame, response) => this.answer(job, frame, response),
      fail: (job, error) => this.fail(job, error),
      postpone: (job, wait) => this.setDeadline(job, this.now() + wait + this.exchangeTime(job, job.pdu.length)),
    })
    // A port of our own outlives this run, so the last run's late reply must not have our first id.
    this.ids = new TransactionIds(hasFixedPort(target) ? Math.floor(Math.random() * 0x10000) : 1)
    this.connection = new Connection(target, dial, options, this.clock, {
      parsed: (parsed) => this.consider(parsed),
      settled: () => {
        this.arbiter.weigh(this.inFlight[0])
        this.advance()
      },
      warn: (message) => this.warn(message),
      lost: (reason) => this.recoverFromLoss(reason),
    })
  }

  add(job: Job): void {
    if (this.closing) throw failures.clientClosed(this.target)
    // The usual case skips the backlog, where a job would have to listen to its signal.
    if (this.isIdle && !job.signal?.aborted) this.send(job)
    else {
      this.waiting.add(job)
      this.advance()
    }
  }

  open(): Promise<void> {
    return this.closing ? Promise.reject(failures.clientClosed(this.target)) : this.connection.open()
  }

  close(): Promise<void> {
    if (this.closing) return this.closing
    for (const job of this.inFlight.splice(0)) {
      if (!this.tagged && !job.broadcast) this.ledger.expectLateReply(job, job.deadline + job.timeout)
      job.reject(failures.connectionLost(this.target, job, 'it was closed'))
    }
    this.waiting.rejectAll(failures.clientClosed(this.target))
    this.closing = this.lateRepliesGone().then(() => {
      this.alarm.clear()
      return this.connection.release()
    })
    return this.closing
  }

  /** Whoever has the line next would take a late reply for their own, so it is kept until that has come or is overdue. */
  lateRepliesGone(): Promise<void> {
    return new Promise((resolve) => {
      this.leaving.push(resolve)
      this.leaveIfClear()
    })
  }

  private leaveIfClear(): void {
    const { clearAt } = this.ledger
    // A serial server outlasts its connections, but a port that is gone will deliver nothing more.
    const isGone = this.target.transport === 'serial' && !this.connection.isOpen
    if (clearAt > this.now() && !isGone) this.alarm.ringBy(clearAt)
    else for (const leave of this.leaving.splice(0)) leave()
  }

  private readonly now = (): number => this.clock.now()

  private get isIdle(): boolean {
    const isReady = this.connection.isOpen && !this.connecting && !this.suspect && this.isFree
    return isReady && this.inFlight.length === 0 && !this.waiting.first
  }

  private get isFree(): boolean {
    return this.pacer.isFree && this.ledger.isClear
  }

  private advance(): void {
    if (this.leaving.length > 0) this.leaveIfClear()
    while (this.inFlight.length < this.depth && !this.connecting) {
      const job = this.waiting.first
      // If the ids have come round to a request that is still unanswered, it must end first.
      if (!job || this.inFlight[0]?.transactionId === this.ids.next) return
      if (this.suspect && this.mayReconnectFor(job)) {
        if (this.inFlight.length > 0) return
        this.connect(this.connection.close())
      } else if (!this.connection.isOpen) this.connect(Promise.resolve())
      else if (this.isFree || this.isTurnOf(job)) this.send(this.waiting.takeFirst() as Job)
      else if (this.waiting.first === job) return
    }
  }

  /** The first retry keeps its socket: some devices ignore every connection for its first second. */
  private mayReconnectFor(job: Job): boolean {
    return !job.stateful && job.attempts !== 1
  }

  private connect(ready: Promise<void>): void {
    this.connecting = true
    this.suspect = false
    this.timeoutsInARow = 0
    ready
      .then(() => this.open())
      .then(() => {
        if (!this.connection.isOpen) throw new ConnectionError(`${describeTarget(this.target)} hung up at once`)
      })
      .catch((error: unknown) => this.waiting.rejectAll(error))
      .finally(() => {
        this.connecting = false
        this.advance()
      })
  }

  private isTurnOf(job: Job): boolean {
    const now = this.now()
    const turn = Math.max(this.pacer.turn, this.ledger.turnFor(job.unit))
    const clear = this.pacer.clearAfter(this.connection.lastByteAt, this.ledger.isUnsettled)
    if (now >= turn && now >= clear) return true
    if (now >= turn) job.blockedSince ??= now
    if (now - (job.blockedSince ?? now) > job.timeout + this.pacer.wireTime(LIMITS.pduBytes)) {
      this.waiting.takeFirst()?.reject(failures.lineNeverQuiet(this.target, job))
    } else this.alarm.ringBy(Math.max(turn, clear))
    return false
  }

  private send(job: Job): void {
    // Whatever arrived before the request cannot be its reply.
    if (!this.tagged) {
      this.connection.flush()
      this.ledger.sent(job)
    }
    job.blockedSince = undefined
    job.transactionId = this.ids.take()
    job.evidence = job.candidate = undefined
    job.attempts++
    const bytes = this.connection.send(job, this.depth > 1)
    const now = this.now()
    this.pacer.sent(now)
    if (job.broadcast) this.pacer.broadcast(bytes, now)
    this.inFlight.push(job)
    this.setDeadline(job, job.broadcast ? this.pacer.turn : now + job.timeout + this.exchangeTime(job, bytes))
  }

  private setDeadline(job: Job, deadline: number): void {
    job.deadline = deadline
    this.alarm.ringBy(deadline)
  }

  private exchangeTime({ codec, request }: Job, requestBytes: number): number {
    if (!lineOf(this.target)) return 0
    const replyBytes = FRAMINGS[this.target.framing].wireLength(codec.responseLength?.(request) ?? LIMITS.pduBytes)
    return this.pacer.wireTime(requestBytes + replyBytes)
  }

  private consider(parsed: Parsed): void {
    const oldest = this.inFlight[0]
    if (parsed.type === 'skipped') {
      if (oldest)
        this.note(oldest, { junk: appended(oldest.evidence?.junk ?? NO_BYTES, parsed.bytes).subarray(0, KEPT_JUNK) })
      return
    }
    const job = this.tagged ? this.inFlight.find(({ transactionId }) => transactionId === parsed.transactionId) : oldest
    if (job && !job.broadcast) this.match(job, parsed)
    else if (!this.tagged) this.arbiter.account(parsed, job)
    else if (oldest && !this.ids.isAbandoned(parsed.transactionId)) this.note(oldest, { otherId: parsed })
  }

  private match(job: Job, frame: Frame): void {
    const verdict = judge(job, frame, this.anyUnit)
    if (verdict.type === 'reply') {
      if (verdict.warning) this.warn(verdict.warning)
      if (job.evidence?.junk) this.warn(failures.skippedBytes(job.evidence.junk), 'junk')
      if (this.tagged) this.answer(job, frame, verdict.response)
      else this.arbiter.propose(job, frame, verdict.response)
    } else if (verdict.type === 'echo') {
      this.noteEcho()
      this.note(job, { echoed: true })
    } else if (!this.tagged) {
      // Without an id it may be a late reply to something else, so the right one can still come.
      this.note(job, verdict.type === 'wrong' ? { wrong: verdict } : { otherUnit: frame })
      this.arbiter.account(frame, job)
    } else if (verdict.type === 'wrong') this.fail(job, failures.wrongReply(this.target, job, verdict))
    else this.fail(job, failures.replyFromOtherUnit(this.target, job, frame))
  }

  private noteEcho(): void {
    this.warn(failures.ECHO_WARNING)
    this.connection.expectEchoes()
  }

  private answer(job: Job, frame: Frame, response: Response): void {
    job.onReply?.(frame)
    this.land(job)
    this.timeoutsInARow = 0
    if (this.tagged) this.suspect = false
    if (response.kind !== 'exception') job.resolve(response)
    else if (response.exception === EXCEPTION.busy && job.repeatable && job.busyAnswers++ < BUSY.repeats) {
      this.pacer.pauseUntil(this.now() + BUSY.pause * job.busyAnswers)
      this.waiting.addFirst(job)
    } else if (response.exception === EXCEPTION.gatewayTarget) {
      this.retryOrFail(job, failures.refused(this.target, job, response.exception))
    } else job.reject(failures.refused(this.target, job, response.exception))
  }

  private expireOverdue(): void {
    const now = this.now()
    const isOverdue = (job: Job): boolean => job.deadline <= now
    if (this.inFlight.some(isOverdue)) {
      // What is left of half a frame would swallow the start of the next.
      const spoilt = this.connection.isMidFrame && this.target.framing === 'tcp'
      this.connection.flush()
      this.arbiter.weigh(this.inFlight[0])
      for (const job of this.inFlight.filter(isOverdue).reverse()) this.expire(job, now)
      if (spoilt) this.hangUp()
    }
    for (const job of this.inFlight) this.alarm.ringBy(job.deadline)
    this.advance()
  }

  private expire(job: Job, now: number): void {
    if (this.arbiter.conclude(job)) return
    this.land(job)
    if (job.broadcast) {
      job.resolve(undefined)
      return
    }
    if (this.tagged) this.ids.abandon(job.transactionId)
    else this.ledger.expectLateReply(job, now + job.timeout)
    const doubtful = !this.tagged || ++this.timeoutsInARow >= TIMEOUTS_BEFORE_RECONNECT
    if (doubtful && !job.stateful && canRedial(this.target)) this.suspect = true
    this.retryOrFail(job, failures.unanswered(this.target, job, this.connection.greeting))
  }

  private hangUp(): void {
    void this.connection.close()
    this.recoverFromLoss('it was left with half a frame')
  }

  /** Devices close idle connections, and the close may cross our request. So a plain read gets one more go. */
  private recoverFromLoss(reason: string): void {
    this.suspect = false
    this.arbiter.weigh(this.inFlight[0])
    // Some devices hang up after every reply, so no wait for a rival would ever run its course.
    const [oldest] = this.inFlight
    if (oldest && (!oldest.repeatable || oldest.lostConnections > 0)) this.arbiter.conclude(oldest)
    for (const job of this.inFlight.splice(0).reverse()) {
      // The device on the serial side knows nothing of the loss, and its reply may reach the next connection.
      if (!this.tagged) this.ledger.expectLateReply(job, job.deadline + job.timeout)
      if (job.repeatable && job.lostConnections++ === 0) this.waiting.addFirst(job)
      else this.retryOrFail(job, failures.connectionLost(this.target, job, reason))
    }
    this.pacer.finished(this.now)
    this.advance()
  }

  private land(job: Job): void {
    if (this.inFlight[0] === job) this.inFlight.shift()
    else this.inFlight.splice(this.inFlight.indexOf(job), 1)
    this.pacer.finished(this.now)
  }

  private fail(job: Job, error: MbkitError): void {
    this.land(job)
    this.retryOrFail(job, error)
  }

  private retryOrFail(job: Job, error: MbkitError): void {
    if (job.repeatable && job.retriesLeft-- > 0) this.waiting.addFirst(job)
    else job.reject(error)
  }

  private note(job: Job, evidence: Evidence): void {
    job.evidence = { ...job.evidence, ...evidence }
  }

  warn(message: string, topic: string = message): void {
    if (this.warned.has(topic)) return
    this.warned.add(topic)
    this.options.warn?.(`${describeTarget(this.target)}: ${message}`)
  }
}
