// What a state means: who the user is, which token is theirs, and what a request has to wait for.
import { invalidOption } from '../../../common/options.js'
import type { Held } from '../../auth/account.js'
import { clientError, hasCode } from '../../error.js'
import { SESSION_LOADING } from '../loading.js'
import type { LocalFirstSessionSnapshot } from '../types.js'
import { isDue } from './back-off.js'
import type { Call, Device, Job, State, Stored } from './state.js'

export const signOutsOf = ({ device }: State): number => device.stored.signOuts ?? 0

/** False for an impersonation. A login's key ends with this flag. */
export const isOwnLogin = (key: string | undefined): boolean => !!key?.endsWith('true]')

/** An older release also called a guest spent whom `accept` had refused, so that is not trusted. */
export const isSpent = ({ stored, held }: Device): boolean =>
  !!held && held.localId === stored.spent && !!(stored.login || !stored.ended)

/** The guest whom a proof may speak for. */
export const guestOf = ({ device }: State): Held | undefined =>
  (!isSpent(device) && !device.stored.aside && device.held) || undefined

export const hasAccount = ({ id, aside }: Stored): boolean => !!(id ?? aside)

/** The guest as whom requests go out. */
export function shownGuest(state: State): Held | undefined {
  const guest = guestOf(state)
  return hasAccount(state.device.stored) || guest?.localId === state.refused ? undefined : guest
}

export const shownId = (state: State): string | undefined =>
  state.device.stored.id ?? guestOf(state)?.localId

/** What this tab's login is to the device. Only a `new` one takes over. */
export function loginStatus(state: State): 'none' | 'open' | 'signed-out' | 'new' | 'replaced' {
  const { note, device } = state
  if (!note?.login) return 'none'
  if (note.login.key === device.stored.login) return 'open'
  if (note.signOuts < signOutsOf(state)) return 'signed-out'
  return note.isNew || !device.stored.login ? 'new' : 'replaced'
}

/** The guest about whom `confirmMerge` has to be asked. */
export function guestToConfirm(state: State): Held | undefined {
  const { wouldMerge, note, device } = state
  const isAsked = wouldMerge && wouldMerge === note?.login?.key
  return isAsked && wouldMerge !== device.stored.agreed && mayLink(state)
    ? guestOf(state)
    : undefined
}

export const mayLink = (state: State): boolean =>
  !state.device.stored.leaving && ['new', 'open'].includes(loginStatus(state))

export function wantsLink(state: State): boolean {
  if (!state.has.provider || !mayLink(state) || guestToConfirm(state)) return false
  if (loginStatus(state) === 'new') return true
  const { stored } = state.device
  const guest = guestOf(state)
  const isChecking = state.check || state.jobs.check?.isRunning
  // A refresh or a check may yet show that there is nothing left to link.
  const isInDoubt = state.isRenewalDue || state.forced || isChecking
  const hasGuest = guest && guest.localId !== state.proven && isOwnLogin(stored.login)
  return !!((state.mustRelink && !isInDoubt) || stored.merging || hasGuest)
}

export const nameOf = (call: Call): string => JSON.stringify(call)

/** An `onLeave` whose id is in use again. It is dropped, unless it is running already. */
export const isOutdated = ({ device }: State, call: Call): boolean =>
  'id' in call && (call.id === device.stored.id || call.id === device.held?.localId)

/** The app must not open an id's data before the `onLeave` that wipes it has ended or is dropped. */
export const isWiping = (state: State): boolean =>
  !!state.device.stored.calls?.some((call) => isOutdated(state, call))

export function describe(state: State, callError: Error | undefined): LocalFirstSessionSnapshot {
  if (!state.isLoaded || isWiping(state)) return SESSION_LOADING
  const { device, jobs, isEnded } = state
  const { stored } = device
  const guest = guestOf(state)
  const isNew = loginStatus(state) === 'new'
  const linkError = state.providerError ?? (isNew ? jobs.link?.error : undefined)
  const isLinking =
    isNew && !stored.login && !!(linkError || state.wouldMerge || (hasAccount(stored) && !isEnded))
  // A user with a login needs no secret, so for them a store that fails is no news.
  const error =
    (stored.id ? undefined : device.error) ?? linkError ?? jobs.confirm?.error ?? callError
  const isGuest = !hasAccount(stored) && !isEnded
  return {
    status: isLinking ? 'signed-in' : isGuest ? 'guest' : isEnded ? 'session-ended' : 'signed-in',
    id: shownId(state) ?? null,
    secret: guest && guest.localId !== stored.spent ? guest.secret : null,
    ...(isLinking && { isLinking }),
    ...(error && { error }),
  }
}

export const secondsLeft = ({ login, now, clockOffset }: State): number =>
  login ? login.expiresAt - now - clockOffset : 0

/** The provider's token of the open account, a guest's secret, or why there is neither. */
export function credentialOf(state: State): string | Held | Error {
  const { device, login, providerError } = state
  const guest = shownGuest(state)
  if (guest) return guest
  if (login && loginStatus(state) === 'open') {
    return providerError && secondsLeft(state) <= 0 ? providerError : login.token
  }
  const ended = clientError('session-ended', 'The session has ended; sign in again')
  if (state.isEnded) return ended
  if (!hasAccount(device.stored)) return device.error ?? ended
  if (!state.has.provider)
    return invalidOption('A user is signed in, but the session has no provider')
  return providerError ?? state.jobs.link?.error ?? ended
}

// Whoever has hung once is not waited for again.
const hasHung = (error: Error | undefined): boolean => hasCode(error, 'timed-out')
const isAwaited = (job: Job | undefined): boolean => !!job?.isRunning && !hasHung(job.error)

/**
 * Whether a request may go out that came with the question `number`. One that follows a refusal is
 * `thorough`: it also waits for what that refusal has set off.
 */
export function isSettled(state: State, number: number, isThorough?: boolean): boolean {
  const { jobs, providerError } = state
  const { link, check } = jobs
  const canDoWithout = hasHung(providerError) && !(credentialOf(state) instanceof Error)
  if (state.answered < Math.max(number, state.needed) && (isThorough || !canDoWithout)) return false
  if (isThorough && state.forced) return false
  if (isAwaited(check) && (isThorough || (!state.hasChecked && shownGuest(state)))) return false
  const isLinkNext = !providerError && wantsLink(state) && (!link || isDue(state, link.retryAt))
  const isLinkAwaited = (link?.isRunning || isLinkNext) && !hasHung(link?.error)
  return !(isLinkAwaited && (loginStatus(state) === 'new' || (isThorough && state.mustRelink)))
}

/** Code of the app or its SDK has the next word. It may call the session, so this wait is short. */
export const isInterrupted = (state: State): boolean =>
  !!(guestToConfirm(state) || isWiping(state) || state.jobs.forget?.isRunning)
