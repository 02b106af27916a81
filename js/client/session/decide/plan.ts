// Ends each turn: starts the work that the state calls for, and sets the one timer.
import { isDue } from './back-off.js'
import { linkEffect } from './linking.js'
import { SIGNED_OUT } from './logins.js'
import type { Decision, Effect, JobEffect, State } from './state.js'
import {
  guestOf,
  guestToConfirm,
  hasAccount,
  loginStatus,
  shownId,
  signOutsOf,
  wantsLink,
} from './view.js'
import { planWatch } from './watching.js'

interface Wanted {
  name: string
  subject?: unknown
  /** Missing while the job can't start yet. */
  effect: JobEffect | undefined
  /** Whether a timer tries it again. Otherwise the next turn after its back-off does. */
  isTimed: boolean
}

export function plan(before: State): Decision {
  let state: State = { ...before, note: settleNote(before), jobs: {} }
  const effects: Effect[] = []
  const times: number[] = []

  for (const [name, job] of Object.entries(before.jobs)) if (job?.isRunning) state.jobs[name] = job
  for (const { name, subject, effect, isTimed } of wantedJobs(state)) {
    const last = before.jobs[name]
    if (last?.isRunning) continue
    const job = last && last.subject === subject ? last : { subject, failures: 0, retryAt: 0 }
    const isReady = isDue(state, job.retryAt)
    state.jobs[name] = { ...job, isRunning: isReady && !!effect }
    if (!isReady && isTimed) times.push(job.retryAt)
    if (isReady && effect) effects.push({ ...effect, job: name })
    if (isReady && name === 'check') state.check = undefined
    // A link starts from an answer that has just come, and not from a token that may have expired.
    if (isReady && !effect && state.answered >= state.asked) state.askAt ??= 0
  }

  if (state.watchers) state = planWatch(state)
  if (state.watched && state.watchers && state.watchAt > state.now) times.push(state.watchAt)

  if (state.askAt !== undefined && !isDue(state, state.askAt)) times.push(state.askAt)
  else if (state.askAt !== undefined) effects.push(ask(state))

  effects.push({ type: 'set-timer', at: Math.min(...times) })
  return [{ ...state, isEnded: isEnded(state), isLoaded: true, isFresh: false }, effects]
}

/** A login that is open is no longer new, and one that is signed out stays so. */
function settleNote(state: State): State['note'] {
  const { note } = state
  const status = loginStatus(state)
  if (note && status === 'open') return { ...note, signOuts: signOutsOf(state), isNew: false }
  return note && status === 'signed-out' ? { ...note, signOuts: SIGNED_OUT } : note
}

function wantedJobs(state: State): Wanted[] {
  const { has, login } = state
  const { stored } = state.device
  const isHeard = !!login && state.answered >= state.needed && !state.providerError
  const wanted: Wanted[] = []
  const want = (name: string, subject: unknown, effect: JobEffect | undefined, isTimed = true) =>
    wanted.push({ name, subject, effect, isTimed })

  if (wantsLink(state)) {
    const subject = `${state.note?.login?.key} ${guestOf(state)?.localId}`
    want('link', subject, isHeard && state.isFresh ? linkEffect(state, login) : undefined)
  }
  if (state.check) {
    const id = shownId(state)
    const guest =
      state.check === 'proven' && guestOf(state)?.localId === id ? guestOf(state) : undefined
    // Unless there is local data to wipe, a guest needs only the clock until they are refused.
    const isAsked = guest || stored.id || has.onLeave
    want('check', id, { type: 'check', id: isAsked ? id : undefined, guest }, !!state.watchers)
  }
  const from = guestToConfirm(state)?.localId
  // A browser answers a hidden tab's dialog by itself.
  if (from && login && !state.isHidden) {
    want('confirm', from, { type: 'confirm', key: login.name.key, from })
  }
  // An SDK may share its login among tabs, so this must not run once anyone has signed in again.
  const isTaken = stored.login || (stored.aside && !stored.id)
  const isVacant = !isTaken && !stored.leaving && !stored.lingering
  const isForgettable = has.forget && isHeard && isVacant && state.unanswered.length === 0
  if (isForgettable && loginStatus(state) === 'signed-out') {
    want('forget', undefined, { type: 'forget' })
  }
  return wanted
}

/** Changes `state`, which is `plan`'s own copy. */
function ask(state: State): Effect {
  const number = ++state.asked
  // A refresh may write the login back into the SDK's storage, and so undo a sign-out.
  const isUnwanted = ['signed-out', 'replaced'].includes(loginStatus(state))
  const refresh =
    !!(state.mustForce || state.isRenewalDue) && !isUnwanted && !state.device.stored.leaving
  if (refresh) state.forced = number
  state.unanswered = [...state.unanswered, number]
  state.askAt = undefined
  state.mustForce = state.isRenewalDue = false
  return { type: 'ask', number, signOuts: signOutsOf(state), refresh }
}

function isEnded(state: State): boolean {
  const { note, device } = state
  const { id, login, ended } = device.stored
  const status = loginStatus(state)
  if (!hasAccount(device.stored)) return !!state.refused && state.refused === shownId(state)
  if (status === 'open') return false
  if (!state.isLoaded) return !login || !!ended || note?.endedId === id
  if (state.leaves) return !!state.isEnded
  if (status === 'new') return !!(state.isEnded || (login && state.jobs.link?.error))
  const isUnheard = state.answered < state.needed || state.providerError || !state.has.provider
  return !login || (isUnheard ? !!(state.isEnded || ended) : true)
}
