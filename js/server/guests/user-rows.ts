// One row for each id that has written. Later releases must read these rows, so they never change:
//   user:<id>   admitted:<day> <part>   a guest for whom `onCreate` has not succeeded yet
//   user:<id>   guest:<day> <part>      a guest for whom it has
//   user:<id>   expiring                a guest whose expiry has won against any further visit
//   user:<id>   account                 `onCreate` has succeeded with `isGuest: false`
//   day:<day>   days                    some guest may have that day
// The day is that of the last visit, in UTC days since 1970. A store finds rows by their owner, so a
// sweep reads only the days that are due. The part is the id's first hex digit, which splits a day's
// guests into sixteen lists.
import { StoreFailure } from '../../common/store-failure.js'
import type { ExtraRead } from '../accounts/ledger.js'
import { idIn, userName } from '../accounts/row-format.js'
import type { Rows } from '../accounts/rows.js'
import { ExpiringCache } from '../async/expiring-cache.js'

export const DAY_SECONDS = 86_400

export type GuestRow = { kind: 'admitted' | 'guest'; day: number }
export type UserRow = GuestRow | { kind: 'none' | 'expiring' | 'account' }

export const [NONE, EXPIRING, ACCOUNT] = [
  { kind: 'none' },
  { kind: 'expiring' },
  { kind: 'account' },
] as const

const DAYS = 'days'
const PARTS = [...'0123456789abcdef']
const MAX_TRIES = 8
// About 15 MB when it is full.
const MAX_CACHED_ROWS = 100_000

const ownerIn = (row: UserRow, part: string): string =>
  'day' in row ? `${row.kind}:${row.day} ${part}` : row.kind

const toOwner = (row: UserRow, id: string): string =>
  ownerIn(row, PARTS.includes(id[0]!) ? id[0]! : '0')

function toRow(owner: string | undefined): UserRow {
  if (owner === undefined) return NONE
  if (owner === 'expiring' || owner === 'account') return { kind: owner }
  const [, kind, day] = /^(admitted|guest):(\d+) /.exec(owner) ?? []
  if (kind) return { kind: kind as GuestRow['kind'], day: Number(day) }
  throw new StoreFailure("A user's row in the account store has an unknown owner")
}

/** Methods reject with a `StoreFailure`. */
export class UserRows {
  readonly #cache = new ExpiringCache<UserRow>(MAX_CACHED_ROWS)
  readonly #listedDays = new ExpiringCache<true>(4)

  constructor(
    private readonly rows: Rows,
    private readonly now: () => number,
  ) {}

  today(): number {
    return Math.floor(this.now() / DAY_SECONDS)
  }

  /** The row as this process last saw it. Its day may be out of date, but is never too late. */
  cached(id: string): UserRow | undefined {
    return this.#cache.get(id, 0)
  }

  /** For an id whose row is gone for good, so that its requests stop asking for it. */
  assume(id: string, row: UserRow): void {
    this.#cache.set(id, row, 0, Infinity)
  }

  /** Fills the cache from a look-up that is made anyway. */
  extraRead(id: string): ExtraRead {
    return { name: userName(id), take: (owner) => this.#remember(id, toRow(owner)) }
  }

  async read(id: string): Promise<UserRow> {
    return this.#remember(id, toRow(await this.rows.ownerOf(userName(id))))
  }

  /** One conditional write. Tells whether the row was still `from`. */
  async replace(id: string, from: UserRow, to: UserRow): Promise<boolean> {
    const [name, before, after] = [userName(id), toOwner(from, id), toOwner(to, id)]
    if (to.kind === 'none') return this.rows.delete(name, before)
    if ('day' in to) await this.#listDay(to.day)
    const isDone = await (from.kind === 'none'
      ? this.rows.insert(name, after)
      : this.rows.update(name, before, after))
    if (isDone) this.#remember(id, to)
    return isDone
  }

  /** Replaces the row with what `next` makes of it. `next` gives the same row to leave it alone. */
  async change(id: string, next: (row: UserRow) => UserRow): Promise<UserRow> {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const row = await this.read(id)
      const wanted = next(row)
      if (wanted === row || (await this.replace(id, row, wanted))) return wanted
    }
    throw new StoreFailure(`The row of the user ${id} keeps changing`, { ids: { id } })
  }

  async days(): Promise<number[]> {
    const names = await this.rows.namesOwnedBy(DAYS)
    return names.map((name) => Number(name.slice('day:'.length))).sort((a, b) => a - b)
  }

  /** The lists that hold the guests of one day. */
  listsOf(day: number): { row: GuestRow; read(): Promise<string[]> }[] {
    return (['guest', 'admitted'] as const).flatMap((kind) =>
      PARTS.map((part) => ({
        row: { kind, day },
        read: () => this.#idsWith(ownerIn({ kind, day }, part)),
      })),
    )
  }

  expiring(): Promise<string[]> {
    return this.#idsWith(EXPIRING.kind)
  }

  async removeDay(day: number): Promise<void> {
    await this.rows.delete(`day:${day}`, DAYS)
  }

  async #idsWith(owner: string): Promise<string[]> {
    return (await this.rows.namesOwnedBy(owner)).flatMap((name) => idIn('user', name) ?? [])
  }

  /** Comes before any row with that day, or a crash could leave a guest whom no sweep finds. */
  async #listDay(day: number): Promise<void> {
    if (this.#listedDays.get(String(day), this.now())) return
    await this.rows.insert(`day:${day}`, DAYS)
    this.#listedDays.set(String(day), true, this.now(), 60)
  }

  #remember(id: string, row: UserRow): UserRow {
    // A row goes only when its id is spent. A visit that lost to that must still find its update refused.
    if (row.kind !== 'none' || !this.cached(id)) this.assume(id, row)
    return row
  }
}
