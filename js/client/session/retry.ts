// The session's one back-off, and the jobs that retry with it.
import { systemClock } from '../../common/options.js'
import { hasCode, toError } from '../error.js'
import { createAlarm } from './alarm.js'
import type { SessionContext } from './context.js'

const MAX_SECONDS = 60
// An open socket should be back soon after a short outage.
const MAX_WATCHED_SECONDS = 3
const WATCHED_FAILURES = 20

export type Backoff = ReturnType<typeof createBackoff>

/** Spaces tries out by 1, 2, 4 … seconds. After a quiet minute it starts from 1 again. */
export function createBackoff(session: Pick<SessionContext, 'isWatched'>, onEnd?: () => void) {
  let count = 0
  let endedAt = 0
  const alarm = createAlarm(() => {
    endedAt = systemClock()
    onEnd?.()
  })
  function skip(): void {
    alarm.clear()
    endedAt = systemClock()
  }
  return {
    isWaiting: alarm.isSet,
    start(): void {
      if (!alarm.isSet() && systemClock() > endedAt + MAX_SECONDS) count = 0
      const isUrgent = ++count < WATCHED_FAILURES && session.isWatched
      alarm.set(Math.min(2 ** (count - 1), isUrgent ? MAX_WATCHED_SECONDS : MAX_SECONDS))
    },
    /** Ends this wait. The next one is still longer. */
    skip,
    reset(): void {
      skip()
      count = 0
    },
  }
}

export interface JobOptions {
  /**
   * What the work is about, or nothing while there is none to do. A new subject need not wait for
   * the last one's back-off.
   */
  subject(): string | false | undefined
  /** The work is wanted, but can't start yet. */
  isBlocked?(): boolean
  /** No timer retries the work. Whatever happens next in the session after the back-off does. */
  isLazy?(): boolean
  /** With `'unfinished'` it runs again after a back-off, as it does when it rejects. */
  run(): Promise<'unfinished' | void>
}

export interface Job {
  isRunning: boolean
  /** Why the last run failed, for as long as its work is still wanted. */
  error?: Error | undefined
  /** Starts the work if it is due. The session calls this after every change. */
  update(): void
  /** Lets the next `update` start it, whatever the back-off says. */
  retryNow(): void
}

/** Work that runs whenever the session's state calls for it, once at a time. */
export function createJob(session: SessionContext, options: JobOptions): Job {
  const backoff = createBackoff(session, () => options.isLazy?.() || session.notify())
  let lastSubject: unknown

  function finish(isUnfinished: boolean, error?: Error): void {
    job.isRunning = false
    job.error = error
    if (isUnfinished) backoff.start()
    else backoff.reset()
    session.notify()
  }

  const job: Job = {
    isRunning: false,
    retryNow: backoff.skip,
    update() {
      if (job.isRunning) return
      const subject = options.subject()
      if (subject !== lastSubject) {
        lastSubject = subject
        job.error = undefined
        backoff.reset()
      }
      if (!subject || backoff.isWaiting() || options.isBlocked?.()) return
      job.isRunning = true
      options.run().then(
        (outcome) => finish(outcome === 'unfinished'),
        (error) => finish(true, toError(error)),
      )
    },
  }
  return job
}

/** Whoever has hung once is not waited for again. */
export const hasHung = ({ error }: Pick<Job, 'error'>): boolean => hasCode(error, 'timed-out')

export const isWorthWaitingFor = (job: Job): boolean => job.isRunning && !hasHung(job)
