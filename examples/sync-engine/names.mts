// What the page and the server must agree on.
import type { Doc } from 'yjs'
import type { Note } from '../shared/note.mjs'

export const APP_ID = 'offline-notes'

export const SYNC_PATH = '/sync'

export const notesIn = (document: Doc) => document.getMap<Note>('notes')
