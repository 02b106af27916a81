// Runs the app's `onMerge` and `onClose`, through the queue that bounds them.
import { withCause, type Report } from '../../common/events.js'
import { isStoreFailure, StoreFailure } from '../../common/store-failure.js'
import type { WorkQueue } from '../async/queue.js'
import { isClaimedBy, type Ledger } from './ledger.js'
import type { AccountSettings, Merge } from './options.js'

/** Methods reject with a `StoreFailure`. A call that outlasts the deadline goes on, and still counts. */
export class Callbacks {
  constructor(
    private readonly settings: Pick<AccountSettings, 'onMerge' | 'onClose'>,
    private readonly queue: WorkQueue,
    private readonly ledger: Ledger,
    private readonly report: Report,
  ) {}

  get canDelete(): boolean {
    return this.settings.onClose !== undefined
  }

  isMerging(from: string): boolean {
    return this.queue.has(`merge ${from}`)
  }

  /** Moves the data of a device that the login has claimed, unless that has been done. */
  merge({ from, to }: Merge, login: string): Promise<void> {
    const run = async () => {
      // Another request may have finished it since the caller looked.
      if (isClaimedBy(await this.ledger.holderOf(from), login)) await this.#move(from, to, login)
    }
    return this.queue.join({ key: `merge ${from}`, owner: to, run }).catch(failed(from, to))
  }

  /** Moves all that was written until now. `login` is given if the device is still waiting for it. */
  mergeAgain({ from, to }: Merge, login?: string): Promise<void> {
    const job = { key: `repeat ${from}`, owner: to, run: () => this.#move(from, to, login) }
    return this.queue.runAnew(job, `merge ${from}`).catch(failed(from, to))
  }

  /** Deletes all that was written until now. `account` is the one whose closing this is part of. */
  delete(id: string, account: string): Promise<void> {
    const run = async () => void (await this.settings.onClose?.({ id }))
    return this.queue.runAnew({ key: `delete ${id}`, owner: account, run }).catch(failed(id))
  }

  async #move(from: string, to: string, login: string | undefined): Promise<void> {
    await this.settings.onMerge({ from, to })
    if (login !== undefined && (await this.ledger.markMerged(from, login, to))) {
      this.report({ type: 'merged', id: from, to, message: `Merged ${from} into ${to}` })
    }
  }
}

const failed =
  (id: string, to?: string) =>
  (cause: unknown): never => {
    if (isStoreFailure(cause)) throw cause
    const [message, ids] =
      to === undefined
        ? [`accounts.onClose failed for ${id}`, { id }]
        : [`accounts.onMerge failed from ${id} to ${to}`, { id, to }]
    throw new StoreFailure(withCause(message, cause), { cause, ids })
  }
