// What the plugin's hooks tell each other during one call.
import type { GenericEndpointContext, User } from 'better-auth'
import type { StoredUser } from './database.js'

export interface RequestNotes {
  /** Whether the call signs someone up, as opposed to changing a user who exists. */
  createsUser: boolean
  /** By id: the refusal, if any, of the app and the account store. */
  gateAnswers: Map<string, Promise<Error | undefined>>
  /** By id: users as they were when the route found them by an address that was not verified. */
  unverified: Map<string, User>
  /** Whether a password that the call was given has matched. */
  passwordMatched?: boolean
  /** The user whose social account the call has shown. */
  socialAccountOwner?: string
  /** The reservations that the route was not shown. */
  hidden: StoredUser[]
  /** The user whom the call has stored under a proven id, once that is committed. */
  storedUser?: StoredUser
  /** The user whom the call has asked to delete. */
  deletedUserId?: string
  /** The user who had the proof's id before the route ran. */
  earlierSignUp?: User | null
}

const NOTES = Symbol('local-first request notes')
type WithNotes = { [NOTES]?: RequestNotes }

/** BetterAuth copies `ctx.context` for each call, so requests never see each other's notes. */
export function notesOf(ctx: Pick<GenericEndpointContext, 'context'>): RequestNotes {
  return ((ctx.context as WithNotes)[NOTES] ??= {
    createsUser: false,
    gateAnswers: new Map(),
    unverified: new Map(),
    hidden: [],
  })
}
