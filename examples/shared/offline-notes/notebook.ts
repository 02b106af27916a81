import type { Note } from '../note.mjs'

/** One user's notes, as a sync engine holds them on this device. */
export interface Notebook {
  /** Newest first. `undefined` until they are read. */
  notes: Note[] | undefined
  sync: 'synced' | 'syncing' | 'offline'
  add(note: Note): unknown
  remove(id: string): unknown
}

/** What a device has done that the server has not confirmed. */
export interface Unsynced {
  written: Note[]
  deletedCount: number
}

/** The notes that this device stores, for any of its users. */
export interface LocalNotes {
  /** Counts what every tab has stored, and not only this one. */
  unsynced(id: string): Promise<Unsynced>
  /** Resolves only once the notes would outlast the page. */
  add(id: string, notes: Note[]): Promise<void>
  wipe(id: string): Promise<unknown>
}
