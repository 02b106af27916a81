// When a request may go out, and with which token. `getToken` and `getProof` are built on that.
import { openDeviceKey } from '../device/key.js'
import type { ProofOptions } from '../device/options.js'
import { prepareProof } from '../device/proof.js'
import { clientError } from '../error.js'
import { generateSecret } from '../local-first/secret.js'
import { ignore } from '../queue.js'
import { within } from '../timers.js'
import { isWiping } from './record/callbacks.js'
import { guestToConfirm } from './record/links.js'
import { guestOf, loginStatus, shownGuest } from './record/state.js'
import { hasHung, isWorthWaitingFor } from './retry.js'
import type { Session } from './start.js'
import { credentialOf, isEnded, secondsLeft } from './view.js'

// Long enough for a callback that answers by itself, and too short for a user at a dialog.
const INTERRUPTION_SECONDS = 1

interface Needs {
  /** The request also waits for all that the refusal has set off. */
  isAfter401?: boolean
  /** The request may risk a wrong clock, since a 401 would mend that. */
  canResend?: boolean
  /** The caller may navigate next, so a guest's cookie has to be there. */
  needsCookie?: boolean
}

const credentialIn = (session: Session) => credentialOf(session.state, session.progress())

/** A request does without a provider that has hung once, if it has a token anyway. */
const needsProvider = (session: Session, { isAfter401 }: Needs): boolean =>
  isAfter401 || !hasHung(session.logins) || credentialIn(session) instanceof Error

function isReady(session: Session, needs: Needs): boolean {
  const { state, logins, check, sync, cookie } = session
  const { isAfter401, canResend, needsCookie } = needs
  // A returning guest's clock is right, or the record knows by how much it is wrong.
  const trustsClock = check.hasAnswered || (canResend && !session.hasMadeGuest())
  const needsCheck = isAfter401 || (shownGuest(state) && !trustsClock)
  const needsLink = loginStatus(state) === 'new' || (isAfter401 && check.mustRelink)
  return !(
    (!logins.isCurrent && needsProvider(session, needs)) ||
    (isAfter401 && logins.isRefreshing()) ||
    (needsCheck && isWorthWaitingFor(check.job)) ||
    (needsLink && isWorthWaitingFor(sync.link)) ||
    (needsCookie && cookie.isPending())
  )
}

/** The app, its SDK or another tab has the next word. The first two may call the session. */
function isInterrupted({ state, cleanup }: Session): boolean {
  const isAlmostOut = state.record.leaving && state.login === null && !state.signingOut
  return !!(guestToConfirm(state) || isWiping(state) || cleanup.endLogin.isRunning || isAlmostOut)
}

/** Asks the provider, and waits until a request may go out. Rejects on a server, or if signing fails. */
export async function untilReady(session: Session, needs: Needs = {}): Promise<void> {
  const { logins, sync, bearer } = session
  const mayBeInside = isInterrupted(session)
  const answered = logins.read()
  await (needsProvider(session, needs) ? answered : session.reload())
  // A sign-in whose link has failed gets another try with each request.
  if (loginStatus(session.state) === 'new') sync.link.retryNow()
  session.notify()

  await session.until(() => isReady(session, needs))
  if (isInterrupted(session) && !mayBeInside) {
    const resumed = () => session.until(() => !isInterrupted(session))
    await within(INTERRUPTION_SECONDS, '', resumed).catch(ignore)
  }
  // A guest's token takes a moment to sign, in which the user may change.
  for (;;) {
    await session.until(() => isReady(session, needs))
    const guest = shownGuest(session.state)
    if (!guest) return
    const token = await bearer.get(guest)
    if (guest === shownGuest(session.state) && token === bearer.atHand(guest)) return
  }
}

/** The token of whom the snapshot shows. Call it right after `untilReady`. */
export function currentToken(session: Session): string {
  const credential = credentialIn(session)
  if (credential instanceof Error) throw credential
  const token = typeof credential === 'string' ? credential : session.bearer.atHand(credential)
  if (!token) throw clientError('user-changed', 'The user has just changed; try again')
  return token
}

/** Whether `currentToken` can answer with no wait. */
export function isTokenAtHand(session: Session): boolean {
  const credential = credentialIn(session)
  if (session.state.signingOut || credential instanceof Error) return false
  if (typeof credential !== 'string') return !!session.bearer.atHand(credential)
  return secondsLeft(session.state, session.progress()) > 0
}

export async function getToken(session: Session): Promise<string> {
  await untilReady(session, { needsCookie: true })
  return currentToken(session)
}

/** `getToken({ refresh: true })`. The last token is the one that the caller wants to be rid of. */
export async function getNewToken(session: Session): Promise<string> {
  const { logins, check, cookie } = session
  logins.read({ force: true }).catch(ignore)
  check.request('proven')
  check.job.retryNow()
  await untilReady(session, { isAfter401: true })

  const { state } = session
  if (logins.error && state.record.login && !isEnded(state, session.progress())) throw logins.error
  if (shownGuest(state)) {
    // A check that succeeds has renewed the token already.
    if (check.job.error) session.bearer.renew()
    cookie.renew()
    await untilReady(session, { needsCookie: true })
  }
  return currentToken(session)
}

/** A proof that has a `use` is for the provider's own client, so it never waits for the provider. */
export async function getProof(session: Session, options: ProofOptions, use?: 'sign-up' | 'adopt') {
  const { settings, server } = session
  const sign = prepareProof(settings.appId, options, server.now)
  await session.reload()
  // A proof is short-lived and gets no second try, so the clock is read anew.
  await Promise.all([
    server.readClock().catch(ignore),
    use || untilReady(session, { needsCookie: true }),
  ])
  const guest = guestOf(session.state)
  if (guest) return sign(guest)
  // Where a user's session has ended or the store is broken, whoever signs up needs an id too.
  if (use === 'sign-up') return sign(await openDeviceKey(generateSecret()))
  throw session.state.storeError ?? clientError('signed-out', 'Only a guest can make a proof')
}
