import { useEffect, useState } from 'react'
import type { Notebook } from '../../shared/offline-notes/notebook.js'
import { mutators, queries, type NoteRow } from '../schema.mjs'
import { authorize } from './account.js'
import { applied, closeNotes, openNotes } from './local-notes.js'

export function useNotebook(id: string): Notebook {
  const [rows, setRows] = useState<readonly NoteRow[]>()
  const [isConnected, setIsConnected] = useState(false)

  useEffect(() => {
    const zero = authorize(openNotes(id), id)
    zero.materialize(queries.notes()).addListener((rows) => setRows([...rows]))
    zero.connection.state.subscribe(({ name }) => setIsConnected(name === 'connected'))
    return () => void closeNotes(id)
  }, [id])

  const hasPending = rows?.some(({ pending }) => pending)
  return {
    notes: rows?.filter(({ pending }) => pending !== 'remove'),
    sync: !isConnected ? 'offline' : hasPending ? 'syncing' : 'synced',
    add: (note) => applied(openNotes(id).mutate(mutators.add(note))),
    remove: (noteId) => openNotes(id).mutate(mutators.remove(noteId)),
  }
}
