// The app's store with a deadline on each call, look-ups in batches, and its answers checked.
import { withCause } from '../../common/events.js'
import { isEdge } from '../../common/runtime.js'
import { createBatcher } from '../async/batch.js'
import { createStoreDeadline, type StoreDeadline } from '../async/deadline.js'
import type { Shutdown } from '../async/shutdown.js'
import { failAs, StoreFailure } from '../../common/store-failure.js'
import { afterThisTurnsChecks } from '../checks/index.js'
import { FORMAT } from './row-format.js'
import { MAX_NAMES_AT_ONCE, type AccountRow, type AccountStore } from './stores/store.js'

function storeFailed(cause: unknown): never {
  return failAs(withCause('The account store failed', cause))(cause)
}

/** Methods reject only with a `StoreFailure`. */
export class Rows {
  readonly #store: AccountStore
  readonly #inTime: StoreDeadline
  readonly #find: (name: string) => Promise<AccountRow | undefined>

  constructor(store: AccountStore, timeoutSeconds: number, shutdown: Shutdown) {
    this.#store = store
    const inTime = createStoreDeadline('The account store', timeoutSeconds)
    this.#inTime = (call, requestCount) => shutdown.run(() => inTime(call, requestCount))
    this.#find = createBatcher(
      (names: string[]) => this.#findAll(names),
      MAX_NAMES_AT_ONCE,
      afterThisTurnsChecks,
    )
  }

  ownerOf(name: string): Promise<string | undefined> {
    return this.readOwner(name, (owner) => owner)
  }

  /** Takes `read` as an argument, because a further `then` would cost every guest's request a promise. */
  readOwner<Value>(name: string, read: (owner: string | undefined) => Value): Promise<Value> {
    return this.#find(name).then((row) => read(row && checkFormat(row).owner))
  }

  /** Reads several rows in one round trip, also on an edge runtime, where nothing else is batched. */
  async ownersOf(names: string[]): Promise<(string | undefined)[]> {
    const rows = await (isEdge ? this.#findAll(names) : Promise.all(names.map(this.#find)))
    return rows.map((row) => row && checkFormat(row).owner)
  }

  async namesOwnedBy(owner: string): Promise<string[]> {
    const rows = await this.#read(() => this.#store.findByOwner(owner))
    // A database that ignores letter case would also give another login's rows.
    return rows.filter((row) => row.owner === owner).map((row) => checkFormat(row).name)
  }

  insert(name: string, owner: string): Promise<boolean> {
    return this.#write(() => this.#store.insert({ name, owner, format: FORMAT }))
  }

  /** Inserts the row if its name is free, and gives whoever owns it then. */
  async claim(name: string, owner: string): Promise<string | undefined> {
    return (await this.insert(name, owner)) ? owner : this.ownerOf(name)
  }

  update(name: string, from: string, to: string): Promise<boolean> {
    return this.#write(() => this.#store.update(name, from, to))
  }

  delete(name: string, owner: string): Promise<boolean> {
    return this.#write(() => this.#store.delete(name, owner))
  }

  async #findAll(names: string[]): Promise<(AccountRow | undefined)[]> {
    const rows = await this.#read(() => this.#store.find([...new Set(names)]), names.length)
    const byName = new Map(rows.map((row) => [row.name, row]))
    return names.map((name) => byName.get(name))
  }

  async #read(call: () => Promise<AccountRow[]>, requestCount = 1): Promise<AccountRow[]> {
    const rows = await this.#inTime(async () => call(), requestCount).catch(storeFailed)
    if (Array.isArray(rows) && rows.every(isRow)) return rows
    throw new StoreFailure('The account store must answer a look-up with a list of rows')
  }

  async #write(call: () => Promise<boolean>): Promise<boolean> {
    const isDone = await this.#inTime(async () => call()).catch(storeFailed)
    if (typeof isDone === 'boolean') return isDone
    throw new StoreFailure('The account store must answer a write with true or false')
  }
}

const isRow = (row: Partial<AccountRow> | null): boolean =>
  typeof row?.name === 'string' && typeof row.owner === 'string'

function checkFormat(row: AccountRow): AccountRow {
  if (row.format === FORMAT) return row
  throw new StoreFailure(
    `An account row has format ${Number(row.format)}, and this release reads only format ${FORMAT}`,
  )
}
