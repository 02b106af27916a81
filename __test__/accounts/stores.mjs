// The stores that the account tests run on. In workerd, edge/suite/stores.mjs takes this file's place.
import { after } from 'node:test'
import { memoryAccounts, postgresAccounts, sqliteAccounts } from 'local-first-identity/server'
import { createPGlite } from '../support/pglite.mjs'
import { needsSqlite } from '../support/extras.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'

export const emptyStore = memoryAccounts

// It takes seconds to start, so the tests of a file take turns on one.
let embedded
after(() => embedded?.close())

export async function emptyPGlite() {
  embedded ??= await createPGlite()
  await embedded.exec('drop schema public cascade; create schema public')
  return embedded
}

export async function emptySqlite(t, file = ':memory:') {
  const { default: Database } = await import('better-sqlite3')
  const database = new Database(file)
  t.after(() => database.close())
  return database
}

const QUIET = { onEvent() {} }

const onPostgres = (client, options) => ({
  store: postgresAccounts(client, { ...QUIET, ...options }),
  sql: async (text) => (await client.query(text)).rows,
})

/** Each as `[name, test options, open(t, options)]`. `open` gives `{ store, sql }`, not migrated. */
export const SQL_STORES = [
  ['PGlite', {}, async (t, options) => onPostgres(await emptyPGlite(), options)],
  [
    'PostgreSQL',
    needsPostgres,
    async (t, options) => onPostgres((await createPostgresDatabase(t))(), options),
  ],
  [
    'better-sqlite3',
    needsSqlite,
    async (t, options) => {
      const database = await emptySqlite(t)
      const sql = async (text) =>
        /^select/.test(text) ? database.prepare(text).all() : database.exec(text)
      return { store: sqliteAccounts(database, { ...QUIET, ...options }), sql }
    },
  ],
]

export const STORES = [['memory', {}, async () => ({ store: memoryAccounts() })], ...SQL_STORES]
