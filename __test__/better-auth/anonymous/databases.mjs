// Each gives a function that connects one more server process to the same database. A connection has
// BetterAuth's `database`, the `accounts` option, and the app's own table of notes.
import { drizzleAdapter } from 'better-auth/adapters/drizzle'
import { getMigrations } from 'better-auth/db/migration'
import { drizzle } from 'drizzle-orm/node-postgres'
import { boolean, pgTable, text, timestamp } from 'drizzle-orm/pg-core'
import { getAuthTables } from 'better-auth/db'
import { memoryAccounts, postgresAccounts, postgresUserData } from 'local-first-identity/server'
import { createPostgresDatabase } from '../../support/postgres.mjs'
import { memory } from '../support/databases.mjs'

/** The notes have no foreign key here. */
export async function inMemory() {
  const { database, rows } = await memory()
  const store = memoryAccounts()
  let notes = []
  const accounts = {
    store,
    onMerge({ from, to }) {
      for (const note of notes) if (note.owner === from) note.owner = to
    },
    onClose: ({ id }) => void (notes = notes.filter(({ owner }) => owner !== id)),
  }
  const addNote = async (owner, text) => void notes.push({ owner, text })
  return async () => ({
    database,
    accounts,
    addNote,
    rows: async (table) => (table === 'notes' ? notes : rows(table)),
  })
}

const COLUMN_TYPES = {
  string: text,
  boolean,
  date: (name) => timestamp(name, { withTimezone: true }),
}

/** What BetterAuth's generator would write for these options. */
function drizzleSchema(options) {
  const toTable = ([name, { fields }]) => {
    const columns = Object.entries(fields).map(([key, { type }]) => {
      const column = COLUMN_TYPES[type] ?? text
      return [key, column(key)]
    })
    return [name, pgTable(name, { id: text('id').primaryKey(), ...Object.fromEntries(columns) })]
  }
  return Object.fromEntries(Object.entries(getAuthTables(options)).map(toTable))
}

/** From the first statement for which `isDead` is true, the pool only rolls back. */
function failOnceDead(pool, isDead) {
  pool.on('connect', (client) => {
    const query = client.query.bind(client)
    client.query = (statement, ...rest) => {
      const isRefused = !/^rollback/i.test(statement.text ?? statement) && isDead()
      return query(isRefused ? 'select 1 / 0' : statement, ...rest)
    }
  })
}

const onPostgres = (toDatabase) => async (t, options) => {
  const openPool = await createPostgresDatabase(t)
  const direct = openPool({ max: 2 })
  await (await getMigrations({ ...options, database: direct })).runMigrations()
  await postgresAccounts(direct).migrate()
  await direct.query(
    'create table notes (owner text not null references "user" on delete cascade, text text)',
  )
  return async (isDead = () => false) => {
    const pool = openPool({ max: 2, idleTimeoutMillis: 200 })
    failOnceDead(pool, isDead)
    const drop = ['session', 'account', 'passkey']
    const userData = await postgresUserData(pool, { users: 'user', drop })
    return {
      pool,
      database: toDatabase(pool, options),
      accounts: { store: postgresAccounts(pool), ...userData },
      addNote: (owner, text) => direct.query('insert into notes values ($1, $2)', [owner, text]),
      rows: async (table) => (await direct.query(`table "${table}"`)).rows,
    }
  }
}

export const onKysely = onPostgres((pool) => pool)

export const onDrizzle = onPostgres((pool, options) =>
  drizzleAdapter(drizzle(pool), { provider: 'pg', schema: drizzleSchema(options) }),
)
