// Facts about a user that BetterAuth does not record, kept where it keeps its verification values.
// "No session yet" can't be read from the sessions, since those get deleted. So a mark is written at
// sign-up and removed at the first session. A user without one counts as having signed in.
import type { AuthContext } from 'better-auth'
import type { Database, Query, StoredUser } from '../common/database.js'

/**
 * - `replaceable`: the guest who has this id may sign up again.
 * - `unused`: nobody has signed in as this user.
 * - `banned`: a ban spent the id before the first sign-in. BetterAuth forgets a ban when it ends.
 */
export type Mark = 'replaceable' | 'unused' | 'banned'

interface MarkStore {
  put(mark: Mark, id: string): Promise<unknown>
  has(mark: Mark, id: string): Promise<boolean>
  /** Removes the mark. Of callers that race, one gets `true`. */
  take(mark: Mark, id: string): Promise<boolean>
}

export interface Marks extends MarkStore {
  /** Whether the user is known to have had no session. Without an `authenticator`, only `replaceable` says so. */
  isUnused(id: string): Promise<boolean>
  wasBanned(user: StoredUser): Promise<boolean>
  clear(id: string): Promise<void>
}

// A year, since MySQL's timestamps end in 2038.
const KEPT_SECONDS = 365 * 24 * 60 * 60

/** Each of the plugin's verification values has a name that begins with this. */
const PREFIX = 'local-first-identity:'

const keyOf = (mark: Mark, id: string): string => `${PREFIX}v1:${mark}:${id}`

// A database such as MySQL ignores letter case, accents and invisible characters, and so does this.
let collator: Intl.Collator | undefined

/**
 * Some versions of BetterAuth store, use up or delete a verification value under the bare text that a
 * visitor sent, such as a phone number. This gives any name that begins like ours another beginning.
 */
export function escapeIdentifier(name: string): string {
  const { compare } = (collator ??= new Intl.Collator('en', { sensitivity: 'base' }))
  // U+FFFF sorts after every other character.
  const beginsLikeOurs = compare(name, PREFIX) >= 0 && compare(name, `${PREFIX}\uffff`) < 0
  return beginsLikeOurs ? `escaped:${name}` : name
}

export function putVerification(database: Database, identifier: string, value: string) {
  const now = new Date()
  const expiresAt = new Date(now.getTime() + KEPT_SECONDS * 1000)
  const data = { identifier, value, expiresAt, createdAt: now, updatedAt: now }
  return database.create<typeof data, { id: string }>({ model: 'verification', data })
}

/** `database` is the open transaction, if there is one. */
export function marksIn(context: AuthContext, database: Database): Marks {
  const marks = markStore(context, database)
  return {
    ...marks,
    isUnused: async (id) => (await marks.has('unused', id)) || marks.has('replaceable', id),
    wasBanned: async ({ id, banned }) => banned || marks.has('banned', id),
    async clear(id) {
      for (const mark of ['replaceable', 'unused', 'banned'] as const) await marks.take(mark, id)
    },
  }
}

function markStore({ tables, secondaryStorage }: AuthContext, database: Database): MarkStore {
  if (secondaryStorage && !tables.verification) {
    return {
      put: async (mark, id) => secondaryStorage.set(keyOf(mark, id), 'true', KEPT_SECONDS),
      has: async (mark, id) => Boolean(await secondaryStorage.get(keyOf(mark, id))),
      take: async (mark, id) => Boolean(await secondaryStorage.getAndDelete(keyOf(mark, id))),
    }
  }
  // The value must match too, since a phone code may have been stored under such a name by an earlier release.
  const row = (mark: Mark, id: string): Query => ({
    model: 'verification',
    where: [
      { field: 'identifier', value: keyOf(mark, id) },
      { field: 'value', value: 'true' },
    ],
  })
  return {
    put: (mark, id) => putVerification(database, keyOf(mark, id), 'true'),
    has: async (mark, id) => Boolean(await database.findOne(row(mark, id))),
    async take(mark, id) {
      if (!(await database.consumeOne(row(mark, id)))) return false
      // A deleted user with the same id may have left one too.
      await database.deleteMany(row(mark, id))
      return true
    },
  }
}
