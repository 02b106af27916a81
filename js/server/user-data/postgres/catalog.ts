// Reads the schema from PostgreSQL's catalog, in one statement.
import type { Action, Table } from '../schema.js'
import { quoteName, uniqueKey, type Term } from '../sql-text.js'

interface CatalogTable {
  oid: string
  schema: string
  name: string
  isVisible: boolean
  mayHideRows: boolean
  hasReferencedPartition: boolean
  columns: { name: string; isGenerated: boolean }[]
  keys: { isPrimary: boolean; terms: Term[]; predicate: string | null; areNullsEqual: boolean }[]
  references: { parent: string; links: [string, string][]; onDelete: string; onUpdate: string }[]
}

const ACTIONS: Record<string, Action> = {
  r: 'restrict',
  c: 'cascade',
  n: 'set null',
  d: 'set default',
}

const nameOf = (table: string, number: string): string =>
  `(select attname from pg_attribute where attrelid = ${table} and attnum = ${number})`

// Only `using (true)` counts as hiding no row. In `polroles`, 0 stands for every role.
const ADMITS_ALL = `pg_get_expr(polqual, polrelid) = 'true'`
const MAY_HIDE_ROWS = `row_security_active(c.oid) and exists (
  select from unnest(array['r', 'w', 'd']) as command where (
    select bool_or(polpermissive and ${ADMITS_ALL}) and bool_and(polpermissive or ${ADMITS_ALL})
    from pg_policy where polrelid = c.oid and polcmd::text in ('*', command)
      and exists (select from unnest(polroles) as role where role = 0 or pg_has_role(role, 'usage'))
  ) is not true)`

// A partition's copies of its parent's keys are left out, since the parent's statements reach its rows.
// The answer is one text, so no driver's settings change it. `random()` keeps it out of read caches.
export const READ_CATALOG = `select random(), coalesce(json_agg(tables), '[]')::text as catalog from (
  select c.oid::text as oid, n.nspname as schema, c.relname as name, pg_table_is_visible(c.oid) as "isVisible",
    ${MAY_HIDE_ROWS} as "mayHideRows",
    c.relkind = 'p' and exists (
      select from pg_partition_tree(c.oid) as part join pg_constraint on confrelid = part.relid
      where part.level > 0 and conparentid = 0
    ) as "hasReferencedPartition",
    array(
      select json_build_object('name', attname, 'isGenerated', attgenerated <> '' or attidentity = 'a')
      from pg_attribute where attrelid = c.oid and attnum > 0 and not attisdropped order by attnum
    ) as columns,
    array(
      select json_build_object(
        'isPrimary', indisprimary,
        'predicate', pg_get_expr(indpred, indrelid),
        'areNullsEqual', pg_get_indexdef(indexrelid) like '%) NULLS NOT DISTINCT%',
        'terms', array(
          select json_build_object('column', ${nameOf('indrelid', 'indkey[at - 1]')}, 'sql', pg_get_indexdef(indexrelid, at, false))
          from generate_series(1, indnkeyatts) as at order by at))
      from pg_index join pg_class as i on i.oid = indexrelid
      where indrelid = c.oid and indisunique and not i.relispartition order by indisprimary desc, i.relname
    ) as keys,
    array(
      select json_build_object(
        'parent', confrelid::text, 'onDelete', confdeltype, 'onUpdate', confupdtype,
        'links', array(
          select json_build_array(${nameOf('conrelid', 'conkey[at]')}, ${nameOf('confrelid', 'confkey[at]')})
          from generate_subscripts(conkey, 1) as at order by at))
      from pg_constraint where conrelid = c.oid and contype = 'f' and conparentid = 0 order by conname
    ) as "references"
  from pg_class as c join pg_namespace as n on n.oid = c.relnamespace
  where c.relkind in ('r', 'p') and n.nspname !~ '^pg_' and n.nspname <> 'information_schema'
  order by n.nspname, c.relname
) as tables`

function obstacleOf({ mayHideRows, hasReferencedPartition }: CatalogTable): string | undefined {
  if (mayHideRows) {
    return "row security could hide some from this role. Connect as the table's owner or as a role with bypassrls, or give this role a policy with using (true)"
  }
  return hasReferencedPartition
    ? 'a foreign key points at one of its partitions. Point it at the table itself'
    : undefined
}

function toTable(found: CatalogTable): Table {
  const { schema, name, columns, keys } = found
  const aliases = [...(found.isVisible ? [name] : []), `${schema}.${name}`]
  const table: Table = {
    name: aliases[0] ?? name,
    aliases,
    sql: `${quoteName(schema)}.${quoteName(name)}`,
    bareSql: quoteName(name),
    update: 'update',
    rowId: ['ctid', 'tableoid'],
    columns: columns.map((column) => column.name),
    generated: columns.filter(({ isGenerated }) => isGenerated).map((column) => column.name),
    primaryKey:
      keys.find(({ isPrimary }) => isPrimary)?.terms.map(({ column }) => column ?? '') ?? [],
    uniqueKeys: [],
    foreignKeys: [],
    obstacle: obstacleOf(found),
  }
  table.uniqueKeys = keys.map((key) =>
    uniqueKey(table, key.terms, key.predicate ?? undefined, key.areNullsEqual),
  )
  return table
}

/** Takes the text that `READ_CATALOG` gave. */
export function parseCatalog(text: string): Table[] {
  const catalog = JSON.parse(text) as CatalogTable[]
  const tables = new Map(catalog.map((found) => [found.oid, toTable(found)]))
  for (const { oid, references } of catalog) {
    for (const { parent: parentOid, links, onDelete, onUpdate } of references) {
      const [table, parent] = [tables.get(oid), tables.get(parentOid)]
      if (!table || !parent) continue
      table.foreignKeys.push({
        table,
        parent,
        links: links.map(([column, parentColumn]) => ({ column, parentColumn, collate: '' })),
        onDelete: ACTIONS[onDelete] ?? 'no action',
        onUpdate: ACTIONS[onUpdate] ?? 'no action',
      })
    }
  }
  return [...tables.values()]
}
