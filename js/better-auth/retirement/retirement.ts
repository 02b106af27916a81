// Retires a user's secret, by spending their id, when they are banned or get a new password.
//
// The id is spent before the change, so a store that is down stops the change. Inside a transaction
// the store is never called, since it may need that very connection. The id then waits in the
// backlog for the commit.
//
// Only a ban retires a sign-up that has had no session: its id and its data are still the guest's.
import type { AuthContext } from 'better-auth'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { currentConnection, type Connection } from '../common/connection.js'
import { findAll, type Query, type StoredUser } from '../common/database.js'
import { orUnavailable } from '../common/refusal.js'
import { refuseGuestRow } from '../guest-users/guest-row.js'
import { marksIn } from '../sign-ups/marks.js'
import type { Backlog } from './backlog.js'

export class Retirement {
  constructor(
    private readonly context: AuthContext,
    private readonly ids: SignUpIds,
    private readonly backlog: Backlog,
  ) {}

  async beforeNewPassword(userId: string): Promise<void> {
    const connection = await currentConnection(this.context)
    await refuseGuestRow(this.context, connection.database, userId)
    if (await marksIn(this.context, connection.database).isUnused(userId)) return
    await this.#retire(connection, userId)
  }

  async beforeBan(connection: Connection, query: Query): Promise<void> {
    const marks = marksIn(this.context, connection.database)
    for (const { id, isAnonymous } of await findAll<StoredUser>(connection.database, query)) {
      if (await marks.isUnused(id)) await marks.put('banned', id)
      await this.#retire(connection, id, isAnonymous ? 'reserve' : 'spend')
    }
  }

  /** A guest has not signed up, so their id is only reserved. */
  async #retire(
    { database, transaction }: Connection,
    userId: string,
    how: 'spend' | 'reserve' = 'spend',
  ): Promise<void> {
    if (!transaction) return void (await orUnavailable(this.context, this.ids[how](userId)))
    const entry = await this.backlog.add(database, 'changed', userId)
    transaction.afterCommit.push(() => this.backlog.tryFinishing(entry))
  }
}
