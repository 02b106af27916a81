import { fileURLToPath } from 'node:url'
import { PGlite } from '@electric-sql/pglite'
import { drizzle as onServer } from 'drizzle-orm/node-postgres'
import { migrate as migrateServer } from 'drizzle-orm/node-postgres/migrator'
import type { PgDatabase, PgQueryResultHKT } from 'drizzle-orm/pg-core'
import { drizzle as embedded } from 'drizzle-orm/pglite'
import { migrate as migrateEmbedded } from 'drizzle-orm/pglite/migrator'
import pg from 'pg'
import * as schema from './schema.mjs'

export type Database = PgDatabase<PgQueryResultHKT, typeof schema> & { $client: pg.Pool | PGlite }

const migrationsFolder = fileURLToPath(new URL('migrations', import.meta.url))

/** Opens the PostgreSQL at `url`, or else an empty one in this process, and migrates it. */
export async function openDatabase(
  url?: string,
): Promise<{ db: Database; close(): Promise<void> }> {
  if (!url) {
    const db = embedded(await PGlite.create(), { schema })
    await migrateEmbedded(db, { migrationsFolder })
    return { db, close: () => db.$client.close() }
  }
  // Without a listener, a restart of the database would end this process.
  const pool = new pg.Pool({ connectionString: url }).on('error', console.error)
  const db = onServer(pool, { schema })
  await migrateServer(db, { migrationsFolder }).catch((error: Error) => {
    const reason = error.cause instanceof Error ? error.cause.message : error.message
    throw new Error(`The database at DATABASE_URL could not be set up: ${reason}`, { cause: error })
  })
  return { db, close: () => pool.end() }
}
