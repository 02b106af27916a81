import { invalidOption, kindOf } from '../../../common/options.js'
import type { UserDataOptions } from '../options.js'
import type { Dialect } from '../sql-text.js'
import { createUserData, type UserData } from '../user-data.js'
import { parseCatalog, READ_CATALOG } from './catalog.js'

/** A `Pool` or `Client` of `pg`, a `PGlite`, or what Neon's `neon()` gives. */
interface QueryClient {
  query(statement: string, values?: never[]): PromiseLike<unknown>
}

interface PostgresJsClient {
  unsafe(statement: string): PromiseLike<unknown>
}

/** Runs the statements as one transaction, and gives the driver's result for each. */
type Transact = (statements: string[]) => PromiseLike<unknown>

// At this level a cascade fails on a row that was added or changed meanwhile, and doesn't delete it.
const ISOLATION = 'set transaction isolation level repeatable read'

// The planner takes these long statements for costly ones, and would spend seconds compiling them.
const NO_JIT = 'set local jit = off'

/**
 * Several statements in one message are one transaction. So no connection has to be held, and on a
 * shared connection none of the app's statements can land inside it.
 */
function openClient(client: unknown): Transact {
  const has = (method: string): boolean => typeof Object(client)[method] === 'function'
  const script = (statements: string[]): string => [ISOLATION, ...statements].join(';\n')
  // The `query` of MySQL's drivers and of Sequelize takes other parameters.
  if (has('query') && !has('escapeId') && !has('getQueryInterface')) {
    const query = (statement: string) => (client as QueryClient).query(statement)
    if (has('exec')) {
      // PGlite has one connection, so nothing runs beside the transaction.
      const pglite = client as { exec(statements: string): Promise<unknown> }
      return (statements) => pglite.exec(statements.join(';\n'))
    }
    if (!has('transaction')) return (statements) => query(script(statements))
    const neon = client as { transaction(queries: unknown[], options: object): Promise<unknown> }
    return (statements) =>
      neon.transaction(statements.map(query), { isolationLevel: 'RepeatableRead' })
  }
  if (has('unsafe')) return (statements) => (client as PostgresJsClient).unsafe(script(statements))
  throw invalidOption(
    `postgresUserData takes a Pool or Client of pg, a PGlite, or the sql of postgres.js or of Neon's driver 1.0 and later, not ${kindOf(client)}. With Drizzle, give it db.$client`,
  )
}

const DIALECT: Dialect = {
  // This form means the same whatever `standard_conforming_strings` says.
  quoteText: (text) => `E'${text.replace(/['\\]/g, '$&$&')}'`,
  // With a subquery in an `or`, PostgreSQL would read the whole table.
  whereAny: (select, conditions) =>
    conditions
      .map((condition, at) => {
        const isNew = conditions.slice(0, at).map((earlier) => ` and (${earlier}) is not true`)
        return `${select} where ${condition}${isNew.join('')}`
      })
      .join(' union all '),
  lock: (table, condition) => [`select from ${table.sql} as t where ${condition} for update`],
  failIfAny: (table, condition, mark) =>
    `select concat('${mark} ', t.ctid)::int from ${table.sql} as t where ${condition}`,
  // Foreign keys are checked and cascaded when a statement ends. So in one statement, a parent and
  // its children can change together. The last `select` makes the writes run in their order.
  render({ rowSets, writes }) {
    if (writes.length === 0) return []
    const parts = [
      ...rowSets.map(({ name, select }) => `${name} as materialized (${select})`),
      ...writes.map((write, at) => `local_first_write_${at} as (${write} returning 1)`),
    ]
    const counts = writes.map((_, at) => `(select count(*) from local_first_write_${at})`)
    return [`with ${parts.join(',\n')}\nselect ${counts.join(' + ')}`]
  },
}

// A serialization failure, a deadlock, and a foreign key or unique key that a new row has broken.
const TRANSIENT_CODES = ['40001', '40P01', '23503', '23505']

/**
 * Gives `onMerge` and `onClose`, which move and delete a user's rows by the database's schema.
 * It rejects, with the cause, if it could not do that safely.
 *
 * @example
 * const userData = await postgresUserData(pool, { users: 'user', onConflict: { settings: 'keep-account' } })
 * const auth = createAuthenticator({ localFirst, providers, accounts: { store, ...userData } })
 */
export async function postgresUserData(
  client: QueryClient | PostgresJsClient,
  options: UserDataOptions,
): Promise<UserData> {
  const transact = openClient(client)
  return createUserData(
    'postgresUserData',
    {
      ...DIALECT,
      async readTables() {
        // postgres.js gives only the results that have rows, and a single one of those bare.
        const results = (await transact([NO_JIT, 'select 1', READ_CATALOG])) as unknown[]
        const answer = results.at(-1)
        const [row] = Array.isArray(answer) ? answer : (answer as { rows: unknown[] }).rows
        return parseCatalog(String(Object.values(row as object)[1]))
      },
      transact: async (statements) => void (await transact([NO_JIT, ...statements])),
      isTransient: (error) => TRANSIENT_CODES.includes(String(Object(error).code)),
    },
    options,
  )
}
