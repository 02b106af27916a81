// Users who have changed, and whose account must follow. An entry is written in the same transaction
// as the change, so that neither a crash nor a store that is down can leave a secret alive for good.
import type { Chore } from '../../server/accounts/extension.js'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { byField, findAll, findUser, type Database, type Storage } from '../common/database.js'
import { hasGuestUsers, isGuestRow } from '../guest-users/guest-row.js'
import { putVerification } from '../sign-ups/marks.js'

const IDENTIFIER = 'local-first-identity:v1:retire'

// A prefix keeps an entry apart from BetterAuth's tokens, whose value is the bare id. The first
// release reads any five characters but `held:` as `user:`.
const PREFIXES = {
  /** The id is spent if the user still exists, and closed if not. */
  changed: 'user:',
  /** A sign-up that had no session was deleted. The id is closed only if it is spent after all. */
  unfinished: 'held:',
  /** The app's hooks have agreed to a deletion. The id is closed, and then the row is deleted. */
  deleting: 'drop:',
}

type Kind = keyof typeof PREFIXES

export interface Entry {
  kind: Kind
  userId: string
  /** Absent where BetterAuth has no verification table. */
  rowId?: string
}

export class Backlog {
  constructor(
    private readonly storage: Storage,
    private readonly ids: SignUpIds,
  ) {}

  async add(database: Database, kind: Kind, userId: string): Promise<Entry> {
    if (!this.storage.context.tables.verification) return { kind, userId }
    const row = await putVerification(database, IDENTIFIER, PREFIXES[kind] + userId)
    return { kind, userId, rowId: row.id }
  }

  /** Never rejects: the change is committed, and BetterAuth must still run what follows it. */
  async tryFinishing(entry: Entry): Promise<void> {
    await this.#finish(entry).catch((error: unknown) => {
      const { logger } = this.storage.context
      logger.error(`local-first-identity has yet to retire ${entry.userId}`, error)
    })
  }

  /** What this or another server left undone, for the authenticator's sweep. */
  async list(): Promise<Chore[]> {
    const { context, database } = this.storage
    if (!context.tables.verification) return []
    const query = byField('verification', 'identifier', IDENTIFIER)
    const entries = (await findAll<{ id: string; value: string }>(database, query)).flatMap(
      readEntry,
    )
    return entries.map((entry) => ({
      id: entry.userId,
      run: () => this.#finish(entry, { isRetry: true }),
    }))
  }

  async #finish({ kind, userId, rowId }: Entry, { isRetry = false } = {}): Promise<void> {
    const { context, database } = this.storage
    if (kind === 'deleting') await this.#closeThenDelete(userId, isRetry)
    else if (kind === 'changed' || (await this.ids.stateOf(userId)) === 'own') {
      const user = await findUser(database, userId)
      // Closing is for good, so it waits until the user is seen to be gone.
      if (!user || (kind === 'unfinished' && isGuestRow(context, user)))
        await this.ids.close(userId)
      else if (!user.isAnonymous) await this.ids.spend(userId)
      else if (user.banned) await this.ids.reserve(userId)
    }
    if (rowId) await database.deleteMany(byField('verification', 'id', rowId))
  }

  async #closeThenDelete(userId: string, isRetry: boolean): Promise<void> {
    const { context, database } = this.storage
    const user = await findUser(database, userId)
    const isGuest = Boolean(user?.isAnonymous) && hasGuestUsers(context)
    let isClosed: boolean
    try {
      isClosed = await this.ids.close(userId)
      // Whoever closed the id before may still be in `onClose`, or it may have failed.
      if (isClosed && isRetry && user) await this.ids.settle(userId)
    } catch (error) {
      // A user's address and password go at once, even so.
      if (!isRetry && !isGuest) await this.#deleteRow(userId)
      throw error
    }
    // A guest who could not be closed is being merged, and their row goes after their data has moved.
    if (isClosed || !isGuest) await this.#deleteRow(userId)
  }

  async #deleteRow(userId: string): Promise<void> {
    const { database } = this.storage
    const row = byField('user', 'id', userId)
    await database.deleteMany(row).catch(async (error: unknown) => {
      // A foreign key still holds the row. Meanwhile its owner must be able to sign up afresh.
      await database.updateMany({
        ...row,
        update: { email: `${crypto.randomUUID()}@deleted.invalid` },
      })
      throw error
    })
  }
}

/** Gives nothing for a row that is no entry. */
function readEntry({ id, value }: { id: string; value: string }): Entry[] {
  return Object.entries(PREFIXES)
    .filter(([, prefix]) => value.startsWith(prefix))
    .map(([kind, prefix]) => ({
      kind: kind as Kind,
      userId: value.slice(prefix.length),
      rowId: id,
    }))
}
