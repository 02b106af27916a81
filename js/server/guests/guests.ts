// The last step before a caller is let in: store a guest's visit, and prepare an id's first write.
import { reject, type Authenticated, type AuthResult } from '../../common/result.js'
import { refuseFailure } from '../../common/store-failure.js'
import type { Accounts } from '../accounts/accounts.js'
import type { Chore, UserHooks } from '../accounts/extension.js'
import { shuttingDown } from '../async/shutdown.js'
import { Creation, NotAdmitted } from './creation.js'
import { Expiry } from './expiry.js'
import type { GuestSettings } from './options.js'
import { NONE, UserRows, type UserRow } from './user-rows.js'

/** What a caller is let in for. `request` is for `guests.admit`. */
export interface Call {
  isWrite: boolean
  request?: unknown
}

/** With none of its options set, this reads and writes nothing. */
export class Guests implements UserHooks {
  readonly #rows: UserRows
  readonly #creation: Creation
  readonly #expiry: Expiry
  readonly #tracksGuests: boolean

  constructor(
    private readonly accounts: Accounts,
    settings: GuestSettings | undefined,
    isWatched: (id: string) => boolean,
  ) {
    const { context } = accounts
    const { admit, expireAfterSeconds, mayExpire } = settings ?? {}
    this.#tracksGuests = admit !== undefined || expireAfterSeconds !== undefined
    this.#rows = new UserRows(context.rows, context.now)
    this.#creation = new Creation(context, this.#rows, admit)
    const expiry = { expireAfterSeconds, mayExpire, isWatched }
    this.#expiry = new Expiry(context, this.#rows, this.#creation, expiry)
    context.users = this
    // Admission reads the id's own row anyway, so the user's row costs it no further round trip.
    context.ledger.extraRead = (id) =>
      this.isOn && !this.#isReady(this.#rows.cached(id), true)
        ? this.#rows.extraRead(id)
        : undefined
    if (expireAfterSeconds !== undefined) accounts.sweeper.schedule()
  }

  get isOn(): boolean {
    return this.#tracksGuests || this.accounts.context.callbacks.canCreate
  }

  /** Takes the result of admission. Gives a promise only where it has to ask the store. */
  enter(user: AuthResult, call: Call): AuthResult | Promise<AuthResult> {
    if (!user.ok || user.authMode === 'service' || !this.isOn) return user
    const row = this.#rows.cached(user.id)
    if (user.provider !== null) {
      const wasGuest = row !== undefined && row.kind !== 'none'
      const isDue = row?.kind !== 'account' && (call.isWrite || wasGuest)
      if (!isDue || !this.accounts.context.callbacks.canCreate) return user
      return this.#answer(this.#enterLogin(user, call))
    }
    // An API key keeps its guest from expiring. Whoever made the key has written before.
    const isWrite = call.isWrite && user.authMode !== 'api-key'
    if (this.#isReady(row, isWrite)) return user
    return this.#answer(this.#enterDevice(user, row, { ...call, isWrite }))
  }

  async visit(id: string): Promise<void> {
    if (!this.isOn || this.#isReady(this.#rows.cached(id), true)) return
    const row = await this.#rows.read(id)
    if (this.#expiry.isVisitDue(row)) await this.#expiry.visit(id, row)
  }

  async beforeMergeInto(id: string): Promise<void> {
    const { ledger, callbacks } = this.accounts.context
    if (!callbacks.canCreate || this.#rows.cached(id)?.kind === 'account') return
    const isFree = (await ledger.holderOf(id)).kind === 'free'
    const isGuest = isFree && (await ledger.loginsOf(id)).length === 0
    await (isGuest ? this.#creation.createGuest(id) : this.#creation.createAccount(id))
  }

  async afterKept(id: string): Promise<void> {
    if (!this.isOn) return
    const row = await this.#rows.read(id)
    if (row.kind === 'none' || row.kind === 'account') return
    if (this.accounts.context.callbacks.canCreate) await this.#creation.createAccount(id)
    else await this.afterMoved(id)
  }

  async afterMoved(id: string): Promise<void> {
    if (this.isOn) await this.#rows.change(id, () => NONE)
  }

  listExpiries(): AsyncIterable<Chore[]> {
    return this.#expiry.list()
  }

  #isReady(row: UserRow | undefined, isWrite: boolean): boolean {
    if (row === undefined || this.#expiry.isVisitDue(row)) return false
    if (!isWrite || row.kind === 'guest' || row.kind === 'account') return true
    return row.kind === 'admitted' && !this.accounts.context.callbacks.canCreate
  }

  async #enterDevice(user: Authenticated, cached: UserRow | undefined, call: Call) {
    const { id } = user
    const row = cached ?? (await this.#rows.read(id))
    const hasVisited = this.#expiry.isVisitDue(row) && (await this.#expiry.visit(id, row))
    if (!this.#isReady(this.#rows.cached(id), true) && call.isWrite) {
      await this.#creation.beforeDeviceWrite(id, call.request)
    } else if (hasVisited) return user
    const isOpen =
      user.authMode === 'api-key'
        ? !(await this.accounts.ledger.isClosed(id))
        : await this.accounts.takesSecret(id)
    return isOpen ? user : reject('revoked', 'This guest has been merged or closed')
  }

  async #enterLogin(user: Authenticated, { isWrite }: Call): Promise<AuthResult> {
    const { ledger, report } = this.accounts.context
    const { id } = user
    const [holder, row] = await Promise.all([ledger.holderOf(id), this.#rows.read(id)])
    // An admin who looks at a sign-up that was never finished leaves its guest a guest.
    const isStillGuest = holder.kind === 'free' && 'day' in row
    if (isStillGuest && isWrite) await this.#creation.createGuest(id)
    if (!isStillGuest && holder.kind !== 'closed') {
      const created = this.#creation.createAccount(id)
      await (isWrite ? created : created.catch((error) => refuseFailure(report, error)))
    }
    return (await ledger.isClosed(id)) ? reject('revoked', 'The account has been closed') : user
  }

  async #answer(entering: Promise<AuthResult>): Promise<AuthResult> {
    const { shutdown, report } = this.accounts.context
    try {
      const result = await entering
      // Nobody would settle a write that is let in after `close`.
      return shutdown.hasBegun ? shuttingDown() : result
    } catch (error) {
      if (!(error instanceof NotAdmitted)) return refuseFailure(report, error)
      return reject('guest-not-admitted', 'This guest may not write yet')
    }
  }
}
