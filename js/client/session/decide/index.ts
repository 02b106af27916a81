// Every decision of a session. Nothing in this folder does I/O, reads a clock or keeps anything.
import { hurry, retryAt } from './back-off.js'
import { beginSignOut, endSignOut, finishSignOut, store } from './leaving.js'
import { renew, takeCheck, takeLink, takeRefusal } from './linking.js'
import { askAnew, takeAnswer, takeHint } from './logins.js'
import { plan } from './plan.js'
import type { Decision, Event, State, Stored, Surroundings } from './state.js'
import { guestOf, loginStatus, shownId } from './view.js'
import { oweTokenInTime } from './watching.js'

/** Gives the next state, and what the runner is to do once that state's device is stored. */
export function decide(state: State, event: Event): Decision {
  switch (event.type) {
    case 'read':
      return takeSurroundings(state, event)
    case 'plan':
      return plan(state)
    case 'wake': {
      const check = state.check ?? (state.isEnded ? 'proven' : undefined)
      const isOpen = loginStatus(state) === 'open'
      const next = { ...hurry(state, () => true), askAt: 0, check }
      return [next, isOpen ? [] : [{ type: 'invalidate' }]]
    }
    default:
      return [change(state, event), []]
  }
}

function change(state: State, event: Event): State {
  const { stored } = state.device
  switch (event.type) {
    case 'written':
      return { ...state, device: event.device, writeError: event.error }
    case 'timer': {
      // A timer may fire a little early by the clock.
      const isOver = (at: number | undefined) => at !== undefined && at <= event.at
      return {
        ...hurry(state, (_, at) => isOver(at)),
        ...(isOver(state.askAt) && { askAt: 0 }),
        ...(isOver(state.watchAt) && { watchAt: 0 }),
      }
    }
    case 'request':
      return takeRequest(state, event.refresh)
    case 'watch':
      return {
        ...state,
        watchers: state.watchers + event.change,
        watched: state.watchers ? state.watched : undefined,
      }
    case 'refused':
      return hurry(takeRefusal(state, event), (name) => !!event.code && name === 'check')
    case 'accepted':
      return { ...state, renewals: { count: 0, nextAt: 0 } }

    case 'hint':
      return takeHint(state)
    case 'answered':
      return takeAnswer(state, event)
    case 'forgot':
      // The tab may have seen its own `null`, and even a new login, in the meantime.
      if (loginStatus(state) !== 'signed-out') return state
      return askAnew({ ...state, note: undefined, login: undefined, answered: state.asked })

    case 'linked':
      return takeLink(state, event)
    case 'checked':
      return takeCheck(state, event)
    case 'would-merge':
      return { ...state, wouldMerge: event.key }
    case 'confirmed':
      if (event.from !== guestOf(state)?.localId || event.key !== state.wouldMerge) return state
      return store(state, event.isAgreed ? { agreed: event.key } : { aside: true })
    case 'change':
      return store(state, event.change(state))
    case 'ended':
      return endJob(state, event.job, event.error)

    case 'leave':
      return beginSignOut(state, event.reason, event.discarded)
    case 'left':
      return endSignOut(state, event)
    case 'stayed':
      return askAnew(store({ ...state, leaves: state.leaves - 1 }, { leaving: undefined }))
    case 'unload':
      if (!state.leaves || !stored.leaving) return state
      return store(state, { leaving: { ...stored.leaving, abandoned: true } })
    default:
      return state
  }
}

const userIn = ({ id, login, ended, signOuts }: Stored) => [id, login, ended, signOuts].join()

function takeSurroundings(before: State, surroundings: Surroundings): Decision {
  let state: State = { ...before, ...surroundings, writeError: undefined }
  const { stored } = state.device
  const isNews = before.isLoaded && userIn(stored) !== userIn(before.device.stored)
  if (isNews || state.has.provider !== before.has.provider) state = askAnew(state)
  // The user has asked to sign out, and the page that was to finish that is gone.
  if (stored.leaving && (!before.isLoaded || (stored.leaving.abandoned && !state.leaves))) {
    state = askAnew(finishSignOut(state))
  }
  // Only the server can tell whether a guest whom an older release found refused is spent.
  if (!before.isLoaded && stored.ended && !stored.login) state = { ...state, check: 'proven' }
  return [state, isNews ? [{ type: 'invalidate' }] : []]
}

function takeRequest(before: State, refresh: boolean | undefined): State {
  const isNew = loginStatus(before) === 'new'
  const state = {
    ...hurry(before, (name) => (name === 'link' && isNew) || (name === 'check' && !!refresh)),
    askAt: 0,
    echoes: 0,
  }
  if (!refresh) return state
  const check = shownId(state) === undefined ? state.check : 'proven'
  return oweTokenInTime({ ...state, mustForce: true, check })
}

function endJob(before: State, name: string, error: Error | undefined): State {
  const { [name]: job, ...others } = before.jobs
  // Each link has the server try a waiting merge again.
  const isUnfinished = error || (name === 'link' && before.device.stored.merging)
  if (!job || !isUnfinished) return { ...before, jobs: others }
  const failures = job.failures + 1
  const failed = { ...job, isRunning: false, failures, retryAt: retryAt(before, failures), error }
  let state: State = { ...before, jobs: { ...others, [name]: failed } }
  if (name === 'check') state = { ...state, check: state.check ?? 'proven' }
  if (name !== 'link') return state
  // The next refusal asks for it again.
  state = { ...state, mustRelink: false }
  return Object(error?.cause).status === 401 ? renew(state) : state
}
