// How an answer of this tab's provider changes the state.
import type { LoginName } from './format.js'
import { applySignOut } from './sign-outs.js'
import { isLeaving, loginStatus, signOutsOf, withRecord, type Login, type State } from './state.js'

/** Lower than any count of sign-outs, so that a login stays signed out if the storage is cleared. */
const SIGNED_OUT = -1

/** What was true when the provider was asked. */
export interface Question {
  /** The device's count of sign-outs. */
  signOuts: number
  /** The device's user has changed since, and the answer may be from before that. */
  isOutdated?: boolean
}

export interface NoLoginDetails {
  /** The server says that it has ended the login at the user's wish. */
  hasSignedOut: boolean | undefined
  /** An earlier call to the provider has not returned yet. */
  isRenewing: boolean
  /** The tab has no `sessionStorage`, so it can't know what it held before a reload. */
  isForgetful: boolean
}

const MARKS = ['claims', 'sid', 'authTime'] as const

/** A newer token is no sign of a new sign-in, since a tab can renew a login that was signed out. */
export const isSameLogin = (one: LoginName | undefined, other: LoginName): boolean =>
  one?.key === other.key &&
  MARKS.every((mark) => one[mark] == null || other[mark] == null || one[mark] === other[mark])

/** A renewal may change any claim, so where there is no `sub`, no claim can undo a sign-out. */
const mayBeRenewalOf = (signedOut: LoginName | undefined, name: LoginName): boolean =>
  isSameLogin(signedOut, { ...name, claims: undefined })

const noteEnded = (state: State): State => ({
  ...state,
  tab: state.tab && { ...state.tab, endedId: state.record.id },
})

export function seeLogin(before: State, login: Login, question: Question): State {
  const { name } = login
  const { tab } = before
  let state: State = { ...before, login }
  const isKnown = (isLeaving(before) ? mayBeRenewalOf : isSameLogin)(tab?.login, name)
  if (!tab || !isKnown) state = noteNewLogin(state, name, question.signOuts)
  // The tab knew this login only by its key, which without a `sub` may be anyone's.
  else if (name.claims !== tab.login?.claims) state.tab = { ...tab, login: name, isNew: true }

  const status = loginStatus(state)
  if (question.isOutdated || status === 'new') return state
  if (status !== 'open') return noteEnded(state)
  return withRecord(state, { ended: undefined, leavingAt: undefined })
}

function noteNewLogin(before: State, name: LoginName, signOutsAtQuestion: number): State {
  const { tab, record, signingOut } = before
  let state = before
  let signOuts = signOutsAtQuestion
  // The page that is signing out has crashed, or is slow. A sign-in must not wait for it.
  if (record.leaving && !signingOut && !mayBeRenewalOf(record.leaving.login, name)) {
    state = applySignOut(state, record.leaving)
    signOuts++
  }
  const hasSeenItGo = tab && !tab.login && tab.signOuts === signOutsOf(state)
  if (mayBeRenewalOf(state.record.lingering, name) && !hasSeenItGo) signOuts = SIGNED_OUT
  // A session that has ended stays so until the link has shown whose login this is.
  const endedId = tab || record.login ? tab?.endedId : record.id
  return { ...state, wouldMerge: false, tab: { login: name, signOuts, isNew: true, endedId } }
}

export function seeNoLogin(before: State, question: Question, details: NoLoginDetails): State {
  const { tab, record, signingOut } = before
  const { signOuts } = question
  // A renewal that is still under way may bring the signed-out login back into the SDK.
  if (isLeaving(before) && details.isRenewing) return { ...before, login: null }
  const endedId = tab?.endedId
  const state: State = { ...before, login: null, wouldMerge: false, tab: { signOuts, endedId } }
  // In the middle of a sign-out the login is meant to go, which must not look like an expiry. That
  // ends once this tab has finished the sign-out, but failed to store it.
  const isUnderWay = signingOut || (record.leaving && (before.ownSignOut ?? 0) <= signOuts)
  if (isUnderWay || question.isOutdated) return state

  if (record.lingering && before.ownSignOut === signOuts) {
    return withRecord(state, { lingering: undefined })
  }
  if (record.login && (details.hasSignedOut || record.leavingAt)) {
    return applySignOut(state, undefined)
  }
  // Only a tab that held the login has lost it.
  const mayHaveHeld = record.login && !tab && details.isForgetful
  const hasLostIt = loginStatus(before) === 'open' || mayHaveHeld
  return noteEnded(hasLostIt ? withRecord(state, { ended: true }) : state)
}

/** Runs after each change, so that the tab remembers what the record has meant for its login. */
export function updateTabLogin(state: State): State {
  const { tab, record } = state
  if (!tab) return state
  const status = loginStatus(state)
  const isEnded =
    status !== 'open' && (tab.endedId === record.id || (!record.login && status !== 'new'))
  const updated = {
    ...tab,
    endedId: isEnded ? record.id : undefined,
    ...(status === 'open' && { signOuts: signOutsOf(state), isNew: false }),
    ...(status === 'signed-out' && { signOuts: SIGNED_OUT }),
  }
  return { ...state, tab: updated }
}
