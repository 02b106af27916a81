// Each gives BetterAuth an empty database for `options`, and reads tables behind its back.
import { after } from 'node:test'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { getMigrations } from 'better-auth/db/migration'
import { PGliteDialect } from 'kysely-pglite-dialect'
import { createPGlite } from '../../support/pglite.mjs'

export async function memory() {
  const tables = {
    user: [],
    session: [],
    account: [],
    verification: [],
    jwks: [],
    walletAddress: [],
    twoFactor: [],
    passkey: [],
    ssoProvider: [],
  }
  return { database: memoryAdapter(tables), rows: async (table) => [...tables[table]] }
}

/** For any client with `query`, and BetterAuth's `database` option on the same server. */
export async function migrated(client, database, options) {
  await (await getMigrations({ ...options, database })).runMigrations()
  return { database, rows: async (table) => (await client.query(`table "${table}"`)).rows }
}

// It takes seconds to start, so the tests of a file take turns on one.
let shared
after(() => shared?.close())

export async function pglite(options, transaction = true) {
  shared ??= await createPGlite()
  await shared.exec('drop schema public cascade; create schema public')
  const dialect = new PGliteDialect(shared)
  const opened = await migrated(shared, { dialect, type: 'postgres', transaction }, options)
  return { ...opened, sql: (script) => shared.exec(script) }
}

export async function sqlite(options) {
  const { default: Database } = await import('better-sqlite3')
  const database = new Database(':memory:')
  await (await getMigrations({ ...options, database })).runMigrations()
  return { database, rows: async (table) => database.prepare(`select * from "${table}"`).all() }
}

/** Stands in for Redis as BetterAuth's `secondaryStorage`. */
export function secondaryStorage() {
  const values = new Map()
  return {
    get: (key) => values.get(key) ?? null,
    set: (key, value) => void values.set(key, value),
    delete: (key) => void values.delete(key),
    getAndDelete(key) {
      const value = values.get(key) ?? null
      values.delete(key)
      return value
    },
  }
}

export const DATABASES = Object.entries({
  'the memory adapter': memory,
  PGlite: pglite,
  'PGlite without transactions': (options) => pglite(options, false),
})
