// Makes the app's data follow an id that was merged or closed.
//
// A request is admitted first and writes later, and a merge or a closing can come between. So whoever
// wrote checks the id afterwards. If that check comes before the id's row changes, the callback of
// whoever changes it comes after the write. Otherwise the check sees the change, and calls it again.
import { withCause } from '../../common/events.js'
import { isEdge } from '../../common/runtime.js'
import { isStoreFailure, refuseFailure } from '../../common/store-failure.js'
import { foldId } from '../../common/user-id.js'
import { ExpiringCache } from '../async/expiring-cache.js'
import { runAnew } from '../async/queue.js'
import { SharedWork } from '../async/shared-work.js'
import { waitWhile } from '../async/shutdown.js'
import { deleteData } from './closing.js'
import type { AccountsContext } from './context.js'
import { withdrawTicket } from './guest-closing.js'
import { absorberIn, type IdStatus } from './ledger.js'
import {
  isGuestClosing,
  isLastRepeat,
  isRepeat,
  lastRepeatAt,
  repeatAt,
  type Work,
} from './pending.js'

/**
 * Settles the id. It never rejects, and may be called again. With `mayGoOn` the handler may still
 * be running, so the id is settled a few more times, and the promise resolves after the last.
 */
export type EndWrite = (ending?: { mayGoOn?: boolean }) => Promise<void>

const MAX_UNCHECKED_IDS = 10_000
// The check after a write is not awaited, so it can wait this long for a batch.
const BATCH_MS = 20
const FOLLOW_UP_PAUSES_MS = [1000, 4000, 24_000]
// By then a process that was told to stop has ended or been killed, and its handlers with it.
const PROCESS_END_SECONDS = 60

const hasMoved = (status: IdStatus): boolean =>
  status.kind === 'closed' || absorberIn(status) !== undefined

/** `settle` and `finish` reject with a `StoreFailure`, and the work is then still pending. */
export class Settler {
  readonly #runs = new SharedWork<string>()
  /** Ids with a write that no check has followed yet, each with the number of its latest write. */
  readonly #unchecked = new Map<string, number>()
  readonly #foundMoved = new ExpiringCache<true>(MAX_UNCHECKED_IDS)
  #writeCount = 0
  #batch: { dueAt: number; timers: unknown; isDue: Promise<void> } | undefined

  constructor(private readonly context: AccountsContext) {}

  /** For a write that has been admitted. `close` waits for it. */
  beginWrite(id: string): EndWrite {
    const { shutdown } = this.context
    const endTask = shutdown.add({ writesAs: id })
    return async ({ mayGoOn = false } = {}) => {
      // Nobody can tell when such a handler ends, so `close` leaves its id pending and doesn't wait.
      const endFollowUps = mayGoOn && shutdown.add({ writesAs: id, waitSeconds: 0 })
      if (!isEdge) await this.#waitForBatch()
      const settled = this.#settleQuietly(id)
      endTask()
      await settled
      if (!endFollowUps) return
      for (const ms of FOLLOW_UP_PAUSES_MS) {
        // The pause ends on a whole second of the clock, so that the requests of one id share their checks.
        await shutdown.pause(ms - (Date.now() % 1000), 'onOver')
        await this.#settleQuietly(id)
      }
      endFollowUps()
    }
  }

  /** The writes of one batch share a timer, since one for each costs a tenth of a small request. */
  #waitForBatch(): Promise<void> {
    const now = Date.now()
    const dueAt = now - (now % BATCH_MS) + BATCH_MS
    // An app's test may have thrown its fake timers away, and the batch's timer with them.
    if (this.#batch?.dueAt !== dueAt || this.#batch.timers !== setTimeout) {
      const isDue = this.context.shutdown.pause(dueAt - now, 'onBegin')
      this.#batch = { dueAt, timers: setTimeout, isDue }
    }
    return this.#batch.isDue
  }

  async #settleQuietly(id: string): Promise<void> {
    const { shutdown, report } = this.context
    await this.settle(id).catch((cause: unknown) => {
      if (shutdown.isOver) return
      if (isStoreFailure(cause)) refuseFailure(report, cause)
      else report({ type: 'store-failed', id, message: `${id} could not be settled`, cause })
    })
  }

  /** The check after a write. However many callers an id has, one check runs and one waits. */
  settle(id: string): Promise<void> {
    return this.context.shutdown.run(() => {
      this.#unchecked.set(id, ++this.#writeCount)
      return runAnew(this.#runs, id, async () => {
        for (const work of await this.#check(id)) await this.finish(work)
      })
    })
  }

  /** Repeats the checks that failed because the store was down. What they find becomes pending work. */
  async retryChecks(): Promise<void> {
    const failed = [...this.#unchecked.keys()].filter((id) => !this.#runs.isRunning(id))
    await Promise.allSettled(failed.map((id) => this.#check(id)))
  }

  async #check(id: string): Promise<Work[]> {
    const latestWrite = this.#unchecked.get(id)
    const works = await this.#recordIfMoved(id).catch((error: unknown) => {
      if (this.#unchecked.size > MAX_UNCHECKED_IDS) this.#unchecked.delete(id)
      throw error
    })
    if (this.#unchecked.get(id) === latestWrite) this.#unchecked.delete(id)
    return works
  }

  async #recordIfMoved(id: string): Promise<Work[]> {
    const { ledger, pending, callbacks, cache, onSpent, now } = this.context
    const holder = await ledger.holderOf(id)
    // An account is never merged, so the usual check costs one read.
    if (holder.kind === 'claimed' && cache.get(holder.login) === id) return []
    if (holder.kind === 'closed') cache.forgetAccount(id)
    const status = await ledger.statusOf(id, holder)
    if (!hasMoved(status)) return []
    // This ends the id's other sockets together, so they share one more call. An API key's sockets
    // stay open after a merge, so the signal is sent once a minute, and not after each write.
    if (!this.#foundMoved.get(id, now())) onSpent(id)
    this.#foundMoved.set(id, true, now(), 60)
    if (!callbacks.canDelete && (holder.kind === 'closed' || (await ledger.isClosed(id)))) return []
    // A device's id is in lower case. A closed account's may have been in its provider's capitals.
    const spellings = new Set(status.kind === 'closed' ? [foldId(id), id] : [foldId(id)])
    return Promise.all([...spellings].map((each) => pending.add(repeatAt(each, 0))))
  }

  /** Does what the id's row calls for, and removes the work if that has finished it. */
  async finish(work: Work): Promise<'finished' | 'not-begun' | 'needs-on-close'> {
    const { ledger, pending, callbacks, users, report } = this.context
    const { id, reason } = work
    if (isGuestClosing(work)) await withdrawTicket(this.context, id)
    const status = await ledger.statusOf(id)
    if (!hasMoved(status)) {
      // The row is written before its link or closing begins, which may be at this very moment.
      if (reason === 'close' || (reason === 'link' && status.kind !== 'account')) return 'not-begun'
      if (isGuestClosing(work) && status.kind === 'free') return 'not-begun'
      if (reason === 'link') await users?.afterKept(id)
      await pending.remove(work)
      return 'finished'
    }

    const to = absorberIn(status)
    if (to === undefined || (await ledger.isClosed(to))) {
      if (!callbacks.canDelete) return 'needs-on-close'
      await deleteData(this.context, id, to)
    } else {
      const login = status.kind === 'merging' ? status.login : undefined
      const merge = { from: id, to, mayDeleteFrom: isLastRepeat(work) }
      if (isRepeat(work)) await callbacks.mergeAgain(merge, login)
      else if (login !== undefined) await callbacks.merge(merge, login)
      // The merge was itself a write under the account, which may have been closed meanwhile.
      await this.settle(to)
    }

    await users?.afterMoved(id)
    await this.#repeatLater(work, to !== undefined)
    const isClosing = to === undefined && (reason === 'close' || isGuestClosing(work))
    if ((await pending.remove(work)) && isClosing) {
      report({ type: 'closed', id, message: `Closed ${id} and deleted its data` })
    }
    return 'finished'
  }

  async #repeatLater(work: Work, isMerge: boolean): Promise<void> {
    const { pending, callbacks, now } = this.context
    const seconds = callbacks.repeatAfterSeconds
    // A late `onCreate` may have brought the merged user back, and only a last repeat deletes them.
    const isDue = !isRepeat(work) || (isMerge && callbacks.canCreate && !isLastRepeat(work))
    if (seconds !== undefined && isDue) await pending.add(lastRepeatAt(work.id, now() + seconds))
  }

  /** For `close`: hands the unchecked ids, and those that are still being written under, to any server. */
  async leavePending(writers: readonly string[]): Promise<void> {
    const { pending, settings, now, report } = this.context
    const works = [
      ...[...new Set([...this.#unchecked.keys(), ...writers])].map((id) => repeatAt(id, 0)),
      ...writers.map((id) => repeatAt(id, now() + PROCESS_END_SECONDS)),
    ]
    const rest = works.values()
    let stored = 0
    let cause: unknown
    const addRest = async () => {
      for (const work of rest) await pending.add(work).then(() => stored++)
    }
    // Four rows at a time, which leaves most of the pool to the handlers that are still running.
    let isBusy = works.length > 0
    const workers = Array.from({ length: 4 }, () => addRest().catch((error) => (cause = error)))
    void Promise.all(workers).then(() => (isBusy = false))
    if (isBusy) await waitWhile(settings.timeoutSeconds, () => isBusy)
    const left = works.length - stored
    if (left === 0) return
    const message = withCause(`close() could not store ${left} rows of pending work`, cause)
    report({ type: 'store-failed', message, cause })
  }
}
