// The databases that these tests run on, each behind the same few functions.
import { after } from 'node:test'
import { postgresUserData, sqliteUserData } from 'local-first-identity/server'
import { needsSqlite } from '../support/extras.mjs'
import { createPGlite } from '../support/pglite.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'

export const quote = (name) => `"${name.replaceAll('"', '""')}"`

const EMPTY_POSTGRES =
  'drop schema if exists "Other one" cascade; drop schema public cascade; create schema public; create schema "Other one"'

function onPostgres(client, run) {
  return {
    client,
    isPostgres: true,
    run,
    rows: async (query) => (await client.query(query)).rows,
    empty: () => run(EMPTY_POSTGRES),
    userData: (options) => postgresUserData(client, options),
  }
}

export async function openPostgres(t) {
  const pool = (await createPostgresDatabase(t))()
  return onPostgres(pool, (script) => pool.query(script))
}

let embedded
after(() => embedded?.close())

export async function openPGlite() {
  embedded ??= await createPGlite()
  await embedded.exec(EMPTY_POSTGRES)
  return onPostgres(embedded, (script) => embedded.exec(script))
}

export async function openSqlite(t, file = ':memory:') {
  const { default: Database } = await import('better-sqlite3')
  t.after(() => db.client.close())
  const db = {
    client: new Database(file),
    run: async (script) => db.client.exec(script),
    rows: async (query) => db.client.prepare(query).all(),
    empty: async () => void (db.client.close(), (db.client = new Database(':memory:'))),
    userData: (options) => sqliteUserData(db.client, options),
  }
  return db
}

export const POSTGRES = ['PostgreSQL', needsPostgres, openPostgres]
export const PGLITE = ['PGlite', {}, openPGlite]
export const SQLITE = ['SQLite', needsSqlite, openSqlite]
