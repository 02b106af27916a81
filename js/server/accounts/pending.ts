// Rows that mean "settle this id". What that takes is decided by the id's own row when the time comes.
import { idIn, PENDING, pendingName, readPendingName } from './row-format.js'
import type { Rows } from './rows.js'

/**
 * - `link` and `close` are written before that step begins. Retries share the row.
 * - `guest-<random>` is written before `closeGuest` closes the id. Each call has its own row, so that
 *   one which loses to a sign-up can remove it.
 * - `<time>-<random>` is a repeat, which is due at that time in milliseconds. It is random so that a
 *   run which began earlier can't remove it. `<time>-last-<random>` comes after `repeatAfterSeconds`.
 * - `<time>-deadline` says by when the id's link or closing must have begun. Older releases take it
 *   for a repeat, which does no harm.
 */
type Reason = 'link' | 'close' | `guest-${string}` | `${number}-${string}`

export interface Work {
  id: string
  reason: Reason
}

export const beforeLink = (id: string): Work => ({ id, reason: 'link' })

export const beforeClosing = (id: string): Work => ({ id, reason: 'close' })

const randomPart = (): string => crypto.randomUUID().slice(0, 8)

export const beforeGuestClosing = (id: string): Work => ({ id, reason: `guest-${randomPart()}` })

/** `dueAt` is in Unix seconds. */
export const repeatAt = (id: string, dueAt: number): Work => ({
  id,
  reason: `${Math.round(dueAt * 1000)}-${randomPart()}`,
})

/** The repeat after `repeatAfterSeconds`, by when no write is still in flight. */
export const lastRepeatAt = (id: string, dueAt: number): Work => ({
  id,
  reason: `${Math.round(dueAt * 1000)}-last-${randomPart()}`,
})

export const deadlineAt = (id: string, dueAt: number): Work => ({
  id,
  reason: `${Math.round(dueAt * 1000)}-deadline`,
})

export const isDeadline = ({ reason }: Work): boolean => reason.endsWith('-deadline')

export const isDue = ({ reason }: Work, now: number): boolean =>
  !(Number.parseInt(reason) > Math.round(now * 1000))

export const isRepeat = ({ reason }: Work): boolean => /^\d/.test(reason)

export const isLastRepeat = ({ reason }: Work): boolean => reason.includes('-last-')

export const isGuestClosing = ({ reason }: Work): boolean => reason.startsWith('guest-')

export class PendingWork {
  constructor(private readonly rows: Rows) {}

  async add(work: Work): Promise<Work> {
    const { name, longId } = pendingName(work.reason, work.id)
    if (longId) await this.rows.insert(longId.name, longId.owner)
    await this.rows.insert(name, PENDING)
    return work
  }

  /** If several callers race, exactly one gets `true`. */
  remove({ reason, id }: Work): Promise<boolean> {
    return this.rows.delete(pendingName(reason, id).name, PENDING)
  }

  async has({ reason, id }: Work): Promise<boolean> {
    return (await this.rows.ownerOf(pendingName(reason, id).name)) !== undefined
  }

  /** All rows, by id. */
  async list(): Promise<Map<string, Work[]>> {
    const byId = new Map<string, Work[]>()
    for (const name of await this.rows.namesOwnedBy(PENDING)) {
      const row = readPendingName(name)
      const id = 'id' in row ? row.id : idIn('id', (await this.rows.ownerOf(row.longIdName)) ?? '')
      if (id === undefined) continue
      if (!byId.has(id)) byId.set(id, [])
      byId.get(id)!.push({ id, reason: row.reason as Reason })
    }
    return byId
  }
}
