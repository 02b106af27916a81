// BetterAuth on PGlite: a real PostgreSQL inside this process, with no server and no native build.
import { PGlite } from '@electric-sql/pglite'
import { betterAuth, type BetterAuthOptions } from 'better-auth'
import { getMigrations } from 'better-auth/db/migration'
import { PGliteDialect } from 'kysely-pglite-dialect'

/**
 * Starts a database, creates the tables that `options` need, and starts BetterAuth on it.
 * The data lives in memory.
 *
 * @example
 * const { auth, database } = await startEmbeddedAuth({ baseURL, secret, plugins: [jwt()] })
 * await database.close()
 */
export async function startEmbeddedAuth<Options extends Omit<BetterAuthOptions, 'database'>>(
  options: Options,
) {
  const database = await PGlite.create()
  const dialect = new PGliteDialect(database)
  const onDatabase = {
    ...options,
    database: { dialect, type: 'postgres' as const, transaction: true },
  }
  try {
    const { runMigrations } = await getMigrations(onDatabase)
    await runMigrations()
    const auth = betterAuth(onDatabase)
    // BetterAuth starts in the background: a faulty set-up would otherwise show at the first request.
    await auth.$context
    return { auth, database }
  } catch (error) {
    await database.close()
    throw error
  }
}
