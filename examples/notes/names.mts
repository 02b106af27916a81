// What the page and the server must agree on.

export const APP_ID = 'notes-demo'
/** Each flow that takes a proof has its own audience, so a proof for one is useless in another. */
export const SIGN_UP_AUDIENCE = 'notes-demo-signup'
export const MERGE_AUDIENCE = 'notes-demo-merge'

export const MAX_NOTE_LENGTH = 2000

export interface Note {
  id: string
  text: string
  createdAt: string
  /** The last part of the note's public link, once it has one. */
  shareId: string | null
}
