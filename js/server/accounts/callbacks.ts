// Runs the app's `onMerge` and `onClose`. A call may hold a database connection for as long as it is
// blocked, so callers share or wait for the one that is running for an id, and never pile up more.
import { withCause, type Report } from '../../common/events.js'
import { isStoreFailure, StoreFailure } from '../../common/store-failure.js'
import { withinSeconds } from '../async/deadline.js'
import { SharedWork } from '../async/shared-work.js'
import { isClaimedBy, type Ledger } from './ledger.js'
import type { AccountSettings, Merge } from './options.js'

type CallbackSettings = Pick<AccountSettings, 'onMerge' | 'onClose' | 'timeoutSeconds'>

/** Methods reject with a `StoreFailure`. A call that outlasts the deadline goes on, and still counts. */
export class Callbacks {
  readonly #merges = new SharedWork<string>()
  readonly #repeatedMerges = new SharedWork<string>()
  readonly #deletions = new SharedWork<string>()

  constructor(
    private readonly settings: CallbackSettings,
    private readonly ledger: Ledger,
    private readonly report: Report,
  ) {}

  get canDelete(): boolean {
    return this.settings.onClose !== undefined
  }

  isMerging(from: string): boolean {
    return this.#merges.isRunning(from)
  }

  /** Moves the data of a device that the login has claimed, unless that has been done. */
  merge({ from, to }: Merge, login: string): Promise<void> {
    const run = this.#merges.run(from, async () => {
      // Another request may have finished it since the caller looked.
      if (!isClaimedBy(await this.ledger.holderOf(from), login)) return
      await this.settings.onMerge({ from, to })
      if (await this.ledger.markMerged(from, login, to)) {
        this.report({ type: 'merged', id: from, to, message: `Merged ${from} into ${to}` })
      }
    })
    return this.#inTime(run, from, to)
  }

  /** Calls `onMerge` for all that was written until now, which an earlier call may have missed. */
  mergeAgain({ from, to }: Merge): Promise<void> {
    const call = async () => void (await this.settings.onMerge({ from, to }))
    const run = this.#merges.idle(from).then(() => runAnew(this.#repeatedMerges, from, call))
    return this.#inTime(run, from, to)
  }

  /** Calls `onClose` for all that was written until now. */
  delete(id: string): Promise<void> {
    const call = async () => void (await this.settings.onClose?.({ id }))
    return this.#inTime(runAnew(this.#deletions, id, call), id)
  }

  async #inTime(run: Promise<void>, id: string, to?: string): Promise<void> {
    try {
      await withinSeconds(this.settings.timeoutSeconds, run)
    } catch (cause) {
      if (isStoreFailure(cause)) throw cause
      const [message, ids] =
        to === undefined
          ? [`accounts.onClose failed for ${id}`, { id }]
          : [`accounts.onMerge failed from ${id} to ${to}`, { id, to }]
      throw new StoreFailure(withCause(message, cause), { cause, ids })
    }
  }
}

/** Shares a run only with callers who waited for the same earlier one, so it begins after they all did. */
async function runAnew(runs: SharedWork<string>, id: string, call: () => Promise<void>) {
  await runs.idle(id)
  return runs.run(id, call)
}
