// The plugin's small vocabulary for BetterAuth's adapter.
import type { AuthContext, User, Where } from 'better-auth'

/** The adapter, or a transaction that is open on it. */
export type Database = Omit<AuthContext['adapter'], 'transaction'>

export type Query = { model: string; where: Where[] }

/** BetterAuth's context, and its adapter without the plugin's patches. */
export interface Storage {
  context: AuthContext
  database: Database
  /** Runs `work` in a transaction, if the adapter has them. */
  atomically<Result>(work: (database: Database) => Promise<Result>): Promise<Result>
}

export type StoredUser = User & {
  banned?: boolean | null
  isAnonymous?: boolean | null
  phoneNumberVerified?: boolean | null
}

export const isUserModel = ({ tables }: AuthContext, model: string): boolean =>
  model === 'user' || model === tables.user?.modelName

export const byField = (model: string, field: string, value: string): Query => ({
  model,
  where: [{ field, value }],
})

export const findUser = (database: Database, id: string): Promise<StoredUser | null> =>
  database.findOne(byField('user', 'id', id))

/** Without a limit, BetterAuth would give the first 100 rows. */
export async function findAll<Row>(database: Database, { model, where }: Query): Promise<Row[]> {
  const limit = Number(await database.count({ model, where }))
  return limit ? database.findMany<Row>({ model, where, limit }) : []
}
