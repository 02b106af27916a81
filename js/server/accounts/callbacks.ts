// Runs the app's `onCreate`, `onMerge` and `onClose`, and what the extensions add to them. Every call
// goes through the queue that bounds them.
import { withCause, type Report } from '../../common/events.js'
import { isStoreFailure, StoreFailure } from '../../common/store-failure.js'
import type { WorkQueue } from '../async/queue.js'
import type { Extension, UserHooks } from './extension.js'
import { isClaimedBy, type Ledger } from './ledger.js'
import type { AccountSettings, Merge, NewUser } from './options.js'

const DEFAULT_REPEAT_AFTER_SECONDS = 900

export interface CallbacksContext {
  settings: AccountSettings
  extensions: Extension[]
  /** Set by the `guests` folder. */
  users?: UserHooks
  queue: WorkQueue
  ledger: Ledger
  report: Report
}

/** Methods reject with a `StoreFailure`. A call that outlasts the deadline goes on, and still counts. */
export class Callbacks {
  constructor(private readonly context: CallbacksContext) {}

  get canCreate(): boolean {
    const { settings, extensions } = this.context
    return settings.onCreate !== undefined || extensions.some((each) => each.onCreate)
  }

  get canDelete(): boolean {
    return this.context.settings.onClose !== undefined
  }

  /** Undefined where nothing is repeated. */
  get repeatAfterSeconds(): number | undefined {
    const given = this.context.settings.repeatAfterSeconds
    if (given === false) return undefined
    return given ?? (this.canCreate ? DEFAULT_REPEAT_AFTER_SECONDS : undefined)
  }

  isMerging(from: string): boolean {
    return this.context.queue.has(`merge ${from}`)
  }

  /** `around` runs in the job, so what it does after `create` also follows a call that ends late. */
  create(user: NewUser, around: (create: () => Promise<void>) => Promise<void>): Promise<void> {
    const { settings, extensions, queue } = this.context
    const { id, isGuest } = user
    async function create(): Promise<void> {
      for (const each of extensions) await each.onCreate?.({ id, isGuest })
      await settings.onCreate?.({ id, isGuest })
    }
    return queue
      .join({ key: `create ${isGuest} ${id}`, owner: id, run: () => around(create) })
      .catch(callbackFailed('accounts.onCreate', id))
  }

  /** Moves the data of a device that the login has claimed, unless that has been done. */
  async merge({ from, to }: Merge, login: string): Promise<void> {
    const { users, ledger, queue } = this.context
    const run = async () => {
      // Another request may have finished it since the caller looked.
      if (isClaimedBy(await ledger.holderOf(from), login)) await this.#move({ from, to }, login)
    }
    await users?.beforeMergeInto(to)
    await queue.join({ key: `merge ${from}`, owner: to, run }).catch(mergeFailed(from, to))
  }

  /** Moves all that was written until now. `login` is given if the device is still waiting for it. */
  async mergeAgain(merge: Merge, login?: string): Promise<void> {
    const { from, to, mayDeleteFrom } = merge
    // Calls with one key may share a run, and no other run counts for one that may delete.
    const key = `${mayDeleteFrom ? 'last' : 'repeat'} ${from}`
    const job = { key, owner: to, run: () => this.#move(merge, login) }
    await this.context.users?.beforeMergeInto(to)
    await this.context.queue.runAnew(job, `merge ${from}`).catch(mergeFailed(from, to))
  }

  /** Deletes all that was written until now. `account` is the one whose closing this is part of. */
  delete(id: string, account: string): Promise<void> {
    const { settings, extensions, queue } = this.context
    async function run(): Promise<void> {
      await settings.onClose?.({ id })
      for (const each of extensions) await each.afterClose?.({ id })
    }
    return queue
      .runAnew({ key: `delete ${id}`, owner: account, run })
      .catch(callbackFailed('accounts.onClose', id))
  }

  async #move({ from, to, mayDeleteFrom = false }: Merge, login: string | undefined) {
    const { settings, extensions, ledger, report } = this.context
    const merge: Merge = { from, to }
    if (this.canCreate) merge.mayDeleteFrom = mayDeleteFrom || settings.repeatAfterSeconds === false
    for (const each of extensions) await each.beforeMerge?.(merge)
    await settings.onMerge({ ...merge })
    for (const each of extensions) await each.afterMerge?.(merge)
    if (login !== undefined && (await ledger.markMerged(from, login, to))) {
      report({ type: 'merged', id: from, to, message: `Merged ${from} into ${to}` })
    }
  }
}

const failed = (message: string, ids: StoreFailure['ids']) => (cause: unknown) => {
  throw isStoreFailure(cause) ? cause : new StoreFailure(withCause(message, cause), { cause, ids })
}

/** For a `catch`. */
export const callbackFailed = (name: string, id: string): ((cause: unknown) => never) =>
  failed(`${name} failed for ${id}`, { id })

const mergeFailed = (id: string, to: string) =>
  failed(`accounts.onMerge failed from ${id} to ${to}`, { id, to })
