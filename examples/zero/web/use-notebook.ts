import { useEffect, useState } from 'react'
import type { Notebook } from '../../shared/offline-notes/notebook.js'
import { mutators, queries, type NoteRow } from '../schema.mjs'
import { authorize } from './account.js'
import { applied, closeNotes, drain, isBehind, openNotes, openZero } from './local-notes.js'

export function useNotebook(id: string): Notebook {
  const [rows, setRows] = useState<readonly NoteRow[]>()
  const [isConnected, setIsConnected] = useState(false)
  const [isCatchingUp, setIsCatchingUp] = useState(true)

  useEffect(() => {
    const zero = authorize(openNotes(id), id)
    zero.materialize(queries.notes()).addListener((rows) => setRows([...rows]))
    zero.connection.state.subscribe(({ name }) => setIsConnected(name === 'connected'))
    return () => void closeNotes(id)
  }, [id])

  // A Zero that is connecting or connected does not read what a closed tab has queued. A new one does.
  useEffect(() => {
    if (!isConnected) return
    async function sendOtherTabsQueue(): Promise<void> {
      if (await isBehind(openNotes(id))) {
        setIsCatchingUp(true)
        await drain(authorize(openZero(id), id))
      }
      setIsCatchingUp(false)
    }
    const catchUp = () => void sendOtherTabsQueue().catch(console.warn)
    catchUp()
    addEventListener('focus', catchUp)
    return () => removeEventListener('focus', catchUp)
  }, [id, isConnected])

  const hasPending = isCatchingUp || rows?.some(({ pending }) => pending)
  return {
    notes: rows?.filter(({ pending }) => pending !== 'remove'),
    sync: !isConnected ? 'offline' : hasPending ? 'syncing' : 'synced',
    add: (note) => applied(openNotes(id).mutate(mutators.add(note))),
    remove: (noteId) => openNotes(id).mutate(mutators.remove(noteId)),
  }
}
