// The notes on this device. Zero keeps them, and its queue of changes, by `userID`.
import { Zero, type MutatorResult, type ZeroOptions } from '@rocicorp/zero'
import type { LocalNotes } from '../../shared/offline-notes/notebook.js'
import { PlainError } from '../../shared/web/plain-words.js'
import { mutators, queries, schema, type NoteRow } from '../schema.mjs'

declare const SYNC_URL: string

const STORE_CHECKS = 40
const STORE_CHECK_MS = 250

export const openZero = (userID: string, options?: Partial<ZeroOptions>): Zero =>
  new Zero({
    cacheURL: SYNC_URL.replace('ws', 'http'),
    schema,
    mutators,
    userID,
    context: { owner: userID },
    // By default it refuses changes after a minute offline.
    disconnectTimeoutMs: Infinity,
    ...options,
  })

let current: Zero | undefined
let closing: Promise<unknown> = Promise.resolve()

/** The Zero of the user whom the page shows. It closes that of the one before. */
export function openNotes(id: string): Zero {
  if (current && current.userID !== id) void closeNotes(current.userID!)
  return (current ??= openZero(id))
}

/** Resolves once all that this tab did as `id` is in the browser's storage. */
export function closeNotes(id: string): Promise<unknown> {
  const zero = current
  if (zero?.userID !== id) return closing
  current = undefined
  const closed = isStoredSoon(zero).finally(() => zero.close())
  return (closing = Promise.allSettled([closing, closed]))
}

async function read(zero: Zero) {
  // A query sees nothing until the stored notes are read, which a mutation waits for.
  await zero.mutate(mutators.flush()).client
  return zero.run(queries.notes())
}

async function readStored(id: string) {
  const zero = openZero(id, { cacheURL: null })
  return read(zero).finally(() => zero.close())
}

const statesOf = (notes: NoteRow[]) => new Map(notes.map(({ id, pending }) => [id, pending]))

/** Zero stores a change up to two seconds late, does not say when, and drops it if closed first. */
async function isStoredSoon(zero: Zero): Promise<boolean> {
  for (let check = 0; check < STORE_CHECKS; check++) {
    const states = statesOf(await readStored(zero.userID!))
    const shown = await zero.run(queries.notes())
    if (shown.every(({ id, pending }) => states.get(id) === pending)) return true
    await new Promise((resolve) => setTimeout(resolve, STORE_CHECK_MS))
  }
  return false
}

/** Whether another tab has stored a change that `zero` neither shows nor sends. */
export async function isBehind(zero: Zero): Promise<boolean> {
  const stored = await readStored(zero.userID!)
  const states = statesOf(await zero.run(queries.notes()))
  return stored.some(({ id, pending }) => pending && states.get(id) !== pending)
}

export async function applied({ client }: MutatorResult): Promise<void> {
  const result = await client
  if (result.type === 'error') throw new Error(result.error.message)
}

export const localNotes: LocalNotes = {
  async unsynced(id) {
    await closeNotes(id)
    const notes = await readStored(id)
    return {
      written: notes.filter(({ pending }) => pending === 'add'),
      deletedCount: notes.filter(({ pending }) => pending === 'remove').length,
    }
  },
  async add(id, notes) {
    const zero = openNotes(id)
    for (const { id, text, createdAt } of notes) {
      await applied(zero.mutate(mutators.add({ id, text, createdAt })))
    }
    if (!(await isStoredSoon(zero)))
      throw new PlainError('This browser could not store your notes.')
  },
  async wipe(id) {
    const { errors } = await openZero(id, { cacheURL: null }).delete()
    if (errors.length > 0) throw errors[0]
  },
}

export async function hasNotes(id: string): Promise<boolean> {
  return (await read(openNotes(id))).some(({ pending }) => pending !== 'remove')
}

/** Waits until the server has run the whole queue, and closes `zero`. */
export async function drain(zero: Zero): Promise<void> {
  // Zero would go on trying for ever, also after a sign-out. The session calls again.
  const deadline = setTimeout(() => zero.close(), 20_000)
  const { type } = await zero.mutate(mutators.flush()).server
  clearTimeout(deadline)
  await zero.close()
  if (type !== 'success') throw new PlainError('Your earlier notes have not synced yet.')
}
