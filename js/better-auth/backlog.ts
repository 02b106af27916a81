// Ids whose user has changed and whose account must follow. Each is written in the same transaction
// as the change, so that neither a crash nor a store that is down can leave a secret alive for good.
import type { SignUpIds } from '../server/accounts/sign-up-ids.js'
import { byField, findUser, type Database, type Unguarded } from './database.js'
import { putVerification } from './marks.js'

const IDENTIFIER = 'local-first-identity:v1:retire'
// They keep an entry apart from BetterAuth's tokens, whose value is the bare id. Both have one length.
const PREFIX = 'user:'
const RESERVATION_PREFIX = 'held:'
const RETRY_MS = 60_000
const RETRIED_AT_ONCE = 100

export interface Entry {
  userId: string
  /** The deletion of a sign-up that had no session. It closes the id only if that is spent after all. */
  isReservation: boolean
  /** Absent where BetterAuth has no verification table. */
  rowId?: string
}

export class Backlog {
  readonly #unguarded: Unguarded
  readonly #ids: SignUpIds
  #retryAtMs = 0

  constructor(unguarded: Unguarded, ids: SignUpIds) {
    this.#unguarded = unguarded
    this.#ids = ids
  }

  async add(database: Database, userId: string, isReservation = false): Promise<Entry> {
    if (!this.#unguarded.context.tables.verification) return { userId, isReservation }
    const value = (isReservation ? RESERVATION_PREFIX : PREFIX) + userId
    return { userId, isReservation, rowId: (await putVerification(database, IDENTIFIER, value)).id }
  }

  /** Never rejects: the change is committed, and BetterAuth must still run what follows it. */
  async settle(entries: readonly Entry[]): Promise<void> {
    if (!(await this.#trySettling(entries))) this.#retryAtMs = 0
  }

  /** Finishes what this or another server left undone. Never rejects. */
  async retryIfDue(): Promise<void> {
    const { context, database } = this.#unguarded
    if (Date.now() < this.#retryAtMs || !context.tables.verification) return
    if (this.#ids.isStopping()) return
    this.#retryAtMs = Date.now() + RETRY_MS
    try {
      const rows = await database.findMany<{ id: string; value: string }>({
        ...byField('verification', 'identifier', IDENTIFIER),
        limit: RETRIED_AT_ONCE,
      })
      const entries = rows.map(({ id, value }) => ({
        rowId: id,
        userId: value.slice(PREFIX.length),
        isReservation: value.startsWith(RESERVATION_PREFIX),
      }))
      if ((await this.#trySettling(entries)) && rows.length === RETRIED_AT_ONCE) this.#retryAtMs = 0
    } catch (error) {
      context.logger.error('local-first-identity could not read the ids left to retire', error)
    }
  }

  async #trySettling(entries: readonly Entry[]): Promise<boolean> {
    const { context, database } = this.#unguarded
    let done = 0
    try {
      for (const { userId, isReservation, rowId } of entries) {
        if (!isReservation || (await this.#ids.stateOf(userId)) === 'own') {
          // Closing is for good, so it waits until the user is seen to be gone.
          await this.#ids[(await findUser(database, userId)) ? 'spend' : 'close'](userId)
        }
        if (rowId) await database.deleteMany(byField('verification', 'id', rowId))
        done++
      }
      return true
    } catch (error) {
      const left = entries.slice(done).map(({ userId }) => userId)
      context.logger.error(`local-first-identity has yet to retire ${left.join(', ')}`, error)
      return false
    }
  }
}
