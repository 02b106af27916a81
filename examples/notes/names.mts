// What the page and the server must agree on.

export const APP_ID = 'notes-demo'

export const MAX_NOTE_LENGTH = 2000

export interface Note {
  id: string
  text: string
  createdAt: string
  /** The last part of the note's public link, once it has one. */
  shareId: string | null
}
