// Reads the schema from SQLite's pragmas, in one statement.
import { invalidOption } from '../../../common/options.js'
import type { Action, ForeignKey, Table } from '../schema.js'
import { quoteName, tokensOf, uniqueKey } from '../sql-text.js'

interface CatalogIndex {
  /** Null for the index of a `primary key` or `unique` clause. */
  sql: string | null
  terms: { column: string | null; collation: string }[]
}

interface CatalogLink {
  id: number
  parent: string
  column: string
  /** Null where the key names only the parent table. */
  parentColumn: string | null
  onDelete: string
  onUpdate: string
}

interface CatalogTable {
  name: string
  sql: string
  checksKeys: number
  columns: { name: string; keyPosition: number; hidden: number }[]
  indexes: CatalogIndex[]
  links: CatalogLink[]
}

// D1 refuses to describe its own tables, whose names start with _cf_.
export const READ_CATALOG = `select json_object(
  'name', t.name, 'sql', t.sql, 'checksKeys', (select foreign_keys from pragma_foreign_keys),
  'columns', (
    select json_group_array(json_object('name', name, 'keyPosition', pk, 'hidden', hidden))
    from pragma_table_xinfo(t.name)),
  'indexes', (
    select json_group_array(json_object(
      'sql', (select sql from sqlite_master where type = 'index' and name = i.name),
      'terms', (
        select json_group_array(json_object('column', name, 'collation', coll))
        from pragma_index_xinfo(i.name) where key)))
    from pragma_index_list(t.name) as i where i."unique"),
  'links', (
    select json_group_array(json_object(
      'id', id, 'parent', "table", 'column', "from", 'parentColumn', "to",
      'onDelete', lower(on_delete), 'onUpdate', lower(on_update)))
    from pragma_foreign_key_list(t.name))
) as description
from sqlite_master as t
where t.type = 'table' and t.name not glob 'sqlite_*' and t.name not glob '_cf_*' and t.sql not like 'create virtual%'
order by t.name`

/** No pragma gives the expressions or the `where` of an index, so they are cut from its definition. */
function splitIndex(sql: string): { expressions: string[]; predicate: string | undefined } {
  const tokens = tokensOf(sql)
  const expressions = ['']
  let at = tokens.indexOf('(') + 1
  for (let depth = 0; at < tokens.length && (depth > 0 || tokens[at] !== ')'); at++) {
    depth += Number(tokens[at] === '(') - Number(tokens[at] === ')')
    if (depth === 0 && tokens[at] === ',') expressions.push('')
    else expressions[expressions.length - 1] += tokens[at] ?? ''
  }
  return {
    expressions: expressions.map((expression) => expression.replace(/\b(asc|desc)\s*$/i, '')),
    predicate: /^\s*where\b([^]+)/i.exec(tokens.slice(at + 1).join(''))?.[1],
  }
}

const collate = (collation = 'BINARY'): string =>
  /^binary$/i.test(collation) ? '' : ` collate ${quoteName(collation)}`

function toTable({ name, sql, columns, indexes }: CatalogTable): Table {
  const words = tokensOf(sql)
    .filter((token) => token.trim() !== '')
    .join(' ')
    .toLowerCase()
  const names = columns.map((column) => column.name)
  const primaryKey = columns
    .filter(({ keyPosition }) => keyPosition > 0)
    .sort((one, other) => one.keyPosition - other.keyPosition)
    .map((column) => column.name)
  const table: Table = {
    name,
    aliases: [name],
    sql: quoteName(name),
    bareSql: quoteName(name),
    // A table's own `on conflict replace` would delete a row unasked. But `or abort` overrides the
    // conflict clauses of triggers too, so other tables go without.
    update: words.includes(' on conflict ') ? 'update or abort' : 'update',
    rowId: /\)[^)]* without rowid[^)]*$/.test(words) ? primaryKey.map(quoteName) : ['_rowid_'],
    columns: names,
    generated: columns.filter(({ hidden }) => hidden > 0).map((column) => column.name),
    primaryKey,
    uniqueKeys: [],
    foreignKeys: [],
  }

  table.uniqueKeys = indexes.map((index) => {
    const { expressions, predicate } = splitIndex(index.sql ?? '')
    const terms = index.terms.map(({ column, collation }, at) => ({
      column,
      sql: `${column === null ? `(${expressions[at]})` : quoteName(column)} collate ${quoteName(collation)}`,
    }))
    return uniqueKey(table, terms, predicate, false)
  })
  // An `integer primary key` is the row's id, and has no index.
  const isPrimary = (key: Table['uniqueKeys'][number]) =>
    key.isPlain && key.columns.join() === primaryKey.join()
  if (primaryKey.length > 0 && !table.uniqueKeys.some(isPrimary)) {
    const terms = primaryKey.map((column) => ({ column, sql: quoteName(column) }))
    table.uniqueKeys.unshift(uniqueKey(table, terms, undefined, false))
  }
  return table
}

const isSameName = (one: string, other: string): boolean =>
  one.toLowerCase() === other.toLowerCase()

function toForeignKey(
  table: Table,
  parent: Table,
  indexes: CatalogIndex[],
  found: CatalogLink[],
): ForeignKey {
  const parentColumns = found.map(({ parentColumn }, at) => {
    const name = parentColumn ?? parent.primaryKey[at] ?? ''
    return parent.columns.find((column) => isSameName(column, name)) ?? name
  })
  const index = indexes.find(
    ({ terms }) =>
      terms.length === found.length &&
      terms.every(({ column }) => parentColumns.includes(column ?? '')),
  )
  const links = found.map(({ column }, at) => {
    const parentColumn = parentColumns[at] ?? ''
    const collation = index?.terms.find((term) => term.column === parentColumn)?.collation
    return { column, parentColumn, collate: collate(collation) }
  })
  return {
    table,
    parent,
    links,
    onDelete: found[0]?.onDelete as Action,
    onUpdate: found[0]?.onUpdate as Action,
  }
}

/** Takes the texts that `READ_CATALOG` gave. */
export function parseCatalog(descriptions: string[]): Table[] {
  const catalog = descriptions
    .map((text) => JSON.parse(text) as CatalogTable)
    .map((found) => ({ ...found, table: toTable(found) }))
  if (catalog.some(({ links, checksKeys }) => links.length > 0 && !checksKeys)) {
    throw invalidOption(
      'This connection ignores its foreign keys. Run "pragma foreign_keys = on" when you open it',
    )
  }
  for (const { table, links } of catalog) {
    for (const id of new Set(links.map((link) => link.id))) {
      const found = links.filter((link) => link.id === id)
      const parent = catalog.find(({ name }) => isSameName(name, found[0]?.parent ?? ''))
      if (parent) table.foreignKeys.push(toForeignKey(table, parent.table, parent.indexes, found))
    }
  }
  return catalog.map(({ table }) => table)
}
