import {
  checkOptionNames,
  checkText,
  invalidOption,
  isRecord,
  kindOf,
} from '../../common/options.js'
import type { Table } from './schema.js'

/** Whose row stays where the guest and the account have rows with the same unique key. */
export type ConflictRule = 'keep-account' | 'keep-guest' | 'fail'

/** For `postgresUserData` and `sqliteUserData`. A table is named as `table` or `schema.table`, without quotes. */
export interface UserDataOptions {
  /** The table of users. Every foreign key to its primary key names an owner. */
  users?: string | undefined
  /** Owner columns that have no foreign key, each as `table.column`. */
  columns?: readonly string[] | undefined
  /** A rule for each table in which both users may have a row with the same unique key. */
  onConflict?: Readonly<Record<string, ConflictRule>> | undefined
  /** Tables whose rows a merge deletes and never moves, such as sessions. */
  drop?: readonly string[] | undefined
  /** Tables that are left alone. */
  skip?: readonly string[] | undefined
}

/** The options, with each name looked up in the schema. */
export interface Rules {
  users: Table | undefined
  columns: { table: Table; column: string }[]
  onConflict: Map<Table, ConflictRule>
  drop: Set<Table>
  skip: Set<Table>
}

const RULES: unknown[] = ['keep-account', 'keep-guest', 'fail'] satisfies ConflictRule[]

export function checkUserDataOptions(owner: string, options: UserDataOptions): void {
  checkOptionNames(owner, options, ['users', 'columns', 'onConflict', 'drop', 'skip'])
  const { users, columns = [], onConflict = {}, drop = [], skip = [] } = options
  if (users !== undefined) checkText('users', users)
  for (const [option, names] of Object.entries({ columns, drop, skip })) {
    if (!Array.isArray(names))
      throw invalidOption(`${option} must be an array, not ${kindOf(names)}`)
    for (const name of names) checkText(`Each name in ${option}`, name)
  }
  if (!isRecord(onConflict)) {
    throw invalidOption(`onConflict must be an object, not ${kindOf(onConflict)}`)
  }
  for (const [table, rule] of Object.entries(onConflict)) {
    if (RULES.includes(rule)) continue
    throw invalidOption(`onConflict.${table} must be 'keep-account', 'keep-guest' or 'fail'`)
  }
  if (users === undefined && columns.length === 0) {
    throw invalidOption(`${owner} needs users or columns, to know who owns a row`)
  }
}

/** Finds the one thing that has this name. A name may hold dots of its own, so it is never split. */
function lookUp<Thing>(option: string, name: string, known: [string, Thing][]): Thing {
  const [found, ...others] = known.filter(([alias]) => alias === name)
  if (found && others.length === 0) return found[1]
  if (found) throw invalidOption(`${option} names "${name}", which could mean more than one thing`)

  const loosely = (text: string) => `.${text.toLowerCase().replace(/["\s]/g, '')}`
  const [similar] = known.find(([alias]) => loosely(alias).endsWith(loosely(name))) ?? []
  const hint = similar === undefined ? '' : `. It has "${similar}"`
  throw invalidOption(`${option} names "${name}", which the database doesn't have${hint}`)
}

export function readRules(options: UserDataOptions, tables: Table[]): Rules {
  const { users, columns = [], onConflict = {}, drop = [], skip = [] } = options
  const named = tables.flatMap((table) =>
    table.aliases.map((alias) => [alias, table] as [string, Table]),
  )
  const namedColumns = named.flatMap(([alias, table]) =>
    table.columns.map((column): [string, Rules['columns'][number]] => [
      `${alias}.${column}`,
      { table, column },
    ]),
  )
  const rules: Rules = {
    users: users === undefined ? undefined : lookUp('users', users, named),
    columns: columns.map((name) => lookUp('columns', name, namedColumns)),
    onConflict: new Map(
      Object.entries(onConflict).map(([name, rule]) => [lookUp('onConflict', name, named), rule]),
    ),
    drop: new Set(drop.map((name) => lookUp('drop', name, named))),
    skip: new Set(skip.map((name) => lookUp('skip', name, named))),
  }
  checkRulesAgree(rules)
  return rules
}

function checkRulesAgree({ users, columns, onConflict, drop, skip }: Rules): void {
  for (const table of skip) {
    const isUsed =
      drop.has(table) || onConflict.has(table) || columns.some((each) => each.table === table)
    if (isUsed) throw invalidOption(`${table.name} is in skip, so no other option may name it`)
  }
  if (!users) return
  if (users.primaryKey.length !== 1) {
    throw invalidOption(`The users table ${users.name} needs a primary key of one column`)
  }
  if (drop.has(users) || skip.has(users)) {
    throw invalidOption(`The users table ${users.name} can't be in drop or skip`)
  }
  if ((onConflict.get(users) ?? 'fail') !== 'fail') {
    throw invalidOption(
      `The rule for ${users.name} can only be 'fail', since any other would delete a user`,
    )
  }
}
