// Closes the guests who have stayed away. A visit and an expiry both replace the guest's row on the
// condition that it still has the old day, so exactly one of them wins.
import { StoreFailure } from '../../common/store-failure.js'
import { callbackFailed } from '../accounts/callbacks.js'
import type { AccountsContext } from '../accounts/context.js'
import type { Chore } from '../accounts/extension.js'
import { closeGuest, mayBeGuest } from '../accounts/guest-closing.js'
import { SharedWork } from '../async/shared-work.js'
import type { Creation } from './creation.js'
import type { GuestSettings } from './options.js'
import { DAY_SECONDS, EXPIRING, NONE } from './user-rows.js'
import type { GuestRow, UserRow, UserRows } from './user-rows.js'

export interface ExpirySettings extends Pick<GuestSettings, 'expireAfterSeconds' | 'mayExpire'> {
  /** Whether the id has an open socket in this process. */
  isWatched(id: string): boolean
}

/** Methods reject with a `StoreFailure`. */
export class Expiry {
  readonly #visits = new SharedWork<string>()

  constructor(
    private readonly context: AccountsContext,
    private readonly rows: UserRows,
    private readonly creation: Creation,
    private readonly settings: ExpirySettings,
  ) {}

  isVisitDue(row: UserRow): boolean {
    return 'day' in row ? row.day < this.rows.today() : row.kind === 'expiring'
  }

  /** Stores today's visit. Gives `false` if an expiry may have won, so that the caller must look again. */
  async visit(id: string, seen: UserRow): Promise<boolean> {
    let hasWon = false
    await this.#visits.run(id, async () => {
      const visited = (row: UserRow) =>
        'day' in row && this.isVisitDue(row) ? { ...row, day: this.rows.today() } : row
      hasWon = 'day' in seen && (await this.rows.replace(id, seen, visited(seen)))
      if (hasWon) return
      const { kind } = await this.rows.change(id, visited)
      // A secret or an API key may still open an id that is spent, and is no guest's any more.
      if (kind === 'none' && (await this.context.ledger.holderOf(id)).kind !== 'closed') {
        this.rows.assume(id, NONE)
      }
      if (kind !== 'expiring') return
      // The sweep may have died. Until someone ends the expiry, this guest can neither stay nor go.
      await this.#close(id, this.context.tryFinishing)
    })
    return hasWon
  }

  /** The caller runs each batch before it asks for the next. */
  async *list(): AsyncIterable<Chore[]> {
    const { rows, context } = this
    const { expireAfterSeconds } = this.settings
    if (expireAfterSeconds === undefined) return
    yield (await rows.expiring()).map((id) => ({ id, run: () => this.#close(id) }))
    for (const day of await rows.days()) {
      // The last visit may have come at the very end of its day.
      if ((day + 1) * DAY_SECONDS + expireAfterSeconds > context.now()) return
      let isEmpty = true
      for (const { row, read } of rows.listsOf(day)) {
        if (context.shutdown.hasBegun) return
        const ids = await read()
        if (ids.length === 0) continue
        yield ids.map((id) => ({ id, run: () => this.#expire(id, row) }))
        isEmpty &&= (await read()).length === 0
      }
      if (isEmpty) await rows.removeDay(day)
    }
  }

  async #expire(id: string, listed: GuestRow): Promise<boolean> {
    const { rows, context } = this
    // A visit or another server may have come since the list was read.
    const row = await rows.read(id)
    if (!('day' in row) || row.day !== listed.day) return false
    const isIdleGuest = !this.settings.isWatched(id) && (await this.#isOpenGuest(id))
    if (!isIdleGuest || !(await this.#mayExpire(id))) return this.#spare(id, row)
    return (await rows.replace(id, row, EXPIRING)) && this.#close(id, context.finish)
  }

  async #close(id: string, finish = this.context.finish): Promise<boolean> {
    const { rows, context } = this
    if ((await rows.read(id)).kind !== 'expiring') return false
    // The deletion of an id that is closed already is pending work.
    const isFree = (await context.ledger.holderOf(id)).kind === 'free'
    return (isFree && (await closeGuest(context, id, finish))) || this.#spare(id, EXPIRING)
  }

  /** Takes an id that does not expire now out of the lists that are due. */
  async #spare(id: string, row: UserRow): Promise<false> {
    const { kind } = await this.context.ledger.statusOf(id)
    if (kind === 'free' || kind === 'claimed') {
      const day = this.rows.today()
      await this.rows.replace(id, row, 'day' in row ? { ...row, day } : { kind: 'admitted', day })
    } else {
      if (kind === 'account') await this.creation.createAccount(id)
      await this.rows.replace(id, row, NONE)
    }
    return false
  }

  async #isOpenGuest(id: string): Promise<boolean> {
    return (await this.context.ledger.holderOf(id)).kind === 'free' && mayBeGuest(this.context, id)
  }

  async #mayExpire(id: string): Promise<boolean> {
    const { mayExpire } = this.settings
    if (!mayExpire) return true
    let answer: unknown
    const run = async () => void (answer = await mayExpire({ id }))
    await this.context.queue
      .join({ key: `expire ${id}`, owner: id, run })
      .catch(callbackFailed('guests.mayExpire', id))
    if (typeof answer === 'boolean') return answer
    throw new StoreFailure('guests.mayExpire must give true or false', { ids: { id } })
  }
}
