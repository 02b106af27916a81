// The SQL that moves one user's rows to another. merge-plan.ts explains the words.
import type { TableMerge } from './merge-plan.js'
import { holdsId } from './ownership.js'
import type { ForeignKey, Table, UniqueKey } from './schema.js'
import {
  addRowSet,
  deleteRows,
  idColumns,
  keyValue,
  quoteName,
  selectRows,
  type Dialect,
  type Step,
} from './sql-text.js'

interface Context {
  /** Both are quoted. */
  from: string
  to: string
  dialect: Dialect
  step: Step
  /** For each table that has one, the name of the row set that `addOutcomes` made. */
  outcomes: Map<Table, string>
}

/** `plan` has parents first. */
export function mergeStep(plan: TableMerge[], from: string, to: string, dialect: Dialect): Step {
  const step: Step = { rowSets: [], earlyWrites: [], writes: [] }
  const context: Context = { from, to, dialect, step, outcomes: new Map() }
  const repointedTo = new Set(
    plan.flatMap(({ repointedKeys }) => repointedKeys.map((key) => key.parent)),
  )
  for (const merge of plan) {
    if (!merge.dropsRows && !repointedTo.has(merge.table)) continue
    context.outcomes.set(merge.table, addOutcomes(merge, context))
  }
  for (const merge of plan.toReversed()) {
    step.writes.push(
      ...(merge.isMovedByRow ? moveByRow(merge, context) : [moveAll(merge, context)]),
    )
  }
  return step
}

const flag = (condition: string, value = 1): string =>
  `case when ${condition} then ${value} else 0 end`
const anyOf = (conditions: string[]): string => conditions.join(' or ') || '1 = 0'
const inRow = (row: string, columns: string[]): string[] =>
  columns.map((column) => `${row}.${column}`)
const rowValue = (row: string, columns: string[]): string => `(${inRow(row, columns).join(', ')})`
const linkedColumns = (keys: ForeignKey[]): string[] =>
  keys.flatMap(({ links }) => links.map(({ column }) => column))

/** The column of an outcome that holds a column's value before or after the merge. */
const valueAt = (time: 'old' | 'new', table: Table, column: string): string =>
  `"#${time}${table.columns.indexOf(column)}"`

const oldKey = ({ parent, links }: ForeignKey): string[] =>
  links.map(({ parentColumn }) => valueAt('old', parent, parentColumn))

/** Joins the row `t` to the outcome of each parent, which is called `p0`, `p1` and so on. */
const joinParents = (keys: ForeignKey[], { outcomes }: Context): string =>
  keys
    .map(
      (key, at) =>
        `left join ${outcomes.get(key.parent)} as p${at} on ${keyValue(key)} = ${rowValue(`p${at}`, oldKey(key))}`,
    )
    .join(' ')

const pointsAtOutcome = (key: ForeignKey, { outcomes }: Context, filter = ''): string =>
  `${keyValue(key)} in (select ${oldKey(key).join(', ')} from ${outcomes.get(key.parent)} ${filter})`

/** What a column of the row `t` holds after the merge. It needs `joinParents` for the same keys. */
function newValue(
  merge: TableMerge,
  column: string,
  keys: ForeignKey[],
  { from, to }: Context,
): string {
  const ownerCases = merge.owners
    .filter((owner) => owner.column === column)
    .map((owner) => `when ${holdsId(owner, from)} then ${to}`)
  const parentCases = keys.flatMap((key, at) =>
    merge
      .repointedLinks(key)
      .filter((link) => link.column === column)
      .map(
        ({ parentColumn }) =>
          `when p${at}."#repoints" = 1 then p${at}.${valueAt('new', key.parent, parentColumn)}`,
      ),
  )
  const cases = [...ownerCases, ...parentCases]
  const old = `t.${quoteName(column)}`
  return cases.length > 0 ? `case ${cases.join(' ')} else ${old} end` : old
}

/**
 * The rows that may take part in a conflict, with the key columns that they would have after the
 * merge. `#guest` is higher the more a row is the guest's, and its own columns outweigh its parents.
 */
function addCandidates(merge: TableMerge, context: Context): string {
  const { table, owners, keyColumns, decidingKeys: keys } = merge
  const { from, to, dialect } = context
  const columns = [...keyColumns, ...owners.map(({ column }) => column), ...linkedColumns(keys)]
  const rows = dialect.whereAny(selectRows(table, columns), [
    ...owners.flatMap((owner) => [holdsId(owner, from), holdsId(owner, to)]),
    ...keys.map((key) => pointsAtOutcome(key, context)),
  ])
  const guestScores = [
    ...owners.map((owner) => flag(holdsId(owner, from), keys.length + 1)),
    ...keys.map((_, at) => flag(`p${at}."#guest" > 0`)),
  ]
  const conflictColumns = merge.conflictKeys.flatMap((key) => key.columns)
  const changes = (among: string[]) =>
    flag(
      anyOf(
        among.map(
          (column) => `${newValue(merge, column, keys, context)} <> t.${quoteName(column)}`,
        ),
      ),
    )
  const ids = inRow('t', idColumns(table)).join(', ')
  const list = [
    `row_number() over (order by ${ids}) as "#n"`,
    ids,
    `${guestScores.join(' + ')} as "#guest"`,
    `${changes(merge.changingColumns.filter((column) => conflictColumns.includes(column)))} as "#moves"`,
    `${changes(merge.repointedColumns.filter((column) => keyColumns.includes(column)))} as "#repointed"`,
    ...keyColumns.flatMap((column) => [
      `t.${quoteName(column)} as ${valueAt('old', table, column)}`,
      `${newValue(merge, column, keys, context)} as ${quoteName(column)}`,
    ]),
  ]
  return addRowSet(
    context.step,
    `select ${list.join(', ')} from (${rows}) as t ${joinParents(keys, context)}`,
  )
}

/**
 * Settles the conflicts in one key, among the rows that earlier keys have left. For each candidate,
 * `#stays` is the row that takes its place, and `#source` the row whose values that one ends up with.
 */
function addWinners(
  merge: TableMerge,
  key: UniqueKey,
  candidates: string,
  earlier: string,
  { step }: Context,
): string {
  const byRule = `"#guest" ${merge.rule === 'keep-guest' ? 'desc' : 'asc'}`
  const staying =
    merge.referencesToConflictKey.length > 0 ? `"#moves", ${byRule}` : `${byRule}, "#moves"`
  const first = (order: string) =>
    `first_value("#n") over (partition by ${key.terms.join(', ')} order by ${order}, "#n")`
  const conditions = [
    `"#n" in (select "#stays" from ${earlier} as e)`,
    ...(key.predicate ? [`(${key.predicate})`] : []),
    ...(key.areNullsEqual ? [] : key.terms.map((term) => `(${term}) is not null`)),
  ]
  return addRowSet(
    step,
    `select e."#n", coalesce(w."#stays", e."#stays") as "#stays", coalesce(w."#source", e."#source") as "#source"
    from ${earlier} as e left join (
      select "#n", ${first(staying)} as "#stays", ${first(merge.overwritesRows ? byRule : staying)} as "#source"
      from ${candidates} as ${merge.table.bareSql} where ${conditions.join(' and ')}
    ) as w on w."#n" = e."#stays"`,
  )
}

/**
 * The rows that are in a conflict or whose key is repointed. Each has its key before the merge, and
 * the key at which its children must point afterwards. `#repoints` is 1 where those may differ.
 */
function addOutcomes(merge: TableMerge, context: Context): string {
  const { table, keyColumns } = merge
  const candidates = addCandidates(merge, context)
  let winners = `(select "#n", "#n" as "#stays", "#n" as "#source" from ${candidates})`
  for (const key of merge.dropsRows ? merge.conflictKeys : []) {
    winners = addWinners(merge, key, candidates, winners, context)
  }
  const isDropped = 'w."#n" <> w."#stays"'
  const list = [
    ...inRow('c', [...idColumns(table), '"#guest"']),
    ...idColumns(table, 'source').map((name, at) => `s.${idColumns(table)[at]} as ${name}`),
    `${flag(isDropped)} as "#dropped"`,
    `${flag(`${isDropped} or c."#repointed" = 1`)} as "#repoints"`,
    ...keyColumns.flatMap((column) => [
      `c.${valueAt('old', table, column)}`,
      `s.${quoteName(column)} as ${valueAt('new', table, column)}`,
    ]),
  ]
  return addRowSet(
    context.step,
    `select ${list.join(', ')} from ${winners} as w
    join ${candidates} as c on c."#n" = w."#n" join ${candidates} as s on s."#n" = w."#source"
    where c."#repointed" = 1 or w."#stays" in (select w."#stays" from ${winners} as w where ${isDropped})`,
  )
}

function moveAll(merge: TableMerge, context: Context): string {
  const { table, owners } = merge
  const values = owners.map(
    ({ column }) => `${quoteName(column)} = ${newValue(merge, column, [], context)}`,
  )
  return `${table.update} ${table.sql} as t set ${values.join(', ')}
    where ${anyOf(owners.map((owner) => holdsId(owner, context.from)))}`
}

/** The rows that change, each with its values after the merge. */
function addChanges(merge: TableMerge, columns: string[], context: Context): string {
  const { table, owners, repointedKeys: keys, overwritesRows } = merge
  const outcomes = merge.dropsRows && context.outcomes.get(table)
  const [ids, sourceIds] = [idColumns(table), idColumns(table, 'source')]
  const isOverwritten = `${rowValue('t', table.rowId)} in (select ${ids.join(', ')} from ${outcomes}
    where (${ids.join(', ')}) <> (${sourceIds.join(', ')}))`
  const rows = context.dialect.whereAny(selectRows(table, []), [
    ...owners.map((owner) => holdsId(owner, context.from)),
    ...keys.map((key) => pointsAtOutcome(key, context, 'where "#repoints" = 1')),
    ...(overwritesRows ? [isOverwritten] : []),
  ])
  const source = ids.map((id, at) =>
    overwritesRows ? `coalesce(o.${sourceIds[at]}, r.${id})` : `r.${id}`,
  )
  const list = [
    ...inRow('r', ids),
    `${outcomes ? 'coalesce(o."#dropped", 0)' : '0'} as "#dropped"`,
    ...columns.map((column) => `${newValue(merge, column, keys, context)} as ${quoteName(column)}`),
  ]
  return addRowSet(
    context.step,
    `select ${list.join(', ')} from (${rows}) as r
    ${outcomes ? `left join ${outcomes} as o on ${rowValue('o', ids)} = ${rowValue('r', ids)}` : ''}
    join ${table.sql} as t on ${rowValue('t', table.rowId)} = (${source.join(', ')}) ${joinParents(keys, context)}`,
  )
}

function moveByRow(merge: TableMerge, context: Context): string[] {
  const { table, keyColumns } = merge
  const columns = merge.overwritesRows
    ? table.columns.filter((column) => !table.generated.includes(column))
    : merge.changingColumns
  const changes = addChanges(merge, columns, context)
  const update = (written: string[], filter = '') =>
    `${table.update} ${table.sql} as t set ${written.map((column) => `${quoteName(column)} = c.${quoteName(column)}`).join(', ')}
    from ${changes} as c where ${rowValue('t', table.rowId)} = ${rowValue('c', idColumns(table))} ${filter}`

  // These can't cause a conflict, so they can leave a dropped parent first, also within a cycle.
  const free = [...new Set(merge.repointedColumns)].filter((column) => !keyColumns.includes(column))
  if (free.length > 0) context.step.earlyWrites.push(update(free))

  const move = update(columns, 'and c."#dropped" = 0')
  if (!merge.dropsRows) return [move]
  const drop = deleteRows(table, `${context.outcomes.get(table)} where "#dropped" = 1`)
  // A dropped row may be in the way of one that moves. But rows of its own table must leave it first.
  return merge.referencesToConflictKey.some((key) => key.table === table)
    ? [move, drop]
    : [drop, move]
}
