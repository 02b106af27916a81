// Which columns hold a user's id, and which tables therefore hold a user's rows.
import { invalidOption } from '../../common/options.js'
import type { Rules } from './options.js'
import { describeKey, isCleared, type ForeignKey, type Table } from './schema.js'
import { quoteName } from './sql-text.js'

export interface OwnerColumn {
  column: string
  collate: string
  /** False for a column that only repeats its parent's owner, as part of a composite foreign key. */
  isDirect: boolean
  /** Deleting the user clears the column and keeps the row. */
  isCleared: boolean
}

export interface Ownership extends Rules {
  /** Without the skipped ones. */
  tables: Table[]
  /** All foreign keys, also those of skipped tables. */
  foreignKeys: ForeignKey[]
  /** The primary key of `users` is not among them, since it never moves. */
  ownersOf(table: Table): OwnerColumn[]
}

export const holdsId = (
  { column, collate }: Pick<OwnerColumn, 'column' | 'collate'>,
  id: string,
  row = 't',
): string => `${row}.${quoteName(column)}${collate} = ${id}`

export const isUserRow = (users: Table, id: string, row = 't'): string =>
  `${row}.${quoteName(users.primaryKey[0] ?? '')} = ${id}`

export function findOwners(allTables: Table[], rules: Rules): Ownership {
  const tables = allTables.filter((table) => !rules.skip.has(table))
  const owners = new Map(tables.map((table) => [table, new Map<string, OwnerColumn>()]))

  /** A column may name an owner in several ways, and the strongest counts. Tells if that is news. */
  function add(table: Table, found: OwnerColumn): boolean {
    const strength = (owner?: OwnerColumn) =>
      owner ? 1 + 2 * Number(owner.isDirect) + Number(!owner.isCleared) : 0
    const columns = owners.get(table)
    if (!columns || strength(found) <= strength(columns.get(found.column))) return false
    columns.set(found.column, found)
    return true
  }

  function inherit({ table, parent, links, onDelete }: ForeignKey): boolean {
    const added = links.map(({ column, parentColumn, collate }) => {
      const source = owners.get(parent)?.get(parentColumn)
      if (!source) return false
      return add(table, {
        column,
        collate,
        isDirect: source.isDirect && (links.length === 1 || parent === rules.users),
        isCleared: source.isCleared || isCleared(onDelete),
      })
    })
    return added.includes(true)
  }

  const { users } = rules
  const userId = users ? [{ table: users, column: users.primaryKey[0] ?? '' }] : []
  for (const { table, column } of [...userId, ...rules.columns]) {
    add(table, { column, collate: '', isDirect: true, isCleared: false })
  }
  const foreignKeys = allTables.flatMap((table) => table.foreignKeys)
  while (foreignKeys.map(inherit).includes(true));
  for (const { table, column } of userId) owners.get(table)?.delete(column)

  const ownersOf = (table: Table) => [...(owners.get(table)?.values() ?? [])]
  const ownership = { ...rules, tables, foreignKeys, ownersOf }
  checkReferences(ownership)
  return ownership
}

/** The tables from which deleting a user may delete rows. Parents come first, where a cycle allows. */
export function tablesOfUser({ tables, users, ownersOf }: Ownership): Table[] {
  const parentsOf = (table: Table) =>
    table === users
      ? []
      : table.foreignKeys.filter(({ onDelete }) => !isCleared(onDelete)).map(({ parent }) => parent)

  const reached = new Set(
    tables.filter((table) => table === users || ownersOf(table).some((owner) => !owner.isCleared)),
  )
  for (const parent of reached) {
    for (const table of tables) if (parentsOf(table).includes(parent)) reached.add(table)
  }

  const ordered: Table[] = []
  const waiting = [...reached]
  const isReady = (table: Table) =>
    parentsOf(table).every((parent) => parent === table || !waiting.includes(parent))
  // In a cycle none is ready, and the one that is nearest to the user goes first.
  while (waiting.length > 0)
    ordered.push(...waiting.splice(Math.max(0, waiting.findIndex(isReady)), 1))
  return ordered
}

/** Refuses each reference through which the database would delete, or keep, rows that we can't see to. */
function checkReferences(ownership: Ownership): void {
  const { users, foreignKeys, skip, drop } = ownership
  const deletedFrom = new Set(tablesOfUser(ownership))
  for (const key of foreignKeys) {
    const { table, parent, links, onDelete } = key
    const effect = onDelete === 'cascade' ? 'delete its rows' : 'block the deletion'
    if (skip.has(table)) {
      if (!deletedFrom.has(parent) || isCleared(onDelete)) continue
      throw invalidOption(
        `${table.name} is in skip, but ${describeKey(key)} would ${effect}. Declare it "on delete set null", or take the table out of skip`,
      )
    }
    if (
      parent === users &&
      !links.some(({ parentColumn }) => parentColumn === users.primaryKey[0])
    ) {
      throw invalidOption(
        `A merge can't move ${describeKey(key)}, which doesn't hold the user's id. Point it at the primary key`,
      )
    }
    if (drop.has(parent) && !drop.has(table) && !isCleared(onDelete)) {
      throw invalidOption(
        `${parent.name} is in drop, so ${describeKey(key)} would ${effect}. Add ${table.name} to drop, or declare the key "on delete set null"`,
      )
    }
  }
}
