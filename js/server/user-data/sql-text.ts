// Reads and writes pieces of SQL that mean the same in PostgreSQL and SQLite.
import type { ForeignKey, Table, UniqueKey } from './schema.js'

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`

/** Statements that read the rows as they were before the first of them. */
export interface Step {
  /** Named queries, each of which may read those before it. All are answered before any write. */
  rowSets: { name: string; select: string }[]
  /** Only for a database that carries out `on delete` at once. They run before `writes`. */
  earlyWrites: string[]
  writes: string[]
}

/** What PostgreSQL and SQLite write differently. */
export interface Dialect {
  quoteText(text: string): string
  /** `select`, with each row that meets any of the conditions once, and in a form that uses indexes. */
  whereAny(select: string, conditions: string[]): string
  /** Statements that keep others from adding a reference to these rows. */
  lock(table: Table, condition: string): string[]
  /** A statement that fails, with `mark` in its message, if a row meets the condition. */
  failIfAny(table: Table, condition: string, mark: string): string
  render(step: Step): string[]
}

/** Adds a query to the step, and gives the name by which later SQL reads its rows. */
export function addRowSet(step: Step, select: string): string {
  const name = `local_first_rows_${step.rowSets.length}`
  step.rowSets.push({ name, select })
  return name
}

// The columns that our row sets add to a table's own start with #, so that the names can't collide.

/** The names that a row set gives to the table's `rowId`. */
export const idColumns = (table: Table, prefix = 'id'): string[] =>
  table.rowId.map((_, at) => `"#${prefix}${at}"`)

/** A `select` of the row's id and these columns, in which the table is called `t`. */
export function selectRows(table: Table, columns: Iterable<string>): string {
  const ids = idColumns(table).map((name, at) => `t.${table.rowId[at]} as ${name}`)
  const values = Array.from(new Set(columns), (column) => `t.${quoteName(column)}`)
  return `select ${[...ids, ...values].join(', ')} from ${table.sql} as t`
}

export const deleteRows = (table: Table, rowSet: string): string =>
  `delete from ${table.sql} where (${table.rowId.join(', ')}) in (select ${idColumns(table).join(', ')} from ${rowSet})`

/** The foreign key's columns in the row `t`, as a row value. */
export const keyValue = ({ links }: ForeignKey, row = 't'): string =>
  `(${links.map(({ column, collate }) => `${row}.${quoteName(column)}${collate}`).join(', ')})`

const TOKEN =
  /--[^\n]*|\/\*[^]*?\*\/|'(?:[^']|'')*'|"(?:[^"]|"")*"|`(?:[^`]|``)*`|[\p{L}\p{N}_$]+|\s+|[^]/gu

/** Splits SQL into words, quoted texts, spaces and single signs. A comment becomes a space. */
export const tokensOf = (sql: string): string[] =>
  (sql.match(TOKEN) ?? []).map((token) => (/^(--|\/\*)/.test(token) ? ' ' : token))

function unquote(token: string): string {
  const [quote = ''] = token
  return '"`'.includes(quote) ? token.slice(1, -1).replaceAll(quote + quote, quote) : token
}

/** It may take a function for a column of the same name, which only makes a merge more careful. */
function columnsIn(sql: string, columns: string[]): string[] {
  const names = new Set(tokensOf(sql).map((token) => unquote(token).toLowerCase()))
  return columns.filter((column) => names.has(column.toLowerCase()))
}

/** A term of an index is a column or an expression. */
export type Term = { column: string | null; sql: string }

export function uniqueKey(
  table: Table,
  terms: Term[],
  predicate: string | undefined,
  areNullsEqual: boolean,
): UniqueKey {
  const columns = terms.flatMap(({ column, sql }) => column ?? columnsIn(sql, table.columns))
  return {
    terms: terms.map(({ sql }) => sql),
    predicate,
    columns,
    allColumns: [...columns, ...columnsIn(predicate ?? '', table.columns)],
    isPlain: !predicate && terms.every(({ column }) => column !== null),
    areNullsEqual,
  }
}
