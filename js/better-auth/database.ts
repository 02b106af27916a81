// The plugin's small vocabulary for BetterAuth's adapter.
import type { AuthContext, User } from 'better-auth'

/** The adapter, or a transaction that is open on it. */
export type Database = Omit<AuthContext['adapter'], 'transaction'>

/** BetterAuth's context, and its adapter as it was before the plugin guarded it. */
export interface Unguarded {
  context: AuthContext
  database: Database
  atomically<Result>(work: (database: Database) => Promise<Result>): Promise<Result>
}

export type StoredUser = User & { banned?: boolean | null; phoneNumberVerified?: boolean | null }

/** A copy of an adapter with some members replaced. */
export const overriding = <Base extends object>(base: Base, members: object): Base =>
  Object.assign(Object.create(base), base, members)

export const isUserModel = ({ tables }: AuthContext, model: string): boolean =>
  model === 'user' || model === tables.user?.modelName

export const byField = (model: string, field: string, value: string) => ({
  model,
  where: [{ field, value }],
})

export const findUser = (database: Database, id: string): Promise<StoredUser | null> =>
  database.findOne(byField('user', 'id', id))
