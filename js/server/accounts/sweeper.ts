// Finishes the pending work of any server: what a crash broke off, what failed, and what is to be repeated.
import { withCause } from '../../common/events.js'
import { isEdge, unref } from '../../common/runtime.js'
import { isStoreFailure, refuseFailure, StoreFailure } from '../../common/store-failure.js'
import { queueIsFull } from '../async/queue.js'
import { closedFailure } from '../async/shutdown.js'
import type { AccountsContext } from './context.js'
import type { Chore } from './extension.js'
import { deadlineAt, isDeadline, isDue, isLastRepeat, isRepeat, repeatAt } from './pending.js'
import type { Work } from './pending.js'
import type { Settler } from './settler.js'

/** The answer of `finishPending`. */
export interface PendingResult {
  finished: number
  /** These stay pending. `to` is set for a merge, and `cause` is what the callback or store threw. */
  failed: { id: string; to?: string; cause: unknown }[]
}

// Fewer than the queue has places, so that a backlog leaves some to the users who are signing in.
const AT_ONCE = 4
const INTERVAL_MS = 60_000
/** How long an id is left alone after its first, second and further failures in a row. */
const BACKOFF_SECONDS = [0, 0, 120, 240, 480, 960, 1920, 3600]
/** How long a link or a closing gets to begin, once a sweep has seen its row. */
const BEGIN_WITHIN_SECONDS = 3600

type Backoff = {
  failures: number
  failedAt: number
  seconds: number
  last: PendingResult['failed'][number]
}

export class Sweeper {
  readonly #backoffs = new Map<string, Backoff>()
  #timer: ReturnType<typeof setTimeout> | undefined

  constructor(
    private readonly context: AccountsContext,
    private readonly settler: Settler,
  ) {}

  /** Tries each piece of work that is due once. Rejects only if the store can't list them. */
  async sweep(): Promise<PendingResult> {
    const { pending, extensions, users, now, report } = this.context
    const result: PendingResult = { finished: 0, failed: [] }
    const unlisted = new Set(this.#backoffs.keys())
    const runAll = (kind: string, chores: Chore[]) => {
      for (const { id } of chores) unlisted.delete(`${kind} ${id}`)
      return this.#runAll(kind, chores, result)
    }

    await this.settler.retryChecks()
    const due = [...(await pending.list())].filter(([, works]) =>
      works.some((work) => isDue(work, now()) || isDeadline(work)),
    )
    await runAll(
      'pending',
      due.map(([id, works]) => ({ id, run: () => this.#finishAll(works, result) })),
    )
    for (const [at, extension] of extensions.entries()) {
      const chores = await extension.listChores?.().catch((cause: unknown) => {
        const message = withCause('Some background work could not be listed', cause)
        report({ type: 'store-failed', message, cause })
      })
      await runAll(`extension-${at}`, chores ?? [])
    }
    for await (const chores of users?.listExpiries() ?? []) await runAll('expiry', chores)
    for (const key of unlisted) this.#backoffs.delete(key)
    return result
  }

  async #runAll(kind: string, chores: Chore[], result: PendingResult): Promise<void> {
    const { queue, shutdown, now } = this.context
    // Each server takes its own order, so that servers which sweep at once seldom meet on an id.
    const due = chores
      .map((chore) => ({ chore, rank: Math.random() }))
      .sort((one, other) => one.rank - other.rank)

    const attempt = async (key: string, chore: Chore): Promise<void> => {
      try {
        if ((await chore.run()) !== false) result.finished++
        this.#backoffs.delete(key)
      } catch (error) {
        result.failed.push(this.#backOff(key, chore.id, error))
      }
    }
    let workers = AT_ONCE
    const runWorker = async (): Promise<void> => {
      // A worker stops for each callback that is overdue. The last worker lists the rest as failed.
      while (due.length > 0 && workers <= Math.max(1, queue.usablePlaces(AT_ONCE))) {
        const { chore } = due.pop()!
        const { id } = chore
        const backoff = this.#backoffs.get(`${kind} ${id}`)
        const isResting = backoff && Math.abs(now() - backoff.failedAt) < backoff.seconds
        if (isResting) result.failed.push(backoff.last)
        else if (shutdown.hasBegun) result.failed.push({ id, cause: closedFailure() })
        else if (!queue.usablePlaces(AT_ONCE)) result.failed.push({ id, cause: queueIsFull() })
        else await attempt(`${kind} ${id}`, chore)
      }
      workers--
    }
    await Promise.all(Array.from({ length: AT_ONCE }, runWorker))
  }

  /** The rows of one id. It counts each row itself, so it gives `false`. */
  async #finishAll(works: Work[], result: PendingResult): Promise<false> {
    const { pending, now } = this.context
    const notBegun: Work[] = []
    const due = works.filter((work) => !isDeadline(work) && isDue(work, now()))
    // A last repeat counts for the other repeats, but none of them counts for it.
    due.sort((one, other) => Number(isLastRepeat(other)) - Number(isLastRepeat(one)))
    let hasRepeated = false
    for (const work of due) {
      // Another server may have finished it since the rows were listed.
      if (!(await pending.has(work))) continue
      // One call counts for every repeat that was stored and due before it began.
      const outcome: string =
        hasRepeated && isRepeat(work)
          ? await pending.remove(work).then(() => 'finished')
          : await this.settler.finish(work)
      if (outcome === 'not-begun') notBegun.push(work)
      if (outcome === 'finished') result.finished++
      hasRepeated ||= outcome === 'finished' && isRepeat(work)
    }

    const deadlines = works.filter(isDeadline)
    if (notBegun[0] && deadlines.length === 0) {
      await pending.add(deadlineAt(notBegun[0].id, now() + BEGIN_WITHIN_SECONDS))
    } else if (!notBegun[0] || deadlines.some((deadline) => isDue(deadline, now()))) {
      for (const work of notBegun) await this.#abandon(work)
      for (const deadline of deadlines) await pending.remove(deadline)
    }
    return false
  }

  async #abandon(work: Work): Promise<void> {
    const { ledger, pending, now, report } = this.context
    const { id, reason } = work
    // The login's next request gives it an account, and this row then merges the device into that.
    if ((await ledger.statusOf(id)).kind === 'claimed') {
      throw new StoreFailure(`The link of ${id} broke off, and waits for its user`, { ids: { id } })
    }
    // A new attempt may be counting on the row at this very moment, so a repeat takes its place.
    await pending.add(repeatAt(id, now() + BEGIN_WITHIN_SECONDS))
    if ((await pending.remove(work)) && reason === 'close') {
      const message = `The closing of ${id} broke off before it began; call closeAccount again`
      report({ type: 'store-failed', id, message })
    }
  }

  #backOff(key: string, id: string, cause: unknown): Backoff['last'] {
    const failure = isStoreFailure(cause)
      ? cause
      : new StoreFailure(withCause(`Background work failed for ${id}`, cause), { cause })
    refuseFailure(this.context.report, failure)
    const last = { id, ...failure.ids, cause: failure.cause ?? failure }
    const failures = this.#backoffs.get(key)?.failures ?? 0
    const seconds = BACKOFF_SECONDS[failures] ?? BACKOFF_SECONDS.at(-1)!
    this.#backoffs.set(key, { failures: failures + 1, failedAt: this.context.now(), seconds, last })
    return last
  }

  /** From now on, sweeps about once a minute. On an edge runtime no timer outlives its request. */
  schedule(): void {
    if (this.#timer || isEdge) return
    this.context.shutdown.add({ waitSeconds: 0, onBegin: () => clearTimeout(this.#timer) })
    Sweeper.#sweepLater(new WeakRef(this))
  }

  /** The timer holds neither the process nor an authenticator that a hot reload has replaced. */
  static #sweepLater(reference: WeakRef<Sweeper>): void {
    async function run(): Promise<void> {
      const sweeper = reference.deref()
      if (!sweeper) return
      const { shutdown, report } = sweeper.context
      await shutdown
        .run(() => sweeper.sweep())
        .catch((cause: unknown) => {
          const message = 'Pending merges and deletions could not be listed'
          report({ type: 'store-failed', message, cause })
        })
      Sweeper.#sweepLater(reference)
    }
    if (reference.deref()!.context.shutdown.hasBegun) return
    // Servers that start together would otherwise sweep together.
    unref((reference.deref()!.#timer = setTimeout(run, INTERVAL_MS * (0.8 + 0.2 * Math.random()))))
  }
}
