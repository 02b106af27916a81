// The SQL that deletes a user's rows: all of them for a closing, or those of `drop` for a merge.
import { holdsId, isUserRow, tablesOfUser, type Ownership } from './ownership.js'
import { isCleared, type ForeignKey, type Table } from './schema.js'
import {
  addRowSet,
  deleteRows,
  keyValue,
  quoteName,
  selectRows,
  type Dialect,
  type Step,
} from './sql-text.js'

interface Deletion {
  /** Parents first. */
  tables: Table[]
  /** The conditions under which a row goes whatever its parents do. */
  ownRows(table: Table): string[]
  /** A condition that keeps a row, though its parent goes. */
  isSpared(key: ForeignKey): string
}

const parentColumns = ({ links }: ForeignKey): string[] => links.map((link) => link.parentColumn)

function deletionStep(
  { foreignKeys, users }: Ownership,
  deletion: Deletion,
  dialect: Dialect,
): Step {
  const step: Step = { rowSets: [], earlyWrites: [], writes: [] }
  const doomed = new Map<Table, string>()
  for (const table of deletion.tables) {
    const withParent = table.foreignKeys
      .filter((key) => table !== users && doomed.has(key.parent) && !isCleared(key.onDelete))
      .map((key) => {
        const parents = `select ${parentColumns(key).map(quoteName).join(', ')} from ${doomed.get(key.parent)}`
        return `${keyValue(key)} in (${parents}) and not (${deletion.isSpared(key)})`
      })
    const conditions = [...deletion.ownRows(table), ...withParent]
    if (conditions.length === 0) continue
    const referenced = foreignKeys.filter(({ parent }) => parent === table).flatMap(parentColumns)
    const rows = addRowSet(step, dialect.whereAny(selectRows(table, referenced), conditions))
    doomed.set(table, rows)
    step.writes.unshift(deleteRows(table, rows))
  }
  return step
}

/** `id` is quoted. Another owner's row goes only through a declared cascade. */
export function closingStep(ownership: Ownership, id: string, dialect: Dialect): Step {
  const { users } = ownership
  const tables = tablesOfUser(ownership)
  const ownersOf = (table: Table) => ownership.ownersOf(table).filter((owner) => !owner.isCleared)

  /** A row that has no owner column belongs to whoever owns any of its parents. */
  function isAnothers(table: Table, path: Table[] = []): string {
    const row = path.length === 0 ? 't' : `t${path.length}`
    if (table === users) return `not (${isUserRow(users, id, row)})`
    const direct = ownersOf(table).filter(({ isDirect }) => isDirect)
    if (direct.length > 0) {
      const isOwn = direct.map((owner) => holdsId(owner, id, row)).join(' or ')
      const isOwned = direct
        .map(({ column }) => `${row}.${quoteName(column)} is not null`)
        .join(' or ')
      return `(${isOwned}) and (${isOwn}) is not true`
    }
    const onPath = [...path, table]
    const parentRow = `t${onPath.length}`
    const throughParents = table.foreignKeys
      .filter(
        ({ parent, onDelete }) =>
          tables.includes(parent) && !onPath.includes(parent) && !isCleared(onDelete),
      )
      .map((key) => {
        const parentKey = parentColumns(key).map((column) => `${parentRow}.${quoteName(column)}`)
        return `exists (select 1 from ${key.parent.sql} as ${parentRow}
          where (${parentKey.join(', ')}) = ${keyValue(key, row)} and (${isAnothers(key.parent, onPath)}))`
      })
    return throughParents.join(' or ') || '1 = 0'
  }

  function ownRows(table: Table): string[] {
    if (table === users) return [isUserRow(users, id)]
    return ownersOf(table).map((owner) =>
      owner.isDirect ? holdsId(owner, id) : `${holdsId(owner, id)} and not (${isAnothers(table)})`,
    )
  }

  const isSpared = (key: ForeignKey) =>
    key.onDelete === 'cascade' ? '1 = 0' : isAnothers(key.table)
  return deletionStep(ownership, { tables, ownRows, isSpared }, dialect)
}

/** `from` is quoted. */
export function droppingStep(ownership: Ownership, from: string, dialect: Dialect): Step {
  const inOrder = new Set([...tablesOfUser(ownership), ...ownership.drop])
  const deletion: Deletion = {
    tables: [...inOrder].filter((table) => ownership.drop.has(table)),
    ownRows: (table) => ownership.ownersOf(table).map((owner) => holdsId(owner, from)),
    isSpared: () => '1 = 0',
  }
  return deletionStep(ownership, deletion, dialect)
}
