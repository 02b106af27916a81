// PGlite: a real PostgreSQL inside this process, with no server and no native build.
import { PGlite } from '@electric-sql/pglite'
import { betterAuth, type BetterAuthOptions } from 'better-auth'
import { getMigrations } from 'better-auth/db/migration'
import { CompiledQuery, Kysely } from 'kysely'
import { PGliteDialect } from 'kysely-pglite-dialect'

export type EmbeddedDatabase = Awaited<ReturnType<typeof startEmbeddedDatabase>>

/**
 * An empty database in memory. With a PostgreSQL server, a `pg.Pool` takes the place of all this.
 *
 * @example
 * const database = await startEmbeddedDatabase()
 * const store = postgresAccounts(database)
 * const authServer = await database.startBetterAuth({ baseURL, secret, plugins: [jwt()] })
 */
export async function startEmbeddedDatabase() {
  // PGlite is one connection. Kysely makes each query wait until BetterAuth's transaction is over,
  // where it would otherwise join that transaction and be rolled back with it.
  const db = new Kysely<unknown>({ dialect: new PGliteDialect(await PGlite.create()) })

  return {
    query: <Row,>(statement: string, values: unknown[] = []): Promise<{ rows: Row[] }> =>
      db.executeQuery<Row>(CompiledQuery.raw(statement, values)),

    /** Creates the tables that `options` need, and starts BetterAuth on them. */
    async startBetterAuth<Options extends Omit<BetterAuthOptions, 'database'>>(options: Options) {
      const whole = { ...options, database: { db, type: 'postgres' as const, transaction: true } }
      await (await getMigrations(whole)).runMigrations()
      const authServer = betterAuth(whole)
      // BetterAuth starts in the background: a faulty set-up would otherwise show at the first request.
      await authServer.$context
      return authServer
    },

    close: () => db.destroy(),
  }
}
