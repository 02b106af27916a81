// All that a session knows, what can happen to it, and what it can ask its runner to do.
import type { IdState } from '../../../common/link-wire.js'
import type { Held } from '../../auth/account.js'
import type { LeaveEvent, MergeEvent } from '../types.js'

/** One sign-in at the provider. It holds no credential. */
export interface LoginName {
  /** Tells users apart, and an impersonation from the user's own login. */
  key: string
  /** These two tell one sign-in of a user from the next, where the provider's tokens have them. */
  sid?: unknown
  authTime?: unknown
}

export interface Login {
  name: LoginName
  token: string
  /** By the server's clock. */
  expiresAt: number
  /** The token's `iss` and `sub`, to which a link's proof is bound. */
  subject: string
}

/** An `onMerge` or `onLeave` that has not resolved yet. */
export type Call = MergeEvent | LeaveEvent

/** What all tabs share besides the secret. It is stored, so only add to it. */
export interface Stored {
  /** The account. A guest has none. */
  id?: string | undefined
  /** The key of the login that the server linked to `id`. A spent guest or a closed account has none. */
  login?: string | undefined
  /** The id of this device's secret, once the server has said that it is spent. */
  spent?: string | undefined
  /** The guest whom this account took in. */
  absorbed?: string | undefined
  /** During an impersonation, the admin's own account. */
  admin?: string | undefined
  /** A tab has lost the login. It is shown only until a new page's own provider has answered. */
  ended?: boolean | undefined
  /** A sign-out that waits for the provider. Once its page is gone, any tab finishes it. */
  leaving?: Leaving | undefined
  /** How an older release marked such a sign-out. */
  leavingAt?: number | undefined
  /** How many sign-outs the device has seen. */
  signOuts?: number | undefined
  /** The last login that was signed out, until the tab that did so has seen it go. */
  lingering?: LoginName | undefined
  /** The key of the login for which `confirmMerge` gave `true`. */
  agreed?: string | undefined
  /** `confirmMerge` gave `false`, so the secret is out of reach until the sign-out. */
  aside?: boolean | undefined
  /** Spent guests whose local data waits until their account signs in here. */
  unclaimed?: string[] | undefined
  /** The server has not finished merging one of them into this account. */
  merging?: boolean | undefined
  calls?: Call[] | undefined
}

export interface Leaving {
  reason: LeaveEvent['reason']
  login: LoginName | undefined
  /** The guest whom the caller has agreed to give up. */
  discarded?: string | undefined
  abandoned?: boolean
}

export interface Device {
  stored: Stored
  held: Held | null
  /** Why the store failed. `held` is then the last secret that it gave. */
  error?: Error | undefined
}

/** What this tab's provider last showed. It outlives a reload, in `sessionStorage`. */
export interface Note {
  /** Missing after `null`. */
  login?: LoginName | undefined
  /** The device's count when the tab first saw this. A login from a lower count is signed out. */
  signOuts: number
  /** The login has not been linked yet, so it may take over from another. */
  isNew?: boolean | undefined
  /** The account for which the provider gave `null`. */
  endedId?: string | undefined
  /** The count that this tab's own sign-out leads to. */
  ownSignOut?: number | undefined
}

export type IdStates = Record<string, IdState | undefined>

/** Work that runs once at a time, and backs off when it fails. */
export interface Job {
  /** What the work is about. A new subject need not wait for the last one's back-off. */
  subject: unknown
  isRunning: boolean
  failures: number
  retryAt: number
  error?: Error | undefined
}

/** Spaces out something that may recur without end. */
export interface Pace {
  count: number
  nextAt: number
}

/** What the runner reads anew for each turn. */
export interface Surroundings {
  device: Device
  /** By the device's clock, as is every time in the state but `expiresAt`. */
  now: number
  /** How far the server's clock is ahead. */
  clockOffset: number
  isHidden: boolean
  /** Which of these the app, its provider and the page have. */
  has: Record<
    'provider' | 'forget' | 'localSignOut' | 'onMerge' | 'onLeave' | 'confirmMerge' | 'notes',
    boolean
  >
}

export interface State extends Surroundings {
  isLoaded?: boolean
  note?: Note | undefined
  /** The provider's last answer. `undefined` until it has given one. */
  login?: Login | null | undefined
  /** Whether an account shows as `session-ended`. It keeps its value while that is being found out. */
  isEnded?: boolean
  /** How many of this tab's sign-outs wait for the provider. */
  leaves: number
  /** Why the last change could not be stored. */
  writeError?: Error | undefined
  jobs: Record<string, Job | undefined>

  // Questions to the provider are numbered. They overlap, since an SDK may hold one back until the
  // app's listener has ended, while that listener waits for a request.
  asked: number
  answered: number
  unanswered: number[]
  /** Answers before this one may be from before another tab's change. */
  needed: number
  /** The forced question that is under way. */
  forced?: number | undefined
  /** When to ask next. 0 is at once. */
  askAt?: number | undefined
  mustForce?: boolean
  /** An answer came in this turn, so the login is fit to be linked. */
  isFresh?: boolean
  answeredAt: number
  providerError?: Error | undefined
  providerFailures: number
  /** The provider raised an event during a question. */
  isHinted?: boolean
  /** How many questions in a row only followed an event that the one before had raised. */
  echoes: number

  /** After a 401, the next question is forced. */
  isRenewalDue?: boolean
  renewals: Pace
  /** The server is to be asked about the shown id: with `proven`, by a guest's token. */
  check?: 'plain' | 'proven' | undefined
  hasChecked?: boolean
  /** The guest whom a guard called spent. It counts where the link route is too old to be asked. */
  reportedSpent?: string | undefined
  /** The guest whom the server refuses, though their id is not spent. */
  refused?: string | undefined

  /** The login may have another account by now. */
  mustRelink?: boolean
  /** The guest whom this page has proven to the open account. */
  proven?: string | undefined
  /** The key of the login whose link waits for `confirmMerge`. */
  wouldMerge?: string | undefined

  /** How long a guest's cookie lives. Missing unless the server has cookies on. */
  cookieSeconds?: number | undefined

  watchers: number
  /** Whose token they have, and of which kind. */
  watched?: string | undefined
  /** When `watchToken`'s listeners are due a new token. */
  watchAt: number
  /** They get it even if it is the same, since their socket has failed with it. */
  isWatchOwed?: boolean
  /** A new object each time that they are due. */
  beat?: { isOwed: boolean | undefined }
  refreshes: Pace
}

export type Event =
  // The runner puts these three around each batch of events.
  | ({ type: 'read' } & Surroundings)
  | { type: 'written'; device: Device; error: Error | undefined }
  | { type: 'plan' }
  // From the page. `look` brings nothing but a turn.
  | { type: 'look' | 'wake' | 'unload' | 'hint' }
  | { type: 'timer'; at: number }
  // From the app.
  | { type: 'request'; refresh?: boolean | undefined }
  | { type: 'watch'; change: 1 | -1 }
  | { type: 'leave'; reason: LeaveEvent['reason']; discarded: string | undefined }
  | { type: 'stayed' | 'accepted' | 'forgot' }
  | Left
  | Refused
  // From effects.
  | Answered
  | Linked
  | Checked
  | { type: 'would-merge'; key: string }
  | { type: 'confirmed'; key: string; from: string; isAgreed: boolean }
  | { type: 'change'; change(state: State): Stored }
  | { type: 'ended'; job: string; error?: Error }

/** The provider has done its part of a sign-out. */
export interface Left {
  type: 'left'
  reason: LeaveEvent['reason']
  /** The device's count when the sign-out began. */
  signOuts: number
  /** The guest whom the caller has agreed to give up. */
  discarded: string | undefined
  /** The guest who is to follow. */
  next: Held | undefined
}

/** A request got a 401. */
export interface Refused {
  type: 'refused'
  id: string
  /** Missing unless the answer says that the token was at fault. */
  code: string | undefined
  saysSpent: boolean
}

export interface Answered {
  type: 'answered'
  number: number
  /** The device's count when the question was put. */
  signOuts: number
  /** Missing after a failure, and where there is no provider. */
  login?: Login | null | undefined
  hasSignedOut?: boolean | undefined
  error?: Error
}

export interface Linked {
  type: 'linked'
  key: string
  signOuts: number
  proven: string | undefined
  id: string
  states: IdStates
}

export interface Checked {
  type: 'checked'
  id: string | undefined
  /** Missing if the server is too old to be asked. `refused`: it turned the guest's token down. */
  state: IdState | 'refused' | undefined
  cookieSeconds: number | undefined
}

export type JobEffect =
  | { type: 'link'; login: Login; signOuts: number; ids: string[]; guest?: Held; mayMerge: boolean }
  | { type: 'check'; id: string | undefined; guest: Held | undefined }
  | { type: 'confirm'; key: string; from: string }
  | { type: 'forget' }

export type Effect =
  | (JobEffect & { job: string })
  | { type: 'ask'; number: number; signOuts: number; refresh: boolean }
  | { type: 'set-timer'; at: number }
  | { type: 'invalidate' }

export type Decision = [state: State, effects: Effect[]]

export function initialState(has: State['has'], note: Note | undefined): State {
  const unpaced = { count: 0, nextAt: 0 }
  return {
    device: { stored: {}, held: null },
    now: 0,
    clockOffset: 0,
    isHidden: false,
    has,
    note,
    leaves: 0,
    jobs: {},
    asked: 0,
    answered: 0,
    unanswered: [],
    needed: 1,
    askAt: 0,
    answeredAt: 0,
    providerFailures: 0,
    echoes: 0,
    renewals: unpaced,
    check: 'plain',
    watchers: 0,
    watchAt: 0,
    refreshes: unpaced,
  }
}
