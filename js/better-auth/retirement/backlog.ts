// Users who have changed, and whose account must follow. An entry is written in the same transaction
// as the change, so that neither a crash nor a store that is down can leave a secret alive for good.
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { currentConnection } from '../common/connection.js'
import { byField, findUser, type Database, type Storage } from '../common/database.js'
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
const RETRY_MS = 60_000
const RETRIED_AT_ONCE = 100

type Kind = keyof typeof PREFIXES

export interface Entry {
  kind: Kind
  userId: string
  /** Absent where BetterAuth has no verification table. */
  rowId?: string
}

export class Backlog {
  #retryAtMs = 0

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
      this.#retryAtMs = 0
    })
  }

  /** Finishes what this or another server left undone. Never rejects. */
  async retryIfDue(): Promise<void> {
    const { context, database } = this.storage
    if (Date.now() < this.#retryAtMs || !context.tables.verification) return
    if (this.ids.isStopping() || (await currentConnection(context)).transaction) return
    this.#retryAtMs = Date.now() + RETRY_MS
    try {
      const rows = await database.findMany<{ id: string; value: string }>({
        ...byField('verification', 'identifier', IDENTIFIER),
        limit: RETRIED_AT_ONCE,
      })
      for (const entry of rows.flatMap(readEntry)) await this.tryFinishing(entry)
    } catch (error) {
      context.logger.error('local-first-identity could not read the ids left to retire', error)
    }
  }

  async #finish({ kind, userId, rowId }: Entry): Promise<void> {
    const { database } = this.storage
    if (kind === 'deleting') await this.#closeThenDelete(userId)
    else if (kind === 'changed' || (await this.ids.stateOf(userId)) === 'own') {
      const user = await findUser(database, userId)
      // Closing is for good, so it waits until the user is seen to be gone.
      if (!user) await this.ids.close(userId)
      // An anonymous user whose deletion failed has no secret to retire.
      else if (user.banned || !user.isAnonymous) await this.ids.spend(userId)
    }
    if (rowId) await database.deleteMany(byField('verification', 'id', rowId))
  }

  async #closeThenDelete(userId: string): Promise<void> {
    const { database } = this.storage
    const row = byField('user', 'id', userId)
    try {
      await this.ids.close(userId)
    } finally {
      await database.deleteMany(row).catch(async (error: unknown) => {
        // A foreign key still holds the row. Meanwhile its owner must be able to sign up afresh.
        await database.updateMany({ ...row, update: { email: `${userId}@deleted.invalid` } })
        throw error
      })
    }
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
