// The notes on this device: for each user one Yjs document, in an IndexedDB named by their id.
import { clearDocument, IndexeddbPersistence } from 'y-indexeddb'
import { applyUpdate, Doc, encodeStateAsUpdate, snapshot, snapshotContainsUpdate } from 'yjs'
import type { LocalNotes, Unsynced } from '../../shared/offline-notes/notebook.js'
import { PlainError } from '../../shared/web/plain-words.js'
import { notesIn } from '../names.mjs'

const databaseOf = (id: string) => `notes-${id}`

/** The key under which each database keeps the ids of the notes that the server has stored. */
export const ON_SERVER = 'on-server'

let current: { id: string; stored: IndexeddbPersistence } | undefined

// y-indexeddb reads only when it opens. Without this, a tab would never send another tab's notes.
const tabs = new BroadcastChannel('notes')
tabs.onmessage = ({ data: { id, update } }) => show(id, update)

function show(id: string, update: Uint8Array): void {
  if (current?.id === id) applyUpdate(current.stored.doc, update, tabs)
}

/** Opens the notes of the user whom the page shows, and closes those of the one before. */
export function openNotes(id: string): IndexeddbPersistence {
  if (current?.id === id) return current.stored
  current?.stored.doc.destroy()
  const stored = new IndexeddbPersistence(databaseOf(id), new Doc())
  stored.doc.on('update', (update, origin) => origin === tabs || tabs.postMessage({ id, update }))
  current = { id, stored }
  return stored
}

/** A note never changes, so the ids tell all that the server lacks. */
export function compare(document: Doc, onServer: string[]): Unsynced {
  const [notes, confirmed] = [notesIn(document), new Set(onServer)]
  return {
    written: [...notes.values()].filter((note) => !confirmed.has(note.id)),
    deletedCount: onServer.filter((id) => !notes.has(id)).length,
  }
}

/** Reads from the database, where closed tabs' notes are too. */
async function withStored<Result>(
  id: string,
  use: (stored: IndexeddbPersistence) => Result | Promise<Result>,
): Promise<Result> {
  const stored = await new IndexeddbPersistence(databaseOf(id), new Doc()).whenSynced
  const result = await use(stored)
  await stored.destroy()
  return result
}

/** It can be repeated, since Yjs ignores what a document has already. */
async function store(id: string, update: Uint8Array): Promise<void> {
  await withStored(id, ({ doc }) => applyUpdate(doc, update))
  // y-indexeddb does not report a write that failed.
  const isKept = await withStored(id, ({ doc }) => snapshotContainsUpdate(snapshot(doc), update))
  if (!isKept) throw new PlainError('This browser could not store your notes.')
  show(id, update)
  tabs.postMessage({ id, update })
}

export const localNotes: LocalNotes = {
  unsynced: (id) =>
    withStored(id, async (stored) =>
      compare(stored.doc, JSON.parse((await stored.get(ON_SERVER)) ?? '[]')),
    ),
  add(id, notes) {
    const document = new Doc()
    for (const note of notes) notesIn(document).set(note.id, note)
    return store(id, encodeStateAsUpdate(document))
  },
  wipe: (id) => clearDocument(databaseOf(id)),
}

export const hasNotes = (id: string) => withStored(id, ({ doc }) => notesIn(doc).size > 0)

export async function moveNotes(from: string, to: string): Promise<void> {
  await store(to, await withStored(from, ({ doc }) => encodeStateAsUpdate(doc)))
  await localNotes.wipe(from)
}
