// Merges and deletes a user's rows by the database's schema, which it reads for each call.
import { checkText, invalidOption } from '../../common/options.js'
import { closingStep, droppingStep } from './deletion.js'
import { planMerge, type TableMerge } from './merge-plan.js'
import { mergeStep } from './merge.js'
import { checkUserDataOptions, readRules, type UserDataOptions } from './options.js'
import { findOwners, holdsId, isUserRow, tablesOfUser, type Ownership } from './ownership.js'
import type { Table } from './schema.js'
import type { Dialect } from './sql-text.js'

/** The callbacks for `accounts`, as in `accounts: { store, ...userData }`. */
export interface UserData {
  /** Moves every row of `from` to `to`, or none. With `mayDeleteFrom` it deletes the user `from` too. */
  onMerge(merge: { from: string; to: string; mayDeleteFrom?: boolean | undefined }): Promise<void>
  /** Deletes every row of the id and then the user, or nothing. */
  onClose(closed: { id: string }): Promise<void>
}

export interface Database extends Dialect {
  readTables(): Promise<Table[]>
  /** Runs all of the statements or none. */
  transact(statements: string[]): Promise<void>
  /** Whether another connection may have caused the failure, so that a second try can succeed. */
  isTransient(error: unknown): boolean
}

const ATTEMPTS = 5
const PAUSE_MS = 20
const LEFT_BEHIND = /left-behind-in-(\d+)/

export async function createUserData(
  owner: string,
  database: Database,
  options: UserDataOptions,
): Promise<UserData> {
  checkUserDataOptions(owner, options)

  async function readSchema(): Promise<{ ownership: Ownership; plan: () => TableMerge[] }> {
    const tables = await database.readTables()
    const ownership = findOwners(tables, readRules(options, tables))
    checkReachable([...tablesOfUser(ownership), ...ownership.drop])
    function plan(): TableMerge[] {
      const merges = planMerge(ownership)
      checkReachable(merges.map(({ table }) => table))
      return merges
    }
    return { ownership, plan }
  }

  function quoteId(name: string, id: string): string {
    if (checkText(name, id).includes('\0')) throw invalidOption(`${name} holds a null character`)
    return database.quoteText(id)
  }

  const lockUser = ({ users }: Ownership, id: string): string[] =>
    users ? database.lock(users, isUserRow(users, id)) : []

  async function run(what: string, statements: string[], tables: Table[] = []): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await database.transact(statements)
      } catch (cause) {
        if (attempt === ATTEMPTS || !database.isTransient(cause)) throw failure(what, cause, tables)
        await new Promise((resolve) => setTimeout(resolve, Math.random() * PAUSE_MS * 2 ** attempt))
      }
    }
  }

  ;(await readSchema()).plan()

  return {
    async onMerge(merge) {
      const [from, to] = [quoteId('from', merge.from), quoteId('to', merge.to)]
      if (from === to) return
      const { ownership, plan } = await readSchema()
      const { users, ownersOf } = ownership
      const owned = ownership.tables.filter((table) => ownersOf(table).length > 0)
      // A trigger can undo an update in silence, and deleting the user would then take that row along.
      const checks = owned.map((table, at) => {
        const isLeft = ownersOf(table).map((column) => holdsId(column, from))
        return database.failIfAny(table, isLeft.join(' or '), `left-behind-in-${at}`)
      })
      const lock = lockUser(ownership, from)
      const statements = [
        ...lock,
        ...database.render(droppingStep(ownership, from, database)),
        ...database.render(mergeStep(plan(), from, to, database)),
        ...checks,
      ]
      if (users && merge.mayDeleteFrom === true) {
        // Two spellings may be one id to the database, as a UUID's are.
        statements.push(
          `delete from ${users.sql} as t where ${isUserRow(users, from)} and not (${isUserRow(users, to)})`,
        )
      }
      // A transaction that has waited for the lock doesn't see the write that it waited for.
      if (lock.length > 0) await run('merge', lock)
      await run('merge', statements, owned)
    },

    async onClose(closed) {
      const id = quoteId('id', closed.id)
      const { ownership } = await readSchema()
      await run('deletion', [
        ...lockUser(ownership, id),
        ...database.render(closingStep(ownership, id, database)),
      ])
    },
  }
}

function checkReachable(tables: Table[]): void {
  const table = tables.find(({ obstacle }) => obstacle)
  if (table)
    throw invalidOption(
      `The rows of ${table.name} can't be moved or deleted safely: ${table.obstacle}`,
    )
}

function failure(what: string, cause: unknown, tables: Table[]): Error {
  const message = String(Object(cause).message)
  const table = tables[Number(LEFT_BEHIND.exec(message)?.[1])]
  const reason = table
    ? `a row of ${table.name} kept the old id, as a trigger or a rule can make it`
    : message
  return new Error(`The ${what} failed: ${reason}`, { cause })
}
