// Where a write goes: straight to the database, or into a transaction that is open on it.
import type { AuthContext } from 'better-auth'
import * as betterAuth from 'better-auth'
import type { Database } from './database.js'

export interface Transaction {
  /** The account store may need the transaction's own connection, so it is only called from here. */
  afterCommit: (() => Promise<void>)[]
  /** These run last, also after a rollback. */
  cleanUps: (() => void)[]
  /** The users who count as deleted inside it, though their rows go only after the commit. */
  deletedUsers: Set<string>
  /** Whether a sign-up was refused in it, and must look like a success. */
  hasHiddenRefusal: boolean
}

export interface Connection {
  /** Without the plugin's patches. */
  database: Database
  transaction?: Transaction | undefined
}

/** On each adapter that the plugin has patched. */
export const CONNECTION = Symbol('local-first connection')

/** The connection that BetterAuth's internal adapter would use at this point of a call. */
export async function currentConnection({
  adapter,
}: Pick<AuthContext, 'adapter'>): Promise<Connection> {
  const current = await betterAuth.getCurrentAdapter(adapter)
  // Another BetterAuth in this process may have opened a transaction, without the plugin.
  return Reflect.get(current, CONNECTION) ?? { database: current }
}
