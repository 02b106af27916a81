// Deletes users. Closing an id is for good, so it waits until nothing can refuse the deletion.
//
// In an app with `onClose`: the `before` hooks agree, the id is closed, `onClose` runs outside any
// transaction, the row goes, and the `after` hooks run. So `onClose` can delete what refers to the row.
// Without `onClose`, or inside a caller's transaction, the row goes first, and then the id is closed.
//
// A sign-up that has had no session is only removed: its id and its data are still the guest's.
import type { AuthContext } from 'better-auth'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { currentConnection, type Connection } from '../common/connection.js'
import {
  byField,
  findAll,
  findUser,
  type Database,
  type Query,
  type Storage,
  type StoredUser,
} from '../common/database.js'
import { orUnavailable, refusal } from '../common/refusal.js'
import { hasGuestUsers, isGuestRow } from '../guest-users/guest-row.js'
import { marksIn } from '../sign-ups/marks.js'
import { clearIfGone, removeUnfinished } from '../sign-ups/removal.js'
import type { Backlog, Entry } from './backlog.js'

type Accounts = { ids: SignUpIds; backlog: Backlog }
type DeleteMethod = 'delete' | 'deleteMany' | 'consumeOne'

export class Deletion {
  /** The users whom `deleteUser` is deleting. Any transaction that it uses for them is its own. */
  readonly #underWay = new Map<string, { isFinal: boolean }>()

  constructor(
    private readonly storage: Storage,
    private readonly accounts: Accounts | undefined,
  ) {}

  /** Stands in for the internal adapter's method, which runs the app's hooks and calls `deleteRows`. */
  async deleteUser(inner: AuthContext['internalAdapter'], id: string): Promise<void> {
    // The app's `onClose` may delete the user too.
    if (this.#underWay.get(id)?.isFinal) return
    const connection = await currentConnection(this.storage.context)
    const { database, transaction } = connection
    const user = await findUser(database, id)
    if (user && (await this.#isStillGuests(connection, user))) {
      // This skips the app's delete hooks, which would take the guest's data.
      await inner.deleteUserSessions(id)
      return void (await this.deleteRows(connection, 'deleteMany', byField('user', 'id', id)))
    }
    if (!user || transaction) return inner.deleteUser(id)

    await this.#retireSecret(user)
    const credentials = await findAll<{ id: string }>(database, byField('account', 'userId', id))
    const progress = { isFinal: false }
    this.#underWay.set(id, progress)
    try {
      await inner.deleteUser(id)
    } finally {
      this.#underWay.delete(id)
      if (!progress.isFinal) await this.#restoreIfUserStays(id, credentials)
    }
  }

  /** Stands in for the adapter's method, for a query on users. */
  async deleteRows(connection: Connection, method: DeleteMethod, query: Query): Promise<unknown> {
    const { accounts } = this
    const { database } = connection
    if (!accounts) return database[method](query)
    const users = await this.#usersToDelete(database, query)
    // Of several matches, the other two methods may delete only one.
    const deletesAll = method === 'deleteMany' || users.length === 1
    const hasGuests = hasGuestUsers(this.storage.context)
    if (hasGuests && !deletesAll && users.length > 0)
      throw new Error(`With guestUsers, ${method} must match one user at most; use deleteMany`)

    const rest: StoredUser[] = []
    for (const user of users) {
      if (hasGuests && (await this.#isStillGuests(connection, user)))
        await this.#giveBackToGuest(accounts, connection, user)
      else if (deletesAll && (await this.#mayCloseFirst(accounts, connection, user)))
        await this.#closeThenDelete(accounts, connection, user)
      else rest.push(user)
    }
    // With `guestUsers` the query must not run: it could match a row that has been added since.
    if (rest.length === users.length && !hasGuests)
      return this.#deleteThenClose(accounts, connection, users, () => database[method](query))

    for (const user of rest) {
      const write = () => database.deleteMany(byField('user', 'id', user.id))
      await this.#deleteThenClose(accounts, connection, [user], write)
    }
    return { delete: undefined, deleteMany: users.length, consumeOne: users[0] ?? null }[method]
  }

  /** A guest's address is never verified, but a job that removes unverified sign-ups doesn't mean them. */
  async #usersToDelete(database: Database, query: Query): Promise<StoredUser[]> {
    const users = await findAll<StoredUser>(database, query)
    const asksAbout = (name: string) => query.where?.some(({ field }) => field === name)
    if (!asksAbout('emailVerified') || asksAbout('isAnonymous')) return users
    return users.filter((user) => !isGuestRow(this.storage.context, user))
  }

  async #giveBackToGuest({ backlog }: Accounts, connection: Connection, user: StoredUser) {
    const { context, atomically } = this.storage
    const { database, transaction } = connection
    if (!transaction)
      return void (await atomically((inner) => removeUnfinished(context, inner, user)))
    if (!(await removeUnfinished(context, database, user))) return
    const entry = await backlog.add(database, 'unfinished', user.id)
    transaction.afterCommit.push(() => backlog.tryFinishing(entry))
  }

  async #mayCloseFirst({ ids }: Accounts, connection: Connection, user: StoredUser) {
    // Only the closing tells for sure whether a guest's data is on its way to an account.
    const isGuest = user.isAnonymous && hasGuestUsers(this.storage.context)
    if (!ids.hasOnClose && !isGuest) return false
    if (connection.transaction && !this.#underWay.has(user.id)) return false
    return this.#underWay.has(user.id) || !(await this.#isStillGuests(connection, user))
  }

  async #closeThenDelete({ backlog }: Accounts, connection: Connection, user: StoredUser) {
    const { database, transaction } = connection
    const progress = this.#underWay.get(user.id)
    if (!progress) await this.#retireSecret(user)
    const entry = await backlog.add(database, 'deleting', user.id)
    const finish = async () => {
      if (progress) progress.isFinal = true
      await backlog.tryFinishing(entry)
      if (!(await findUser(this.storage.database, user.id))) return
      throw refusal('STORE_UNAVAILABLE', 'The deletion has begun, and the server will finish it')
    }
    if (!transaction) return finish()
    transaction.deletedUsers.add(user.id)
    transaction.afterCommit.push(finish)
  }

  async #deleteThenClose(
    { backlog }: Accounts,
    { database, transaction }: Connection,
    users: readonly StoredUser[],
    write: () => Promise<unknown>,
  ): Promise<unknown> {
    const { context } = this.storage
    const entries: Entry[] = []
    for (const user of users) {
      const isUnfinished = await this.#isUnfinished(database, user)
      if (!transaction && !isUnfinished) await this.#retireSecret(user)
      entries.push(await backlog.add(database, isUnfinished ? 'unfinished' : 'changed', user.id))
    }
    try {
      const result = await write()
      for (const { kind, userId } of entries) {
        if (kind === 'unfinished') await clearIfGone(context, database, userId)
      }
      return result
    } finally {
      for (const entry of entries) {
        if (transaction) transaction.afterCommit.push(() => backlog.tryFinishing(entry))
        else await backlog.tryFinishing(entry)
      }
    }
  }

  async #isUnfinished(database: Database, user: StoredUser): Promise<boolean> {
    const { context } = this.storage
    return !isGuestRow(context, user) && marksIn(context, database).isUnused(user.id)
  }

  async #isStillGuests({ database, transaction }: Connection, user: StoredUser): Promise<boolean> {
    const { accounts, storage } = this
    if (!accounts || user.banned || !(await this.#isUnfinished(database, user))) return false
    // A transaction can't call the store, so the backlog checks the id after the commit.
    if (transaction) return true
    return (await orUnavailable(storage.context, accounts.ids.stateOf(user.id))) !== 'own'
  }

  /** This comes before any change, so that a store which is down stops the deletion. */
  async #retireSecret({ id, isAnonymous }: StoredUser): Promise<void> {
    if (this.accounts && !isAnonymous)
      await orUnavailable(this.storage.context, this.accounts.ids.reserve(id))
  }

  /**
   * BetterAuth deletes a user's password and social accounts before their row. Where nothing rolls
   * that back, a foreign key or a hook that keeps the row would leave a user who can't sign in.
   */
  async #restoreIfUserStays(userId: string, credentials: readonly { id: string }[]) {
    const { database } = this.storage
    if (!(await findUser(database, userId))) return
    for (const data of credentials) {
      if (await database.findOne(byField('account', 'id', data.id))) continue
      await database.create({ model: 'account', data, forceAllowId: true })
    }
  }
}
