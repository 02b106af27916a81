// What the PostgreSQL and the SQLite store share. Values only ever travel as parameters.
import { createReport, type AuthEvent, type Report } from '../../../common/events.js'
import { checkOptionNames, invalidOption } from '../../../common/options.js'
import { readSetting } from '../../../common/settings.js'
import { StoreFailure } from '../../../common/store-failure.js'
import type { AccountRow, AccountStore } from './store.js'

/** For `postgresAccounts` and `sqliteAccounts`. */
export interface AccountTableOptions {
  /** Default `local_first_accounts`. It may start with a schema and a dot. */
  table?: string | undefined
  /** Hears when `migrate` creates the table, or finds it open. By default `console.warn` does. */
  onEvent?: ((event: AuthEvent) => unknown) | undefined
}

/** Quoted, so they keep their letter case and may be keywords. */
export interface TableNames {
  /** With the dot, or empty. */
  schema: string
  table: string
  index: string
}

export type Command = 'select' | 'insert' | 'update' | 'delete'

export interface SqlDialect {
  /** Runs a statement whose parameters are `$1`, `$2` and so on, and gives its rows. */
  query(command: Command, statement: string, values: unknown[]): Promise<unknown>
  /** Tells whether the table was missing. */
  createTable(): Promise<boolean>
  /** A condition that `name` is in the list `$1`, and how that list is sent. */
  nameInList: string
  toList(names: string[]): string
  faultIn(error: unknown): Fault | undefined
}

const FAULTS = {
  'no table': (table: string) => `The accounts table ${table} does not exist; run store.migrate()`,
  'no column': (table: string) =>
    `The table ${table} has other columns than an accounts table; choose another with the table option`,
  'no access': (table: string) =>
    `Row security or a missing grant keeps this role from rows of ${table}. Connect as its owner, or have the owner run: ${admitRole(table)}`,
}

type Fault = keyof typeof FAULTS

export const admitRole = (table: string): string =>
  `grant select, insert, update, delete on ${table} to <role>; create policy server on ${table} to <role> using (true)`

// PostgreSQL cuts names at 63 characters, and the index's is six longer than the table's.
const TABLE_NAME = /^(?:([\w-]{1,63})\.)?([\w-]{1,57})$/

export function readTableOptions(
  owner: string,
  options: AccountTableOptions,
): { names: TableNames; report: Report } {
  checkOptionNames(owner, options, ['table', 'onEvent'])
  const { table: given = 'local_first_accounts', onEvent } = options
  const [, schema, table] = TABLE_NAME.exec(readSetting('table', given)) ?? []
  if (!table) {
    throw invalidOption(
      'table must be at most 57 letters, digits, _ and -, with or without a schema and a dot before them',
    )
  }
  return {
    names: { schema: schema ? `"${schema}".` : '', table: `"${table}"`, index: `"${table}_owner"` },
    report: createReport(onEvent),
  }
}

export function sqlAccounts(names: TableNames, report: Report, dialect: SqlDialect): AccountStore {
  const table = names.schema + names.table

  function explain(cause: unknown): never {
    const fault = dialect.faultIn(cause)
    throw fault ? new StoreFailure(FAULTS[fault](table), { cause }) : cause
  }

  const run = (command: Command, rest: string, values: unknown[]): Promise<AccountRow[]> =>
    dialect.query(command, `${command} ${rest}`, values).then(readRows, explain)

  const select = (condition: string, value: unknown): Promise<AccountRow[]> =>
    run('select', `name, owner, format from ${table} where ${condition}`, [value])

  const changesRow = async (command: Command, rest: string, values: unknown[]): Promise<boolean> =>
    (await run(command, `${rest} returning name, owner, format`, values)).length > 0

  // A lone name is the usual case, and a database plans it faster than a list.
  const find: AccountStore['find'] = (wanted) =>
    wanted.length === 1
      ? select('name = $1', wanted[0])
      : select(dialect.nameInList, dialect.toList(wanted))

  return {
    async migrate() {
      if (await dialect.createTable()) {
        report({
          type: 'table-created',
          message: `Created the accounts table ${table}. That is right at an app's first start. At a later one the table was lost: restore it, or users get new ids and spent secrets work again`,
        })
      }
      // A table of that name may have been there already, for something else.
      await find([])
    },
    find,
    findByOwner: (owner) => select('owner = $1', owner),
    insert: ({ name, owner, format }) =>
      changesRow(
        'insert',
        `into ${table} (name, owner, format) values ($1, $2, $3) on conflict (name) do nothing`,
        [name, owner, format],
      ),
    update: (name, from, to) =>
      changesRow('update', `${table} set owner = $1 where name = $2 and owner = $3`, [
        to,
        name,
        from,
      ]),
    delete: (name, owner) =>
      changesRow('delete', `from ${table} where name = $1 and owner = $2`, [name, owner]),
  }
}

/** An answer of an unknown shape must never pass for "no such row", or for a write that took place. */
function readRows(answer: unknown): AccountRow[] {
  if (!Array.isArray(answer)) throw unreadableAnswer()
  return answer.map((row: unknown) => {
    const { name, owner, format } = Object(row) as Partial<AccountRow>
    if (typeof name !== 'string' || typeof owner !== 'string') throw unreadableAnswer()
    // A driver may be set up to give integers as text or as BigInt.
    return { name, owner, format: Number(format) }
  })
}

export const unreadableAnswer = (): StoreFailure =>
  new StoreFailure(
    "The database client must give rows as objects with the columns' own names; turn off its array mode or its renaming",
  )

export const hasMethod = (client: unknown, name: string): boolean =>
  typeof Object(client)[name] === 'function'

export function wrongClient(owner: string, client: unknown, kinds: string): Error {
  const remedy = hasMethod(client, 'then')
    ? ', not a promise; await it first'
    : ". With an ORM, pass its driver, such as Drizzle's db.$client, or write an AccountStore"
  return invalidOption(`${owner} takes ${kinds}${remedy}`)
}
