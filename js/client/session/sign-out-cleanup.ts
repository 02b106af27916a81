// What is left of a sign-out that began on another page: finishing one that was cut short, at the
// provider too, and dropping this tab's own copy of the login.
import { ignore } from '../queue.js'
import { within } from '../timers.js'
import type { SessionContext } from './context.js'
import type { LoginSource } from './login-source.js'
import { callProvider, PROVIDER_TIMEOUT_SECONDS } from './provider.js'
import { takeOverSignOut } from './record/sign-outs.js'
import { loginStatus, signOutsOf, type State } from './record/state.js'
import { createJob } from './retry.js'

// A provider that signs out by redirect, to no effect, must not send a tab round in circles.
const MAX_REPEATS = 3

/** How far another page's sign-out has come. Nothing if there is none, or it has come to its end. */
function signOutProgress(state: State): string | undefined {
  const { leaving, lingering } = state.record
  const isUnfinished = leaving ?? (lingering && state.ownSignOut !== signOutsOf(state))
  return isUnfinished && !state.signingOut ? `${signOutsOf(state)} ${!!leaving}` : undefined
}

function countRepeat(state: State, step: 1 | -1): State {
  const { tab } = state
  return { ...state, tab: tab && { ...tab, signOutRepeats: (tab.signOutRepeats ?? 0) + step } }
}

export function createSignOutCleanup(session: SessionContext, logins: LoginSource) {
  /** The sign-out whose part at the provider this page owes, and the method that does it. */
  let owed: { signOuts: number; method: 'signOut' | 'forget' } | undefined

  const untilDeadline = (test: () => unknown) =>
    within(PROVIDER_TIMEOUT_SECONDS, '', () => session.until(test)).catch(ignore)

  /** A page that loads can't know how the last one ended, so it takes charge at once. */
  async function takeOverAtLoad(): Promise<void> {
    await session.commit(takeOverSignOut, () => {
      owed = { signOuts: signOutsOf(session.state), method: 'signOut' }
    })
  }

  /** An open tab does so when the other page has closed, or has shown no progress, as if frozen. */
  async function takeOverLater(): Promise<void> {
    const progress = signOutProgress(session.state)
    const hasMoved = (state: State) => signOutProgress(state) !== progress
    await untilDeadline(() => hasMoved(session.state) || session.state.record.leaving?.abandoned)
    const isAbandoned = session.state.record.leaving?.abandoned
    let isTaken = false
    const state = await session.commit(
      (state) => (hasMoved(state) ? state : takeOverSignOut(state)),
      (isApplied) => (isTaken = isApplied),
    )
    if (!isTaken) return
    session.provider?.invalidate?.()
    logins.distrust()
    // The other page may be at the provider right now, and this one must not be redirected as well.
    // So it only forgets the login or, where it can't, gives that page time to come back.
    if (isAbandoned && !session.provider?.forget) {
      await untilDeadline(() => !session.state.record.lingering)
    }
    owed = { signOuts: signOutsOf(state), method: session.canForget() ? 'forget' : 'signOut' }
  }

  /** The method of the provider that has to run, since it still shows a signed-out login. */
  function dueMethod(): 'signOut' | 'forget' | undefined {
    const { state, provider } = session
    const { record, tab } = state
    // An SDK may share its login among tabs, so none may run once anyone has signed in again.
    const isInUse = record.login || (record.aside && !record.id)
    const isLeftOver = state.login && loginStatus(state) === 'signed-out'
    if (!isLeftOver || isInUse || record.leaving) return undefined
    if (!record.lingering) return provider?.forget && 'forget'
    const isOwed = owed?.signOuts === signOutsOf(state) && (tab?.signOutRepeats ?? 0) < MAX_REPEATS
    return isOwed ? owed?.method : undefined
  }

  const isAnswerPending = () => !logins.isCurrent || !!logins.error || logins.isAsking()

  async function endLogin(): Promise<void> {
    await logins.readUnlessFresh()
    const method = isAnswerPending() ? undefined : dueMethod()
    if (!method) return
    await (method === 'forget' ? forget() : repeatSignOut())
    owed = undefined
    await logins.read()
  }

  async function forget(): Promise<void> {
    await callProvider(() => session.provider?.forget?.())
    // The tab may have seen its own `null`, and even a new login, in the meantime.
    await session.commit(
      (state) =>
        loginStatus(state) === 'signed-out'
          ? { ...state, tab: undefined, login: undefined }
          : state,
      (isApplied) => isApplied && logins.distrust({ discard: true }),
    )
  }

  async function repeatSignOut(): Promise<void> {
    // Counted first, since the call may leave the page.
    await session.commit((state) => countRepeat(state, 1))
    await callProvider(() => session.provider?.signOut()).catch(async (error: unknown) => {
      await session.commit((state) => countRepeat(state, -1))
      throw error
    })
  }

  return {
    takeOverAtLoad,
    takeOver: createJob(session, {
      subject: () => signOutProgress(session.state),
      run: takeOverLater,
    }),
    endLogin: createJob(session, { subject: dueMethod, isBlocked: isAnswerPending, run: endLogin }),
  }
}
