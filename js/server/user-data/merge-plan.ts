// What a merge may have to do to each table. It follows from the schema alone, so a shape that
// can't be merged safely is refused before any row is touched.
//
// A merge changes two kinds of column. An owner column changes from one id to the other. A foreign
// key is *repointed* where its parent is dropped in a conflict, or is repointed itself. Either
// change can make two rows agree in a unique key, and then the table's rule drops one of them.
import { invalidOption } from '../../common/options.js'
import type { OwnerColumn, Ownership } from './ownership.js'
import { describeKey, isCleared, type ForeignKey, type Table, type UniqueKey } from './schema.js'

export class TableMerge {
  readonly owners: OwnerColumn[]
  /** The foreign keys that may be repointed. */
  readonly repointedKeys: ForeignKey[] = []
  /** The foreign keys that point at this table. */
  readonly references: ForeignKey[]

  constructor(
    readonly table: Table,
    private readonly ownership: Ownership,
    private readonly plan: Map<Table, TableMerge>,
  ) {
    this.owners = ownership.drop.has(table) ? [] : ownership.ownersOf(table)
    this.references = ownership.foreignKeys.filter(({ parent }) => parent === table)
  }

  get rule() {
    return this.ownership.onConflict.get(this.table)
  }

  isOwner(column: string): boolean {
    return this.owners.some((owner) => owner.column === column)
  }

  /** The key's columns that take the values of the parent which stays. */
  repointedLinks({ links }: ForeignKey): ForeignKey['links'] {
    return links.filter(({ column }) => !this.isOwner(column))
  }

  get repointedColumns(): string[] {
    return this.repointedKeys.flatMap((key) => this.repointedLinks(key).map(({ column }) => column))
  }

  get changingColumns(): string[] {
    return [...new Set([...this.owners.map(({ column }) => column), ...this.repointedColumns])]
  }

  get keyColumns(): string[] {
    return [...new Set(this.table.uniqueKeys.flatMap(({ allColumns }) => allColumns))]
  }

  /** The repointed keys that share a column with a unique key, and so may cause a conflict. */
  get decidingKeys(): ForeignKey[] {
    const { keyColumns } = this
    return this.repointedKeys.filter((key) =>
      this.repointedLinks(key).some(({ column }) => keyColumns.includes(column)),
    )
  }

  /** The unique keys in which two rows may come to agree. `(owner, id)` is none where `id` is unique. */
  get conflictKeys(): UniqueKey[] {
    const { changingColumns, table } = this
    const changes = ({ columns }: UniqueKey) =>
      columns.some((column) => changingColumns.includes(column))
    const stable = table.uniqueKeys.filter((key) => key.isPlain && !changes(key))
    const holds = (key: UniqueKey, part: UniqueKey) =>
      key.isPlain &&
      !key.areNullsEqual &&
      part.columns.every((column) => key.columns.includes(column))
    return table.uniqueKeys.filter(
      (key) => changes(key) && !stable.some((part) => holds(key, part)),
    )
  }

  get dropsRows(): boolean {
    return this.rule !== 'fail' && this.conflictKeys.length > 0
  }

  /** Whether its rows are told apart one by one. Otherwise one plain update moves them all. */
  get isMovedByRow(): boolean {
    return this.dropsRows || this.repointedKeys.length > 0
  }

  /** The foreign keys that point at a key in which rows conflict, such as `(owner, name)`. */
  get referencesToConflictKey(): ForeignKey[] {
    const conflictKeys = this.dropsRows ? this.conflictKeys : []
    return this.references.filter(({ links }) =>
      conflictKeys.some(({ columns }) =>
        links.every(({ parentColumn }) => columns.includes(parentColumn)),
      ),
    )
  }

  /**
   * Deleting a row cascades to whatever points at its key, even if another row takes that key in
   * the same statement. So where that key is pointed at, the row that has it is never deleted. If
   * the rule prefers the other row, it takes that row's values instead.
   */
  get overwritesRows(): boolean {
    return this.referencesToConflictKey.length > 0 && this.#mayPreferMovingRow()
  }

  #mayPreferMovingRow(): boolean {
    const parents = this.decidingKeys.map(({ parent }) => this.plan.get(parent))
    return (
      (this.dropsRows && this.rule === 'keep-guest') ||
      parents.some((parent) => parent && parent.#mayPreferMovingRow())
    )
  }
}

/** Gives the tables that a merge changes, each after the tables whose conflicts decide its own. */
export function planMerge(ownership: Ownership): TableMerge[] {
  const plan = new Map<Table, TableMerge>()
  for (const table of ownership.tables) plan.set(table, new TableMerge(table, ownership, plan))

  function repoint(key: ForeignKey): boolean {
    const [child, parent] = [plan.get(key.table), plan.get(key.parent)]
    if (!child || !parent || child.repointedKeys.includes(key)) return false
    const follows = child
      .repointedLinks(key)
      .some(({ parentColumn }) => parent.dropsRows || parent.changingColumns.includes(parentColumn))
    if (follows) child.repointedKeys.push(key)
    return follows
  }
  while (ownership.foreignKeys.map(repoint).includes(true));

  const changing = [...plan.values()].filter(({ changingColumns }) => changingColumns.length > 0)
  checkRulesAreGiven(changing)
  const ordered = orderParentsFirst(changing, plan)
  for (const merge of ordered) checkReferences(merge, ownership)
  return ordered
}

function checkRulesAreGiven(merges: TableMerge[]): void {
  const lacking = merges.filter(({ rule, conflictKeys }) => !rule && conflictKeys.length > 0)
  if (lacking.length === 0) return
  const list = lacking.map(
    ({ table, conflictKeys }) => `${table.name} (${conflictKeys[0]?.columns.join(', ')})`,
  )
  throw invalidOption(
    `A guest and an account may both have a row with the same unique key in ${list.join(', ')}. Give each of these tables a rule in onConflict: 'keep-account', 'keep-guest' or 'fail'`,
  )
}

/** The writes run in the opposite order, so that no `on delete` or `on update` reaches a row that stays. */
function orderParentsFirst(merges: TableMerge[], plan: Map<Table, TableMerge>): TableMerge[] {
  function mustFollow(child: TableMerge, key: ForeignKey): boolean {
    const parent = plan.get(key.parent)
    if (!parent) return false
    const isKeyChanging = key.links.some(({ parentColumn }) =>
      parent.changingColumns.includes(parentColumn),
    )
    const isDisturbed =
      isCleared(key.onUpdate) || (key.onUpdate === 'cascade' && child.isMovedByRow)
    return (
      child.decidingKeys.includes(key) ||
      (isKeyChanging && isDisturbed) ||
      (parent !== child && parent.referencesToConflictKey.includes(key))
    )
  }

  const ordered = new Set<TableMerge>()
  function visit(merge: TableMerge | undefined, path: ForeignKey[]): void {
    if (!merge || ordered.has(merge)) return
    const cycleStart = path.findIndex(({ table }) => table === merge.table)
    if (cycleStart >= 0) {
      throw invalidOption(
        `A merge can't order its changes, since ${path.slice(cycleStart).map(describeKey).join(' and ')} would make ${merge.table.name} depend on itself. Give the table the rule 'fail', and declare no "on update" action on that key`,
      )
    }
    for (const key of merge.table.foreignKeys) {
      if (mustFollow(merge, key)) visit(plan.get(key.parent), [...path, key])
    }
    ordered.add(merge)
  }
  for (const merge of merges) visit(merge, [])
  return [...ordered]
}

function checkReferences(merge: TableMerge, { skip }: Ownership): void {
  const { table, changingColumns, conflictKeys } = merge
  for (const key of merge.references) {
    const isChanging = key.links.some(({ parentColumn }) => changingColumns.includes(parentColumn))
    const isHarmless =
      (!isChanging || isCleared(key.onUpdate)) && (!merge.dropsRows || isCleared(key.onDelete))
    if (!skip.has(key.table) || isHarmless) continue
    throw invalidOption(
      `${key.table.name} is in skip, but a merge would have to change ${describeKey(key)}. Take the table out of skip`,
    )
  }

  const [reference] = merge.referencesToConflictKey
  if (!reference) return
  const changingIn = ({ columns }: UniqueKey) =>
    changingColumns.filter((column) => columns.includes(column)).join()
  const isAmbiguous = merge.overwritesRows
    ? table.uniqueKeys.length > 1
    : new Set(conflictKeys.map(changingIn)).size > 1
  if (isAmbiguous) {
    const remedy = merge.rule === 'keep-guest' ? "'keep-account' or 'fail'" : "'fail'"
    throw invalidOption(
      `A merge can't safely drop a row of ${table.name}, since it has several unique keys and ${describeKey(reference)} points at one that may conflict. Point that at a key which never changes, such as an id, or give ${table.name} the rule ${remedy}`,
    )
  }
}
