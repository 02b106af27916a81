// What a state means to the app: who the user is, and which token is theirs.
import { invalidOption } from '../../common/options.js'
import type { DeviceKey } from '../device/key.js'
import { clientError } from '../error.js'
import { SESSION_LOADING } from './loading.js'
import { isWiping } from './record/callbacks.js'
import {
  awaitsBackup,
  guestOf,
  hasAccount,
  loginStatus,
  shownGuest,
  shownId,
  type State,
} from './record/state.js'
import type { LocalFirstSessionSnapshot } from './types.js'

/** What the session's parts know besides the state. */
export interface Progress {
  hasProvider: boolean
  providerError: Error | undefined
  linkError: Error | undefined
  /** Of `confirmMerge`, `onMerge`, `onLeave`, or the provider's part of a sign-out. */
  otherError: Error | undefined
  /** By the server's clock. */
  now: number
}

/** Whether the user has to sign in again. It stays as it was while that is being found out. */
export function isEnded(state: State, { linkError }: Progress): boolean {
  const { record, tab, refusedId } = state
  const status = loginStatus(state)
  if (!hasAccount(state)) return !!refusedId && refusedId === shownId(state)
  if (status === 'open') return false
  if (record.ended || (record.id && tab?.endedId === record.id)) return true
  return status === 'new' ? !!(record.login && linkError) : !record.login
}

export function snapshotOf(state: State, progress: Progress): LocalFirstSessionSnapshot {
  if (isWiping(state)) return SESSION_LOADING
  if (awaitsBackup(state)) return { ...SESSION_LOADING, error: state.storeError! }
  const { record } = state
  const hasEnded = isEnded(state, progress)
  const isNew = loginStatus(state) === 'new'
  const linkError = progress.providerError ?? (isNew ? progress.linkError : undefined)
  const isSignedIn = hasAccount(state) && !hasEnded
  const isLinking = isNew && !record.login && !!(linkError || state.wouldMerge || isSignedIn)
  // A user with a login needs no secret, so for them a store that fails is no news.
  const error = (record.id ? undefined : state.storeError) ?? linkError ?? progress.otherError
  return {
    status: isLinking || isSignedIn ? 'signed-in' : hasEnded ? 'session-ended' : 'guest',
    id: shownId(state) ?? null,
    secret: guestOf(state)?.secret ?? null,
    ...(isLinking && { isLinking }),
    ...(error && { error }),
  }
}

/** How long the provider's last token is still valid. */
export const secondsLeft = ({ login }: State, { now }: Progress): number =>
  login ? login.expiresAt - now : 0

/** The provider's token of the open account, a guest's key, or why there is neither. */
export function credentialOf(state: State, progress: Progress): string | DeviceKey | Error {
  const { providerError } = progress
  const guest = shownGuest(state)
  if (guest) return guest
  if (state.login && loginStatus(state) === 'open') {
    return providerError && secondsLeft(state, progress) <= 0 ? providerError : state.login.token
  }
  const ended = clientError('session-ended', 'The session has ended; sign in again')
  if (isEnded(state, progress)) return ended
  if (!hasAccount(state)) return state.storeError ?? ended
  if (!progress.hasProvider) {
    return invalidOption('A user is signed in, but the session has no provider')
  }
  return providerError ?? progress.linkError ?? ended
}
