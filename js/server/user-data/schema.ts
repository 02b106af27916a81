// What a database says about its tables, in one form for PostgreSQL and SQLite.

export type Action = 'no action' | 'restrict' | 'cascade' | 'set null' | 'set default'

export interface Table {
  /** As messages show it. */
  name: string
  /** Each name by which an option may mean it. */
  aliases: string[]
  /** Quoted, and with its schema. */
  sql: string
  /** Quoted, and without its schema, as the expression of an index may name it. */
  bareSql: string
  /** The words that start an update which fails on a conflict. */
  update: string
  /** The SQL of the columns that tell its rows apart, also where it has no primary key. */
  rowId: string[]
  columns: string[]
  /** The columns that only the database writes. */
  generated: string[]
  primaryKey: string[]
  uniqueKeys: UniqueKey[]
  foreignKeys: ForeignKey[]
  /** Why no statement of ours can be trusted to reach all of its rows. */
  obstacle?: string | undefined
}

export interface UniqueKey {
  /** The SQL of each column or expression. */
  terms: string[]
  /** The `where` of a partial index. */
  predicate: string | undefined
  /** The columns that the terms read. */
  columns: string[]
  /** The columns that the terms or the predicate read. */
  allColumns: string[]
  /** It holds for every row, and its terms are bare columns. */
  isPlain: boolean
  areNullsEqual: boolean
}

export interface ForeignKey {
  table: Table
  parent: Table
  links: Link[]
  onDelete: Action
  onUpdate: Action
}

/** One column of a foreign key. */
export interface Link {
  column: string
  parentColumn: string
  /** Follows the column in a comparison, where the parent's key has a collation of its own. */
  collate: string
}

export const isCleared = (action: Action): boolean => action.startsWith('set')

export function describeKey({ table, links, parent }: ForeignKey): string {
  const columns = links.map(({ column }) => column).join(', ')
  return `the foreign key from ${table.name} (${columns}) to ${parent.name}`
}
