// How a sign-out changes the state. Restoring a backup is a sign-out too.
import type { DeviceKey } from '../../device/key.js'
import type { LeaveEvent } from '../types.js'
import { dropCallback, wipe } from './callbacks.js'
import type { PendingSignOut } from './format.js'
import { hasAccount, isSpent, ownAccount, signOutsOf, withRecord, type State } from './state.js'

/** What the caller wants of a sign-out. */
export interface SignOut {
  reason: LeaveEvent['reason']
  /** The guest whom the caller has agreed to give up. */
  discarded: string | undefined
  /** The guest who is to follow. */
  nextKey: DeviceKey | undefined
}

/** Forgets the account. A secret that is not spent is the guest again; else the storage makes one. */
export function becomeGuest(state: State, reason: LeaveEvent['reason']): State {
  const { record } = wipe(state, ownAccount(state), reason)
  const { signOuts, lingering, unclaimed, calls, clockOffset } = record
  const key = isSpent(state) ? undefined : state.key
  return { ...state, key, record: { signOuts, lingering, unclaimed, calls, clockOffset } }
}

/** From here on, each login that a tab holds is signed out. */
export function applySignOut(state: State, leaving: PendingSignOut | undefined): State {
  const { reason = 'signed-out', login = state.record.lingering, discarded } = leaving ?? {}
  const counted = withRecord(state, { signOuts: signOutsOf(state) + 1, lingering: login })
  const guest = wipe(becomeGuest(counted, reason), discarded, reason)
  return guest.key?.localId === discarded ? { ...guest, key: undefined } : guest
}

/**
 * Comes before the call to the provider, which may leave the page. The sign-out is stored for the
 * next page to finish, but only if that call `isSure` to sign this device out.
 */
export function beginSignOut(state: State, { reason, discarded }: SignOut, isSure: boolean): State {
  const { login: key } = state.record
  // This tab's provider may not have shown it the account's login yet.
  const login = state.tab?.login ?? (key ? { key } : undefined)
  const tab = state.tab ?? { login, signOuts: signOutsOf(state) }
  const begun = { ...state, tab, signingOut: state.signingOut + 1 }
  // A backup is lost with its page, so the guest whom it was to replace must stay then.
  const leaving = { reason, login, ...(reason === 'signed-out' && { discarded }) }
  return isSure ? withRecord(begun, { leaving }) : begun
}

/** The provider has not ended its session. */
export function cancelSignOut(state: State, wasStored: boolean): State {
  const cancelled = { ...state, signingOut: state.signingOut - 1 }
  return wasStored ? withRecord(cancelled, { leaving: undefined }) : cancelled
}

/** The provider has done its part of the sign-out that began at the device's count `signOuts`. */
export function completeSignOut(before: State, signOut: SignOut, signOuts: number): State {
  const { reason, discarded, nextKey } = signOut
  const { leaving, id, calls } = before.record
  let state: State = { ...before, signingOut: before.signingOut - 1 }
  // Another tab or call may have finished it, and someone may even have signed in since.
  if (leaving || signOuts === signOutsOf(state) || (reason === 'replaced' && id)) {
    state = applySignOut(state, { reason, login: state.tab?.login ?? leaving?.login })
  }
  state = { ...state, ownSignOut: signOutsOf(state) }
  if (!nextKey || hasAccount(state)) return state

  if (discarded !== nextKey.localId) state = wipe(state, discarded, reason)
  // Only the secret that the caller has seen may go.
  if (state.key && state.key.localId !== discarded) return state
  // Where the backup is that of the user who has just left, their data stays at the device.
  for (const callback of state.record.calls ?? []) {
    const wipesNext = 'id' in callback && callback.id === nextKey.localId
    if (wipesNext && !calls?.includes(callback)) state = dropCallback(state, callback)
  }
  return { ...state, key: nextKey, refusedId: undefined }
}

/** This page is closing in the middle of its sign-out. */
export function abandonSignOut(state: State): State {
  const { leaving } = state.record
  if (!leaving || !state.signingOut) return state
  return withRecord(state, { leaving: { ...leaving, abandoned: true } })
}

/** This tab takes charge of a sign-out that another page has left unfinished. */
export function takeOverSignOut(before: State): State {
  const { leaving } = before.record
  const state = leaving ? applySignOut(before, leaving) : before
  return { ...state, ownSignOut: signOutsOf(state) }
}
