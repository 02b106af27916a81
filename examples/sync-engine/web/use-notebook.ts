import { useEffect, useReducer, useState } from 'react'
import type { Doc } from 'yjs'
import type { Notebook } from '../../shared/offline-notes/notebook.js'
import { notesIn } from '../names.mjs'
import { onServer } from './connection.js'
import { compare, openNotes } from './local-notes.js'

export function useNotebook(id: string): Notebook {
  const [stored] = useState(() => openNotes(id))
  const [, render] = useReducer((count: number) => count + 1, 0)
  const notes = notesIn(stored.doc)

  useEffect(() => {
    void stored.whenSynced.then(render)
    notes.observe(render)
    return () => notes.unobserve(render)
  }, [stored])

  return {
    notes: stored.synced
      ? [...notes.values()].sort((one, other) => other.createdAt.localeCompare(one.createdAt))
      : undefined,
    sync: syncState(stored.doc, onServer.use()),
    add: (note) => notes.set(note.id, note),
    remove: (id) => notes.delete(id),
  }
}

function syncState(document: Doc, storedIds: string[] | null): Notebook['sync'] {
  if (!storedIds) return 'offline'
  const { written, deletedCount } = compare(document, storedIds)
  return written.length + deletedCount > 0 ? 'syncing' : 'synced'
}
