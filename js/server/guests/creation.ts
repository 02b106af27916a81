// An id's first write: ask `admit` about a guest, store their row, and run `onCreate`.
import { refuseFailure, StoreFailure } from '../../common/store-failure.js'
import { callbackFailed } from '../accounts/callbacks.js'
import type { AccountsContext } from '../accounts/context.js'
import { repeatAt } from '../accounts/pending.js'
import { withinSeconds } from '../async/deadline.js'
import { SharedWork } from '../async/shared-work.js'
import type { GuestSettings } from './options.js'
import { ACCOUNT, type UserRow, type UserRows } from './user-rows.js'

/** `admit` has said no. It is thrown, so that all the writes which shared the call hear of it. */
export class NotAdmitted extends Error {}

/** When a sweep settles an id whose server died around its `onCreate`. */
const SETTLE_AFTER_SECONDS = 900

/** Methods reject with a `StoreFailure`. */
export class Creation {
  readonly #firstWrites = new SharedWork<string>()

  constructor(
    private readonly context: AccountsContext,
    private readonly rows: UserRows,
    private readonly admit: GuestSettings['admit'],
  ) {}

  /** For a write with a device's secret. It may also reject with `NotAdmitted`. */
  beforeDeviceWrite(id: string, request: unknown): Promise<void> {
    return this.#firstWrites.run(id, async () => {
      const { ledger } = this.context
      const [status, row] = await Promise.all([ledger.statusOf(id), this.rows.read(id)])
      // With `keepSecret`, a secret opens the account that it founded.
      if (status.kind === 'account') return this.createAccount(id)
      if (status.kind !== 'free') return
      if (row.kind === 'none') await this.#askToAdmit(id, request)
      await this.createGuest(id)
    })
  }

  async createGuest(id: string): Promise<void> {
    const { kind } = await this.rows.change(id, (row) =>
      row.kind === 'none' ? { kind: 'admitted', day: this.rows.today() } : row,
    )
    if (kind !== 'admitted' || !this.context.callbacks.canCreate) return
    await this.#create(id, true, (row) =>
      row.kind === 'admitted' ? { ...row, kind: 'guest' } : row,
    )
  }

  async createAccount(id: string): Promise<void> {
    if (!this.context.callbacks.canCreate) return this.rows.assume(id, ACCOUNT)
    if ((await this.rows.read(id)).kind === 'account') return
    await this.#create(id, false, (row) => (row.kind === 'account' ? row : ACCOUNT))
  }

  async #askToAdmit(id: string, request: unknown): Promise<void> {
    const { admit, context } = this
    if (!admit) return
    const ask = async () => withinSeconds(context.settings.timeoutSeconds, admit({ id, request }))
    const answer: unknown = await ask().catch(callbackFailed('guests.admit', id))
    if (answer === false) throw new NotAdmitted()
    if (answer !== true) throw new StoreFailure('guests.admit must give true or false')
  }

  /** `onCreate` is a write like any other, so a merge or a closing can overtake it. */
  async #create(id: string, isGuest: boolean, mark: (row: UserRow) => UserRow): Promise<void> {
    const { callbacks, pending, settle, now, report } = this.context
    let settled: Promise<unknown> | undefined
    await callbacks.create({ id, isGuest }, async (create) => {
      const afterCrash = await pending.add(repeatAt(id, now() + SETTLE_AFTER_SECONDS))
      try {
        await create()
        await this.rows.change(id, mark)
      } finally {
        // Not awaited in this job, since settling may need the job's place in the queue.
        settled = settle(id)
          .then(() => pending.remove(afterCrash))
          .catch((error: unknown) => refuseFailure(report, error))
      }
    })
    await settled
  }
}
