import { invalidOption, kindOf } from '../../../common/options.js'
import type { UserDataOptions } from '../options.js'
import type { Dialect } from '../sql-text.js'
import { createUserData, type UserData } from '../user-data.js'
import { parseCatalog, READ_CATALOG } from './catalog.js'

/** A database of `better-sqlite3` or `node:sqlite`, or a Cloudflare D1 binding. */
interface PreparingDatabase {
  prepare(statement: string): unknown
}

interface LibsqlClient {
  protocol: string
  execute(statement: string): Promise<{ rows: unknown[] }>
  batch(statements: string[], mode: 'write'): Promise<unknown>
  executeMultiple(statements: string): Promise<unknown>
}

interface InProcessDatabase {
  prepare(statement: string): { all(): unknown[] }
  exec(statement: string): unknown
}

interface D1Database {
  prepare(statement: string): { all(): Promise<{ results: unknown[] }> }
  batch(statements: unknown[]): Promise<unknown>
}

interface Driver {
  all(statement: string): Promise<unknown[]>
  transact(statements: string[]): Promise<unknown>
}

const fromLibsql = (client: LibsqlClient): Driver => ({
  all: async (statement) => (await client.execute(statement)).rows,
  async transact(statements) {
    // On a file, a batch that meets a lock spoils its connection. `executeMultiple` doesn't.
    if (client.protocol === 'file') await client.executeMultiple('begin exclusive; rollback')
    return client.batch(statements, 'write')
  },
})

const fromD1 = (database: D1Database): Driver => ({
  all: async (statement) => (await database.prepare(statement).all()).results,
  transact: (statements) =>
    database.batch(statements.map((statement) => database.prepare(statement))),
})

/** It never waits between `begin` and `commit`, so none of the app's statements can land there. */
const fromInProcess = (database: InProcessDatabase): Driver => ({
  all: async (statement) => database.prepare(statement).all(),
  async transact(statements) {
    database.exec('begin immediate')
    try {
      for (const statement of [...statements, 'commit']) database.exec(statement)
    } catch (error) {
      // Some failures end the transaction themselves, and a bare `rollback` would then hide the cause.
      database.exec('savepoint local_first; rollback')
      throw error
    }
  },
})

function openDatabase(database: unknown): Driver {
  const has = (method: string): boolean => typeof Object(database)[method] === 'function'
  if (has('execute') && has('executeMultiple')) return fromLibsql(database as LibsqlClient)
  if (has('prepare') && has('batch')) return fromD1(database as D1Database)
  // The package sqlite3, which has `parallelize`, gives its rows only to callbacks.
  if (has('prepare') && has('exec') && !has('parallelize'))
    return fromInProcess(database as InProcessDatabase)
  if (has('exec') && 'databaseSize' in Object(database)) {
    throw invalidOption(
      "sqliteUserData can't use a Durable Object's ctx.storage.sql, which has no transaction to undo half a merge. Write onMerge and onClose with ctx.storage.transactionSync",
    )
  }
  throw invalidOption(
    `sqliteUserData takes a database of better-sqlite3, node:sqlite or D1, or a libSQL client, not ${kindOf(database)}. With Drizzle, give it db.$client`,
  )
}

const DIALECT: Dialect = {
  quoteText: (text) => `'${text.replaceAll("'", "''")}'`,
  whereAny: (select, conditions) =>
    `${select} where ${conditions.map((each) => `(${each})`).join(' or ')}`,
  // A transaction that writes has the whole database to itself.
  lock: () => [],
  failIfAny: (table, condition, mark) =>
    `select json_extract('{}', '${mark} ' || typeof(t.${table.rowId[0]})) from ${table.sql} as t where ${condition}`,
  // D1 allows no temporary tables. Nobody sees these, since the transaction drops them again.
  render: ({ rowSets, earlyWrites, writes }) => [
    ...rowSets.map(({ name, select }) => `create table ${name} as ${select}`),
    ...earlyWrites,
    ...writes,
    ...rowSets.map(({ name }) => `drop table ${name}`),
  ],
}

/**
 * Gives `onMerge` and `onClose`, which move and delete a user's rows by the database's schema.
 * It rejects, with the cause, if it could not do that safely.
 *
 * @example
 * const userData = await sqliteUserData(db, { users: 'user', onConflict: { settings: 'keep-account' } })
 * const auth = createAuthenticator({ localFirst, providers, accounts: { store, ...userData } })
 */
export async function sqliteUserData(
  database: PreparingDatabase | LibsqlClient,
  options: UserDataOptions,
): Promise<UserData> {
  const driver = openDatabase(database)
  return createUserData(
    'sqliteUserData',
    {
      ...DIALECT,
      async readTables() {
        const rows = (await driver.all(READ_CATALOG)) as { description: string }[]
        return parseCatalog(rows.map(({ description }) => description))
      },
      // A parent and its children change in separate statements, so keys are checked at the commit.
      transact: async (statements) =>
        void (await driver.transact(['pragma defer_foreign_keys = on', ...statements])),
      isTransient: (error) =>
        /database is locked|within a transaction/.test(String(Object(error).message)),
    },
    options,
  )
}
