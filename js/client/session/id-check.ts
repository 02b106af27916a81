// Asks the server for its time and for what has become of the shown id: when a page loads, after a
// refusal, and when a login ends.
import type { SessionContext } from './context.js'
import type { CookieOffer } from './link-client.js'
import type { LoginSource } from './login-source.js'
import { applyClosing, applyGuestState } from './record/links.js'
import {
  guestOf,
  hasAccount,
  loginStatus,
  shownId,
  withRecord,
  type State,
} from './record/state.js'
import type { Refusal } from './request/refusal.js'
import { createJob } from './retry.js'

// The server bears a clock that is off by twice this.
const CLOCK_TOLERANCE_SECONDS = 30

/** With `proven`, a guest asks with their token, and so hears more than whether the id is closed. */
type Kind = 'plain' | 'proven'

export type IdCheck = ReturnType<typeof createIdCheck>

export function createIdCheck(session: SessionContext, logins: LoginSource) {
  const { server, bearer } = session
  let wanted: Kind | undefined = 'plain'
  /** The guest whom a guard called spent. It counts where the link route is too old to be asked. */
  let reportedSpentId: string | undefined

  const job = createJob(session, {
    subject: () => wanted && `id ${shownId(session.state)}`,
    isLazy: () => !session.isWatched,
    async run() {
      const kind = wanted
      wanted = undefined
      await askServer(kind).catch((error: unknown) => {
        wanted ??= 'proven'
        throw error
      })
    },
  })

  async function askServer(kind: Kind | undefined): Promise<void> {
    const id = shownId(session.state)
    const guest = guestOf(session.state)
    // Only an older release marks a guest as `ended`, and its reason has to be found out.
    const isProven =
      guest && guest.localId === id && (kind === 'proven' || session.state.record.ended)
    const { states, code, cookies } = await (isProven
      ? server.askAsGuest(guest.localId, () => (bearer.renew(), bearer.get(guest)))
      : id === undefined
        ? server.readClock()
        : server.ask(id))
    const reported = reportedSpentId === id ? 'spent' : undefined
    const found = code === 'revoked' ? 'refused' : (states?.[0] ?? reported)
    let hasLeftAccount = false

    function change(before: State): State {
      const state = rememberClock(before)
      if (id === undefined || id !== shownId(state) || state.record.leaving) return state
      if (found !== 'closed') return applyGuestState(state, id, found)
      const after = applyClosing(state, id, session.canForget())
      hasLeftAccount = !!state.record.login && !after.record.login
      return after
    }

    await session.commit(change, () => {
      check.hasAnswered = true
      check.cookies = cookies ?? check.cookies
      if (hasLeftAccount) {
        // The login may have gone with the account, so its last token must not link the next guest.
        session.provider?.invalidate?.()
        // An answer that is on its way may show someone else's login, which is not signed out.
        logins.distrust({ discard: true })
      }
      const { record } = session.state
      if (found === 'closed' && record.login && record.id === id) check.mustRelink = true
    })
  }

  /** So that the next page can sign a guest's first request without asking for the time. */
  function rememberClock(state: State): State {
    const isKnown = (offset = 0) => Math.abs(offset - server.offset) < CLOCK_TOLERANCE_SECONDS
    if (isKnown(state.record.clockOffset)) return state
    return withRecord(state, { clockOffset: isKnown(0) ? undefined : Math.round(server.offset) })
  }

  const check = {
    job,
    /** The server has answered this page, so its time is known. */
    hasAnswered: false,
    /** Missing unless the server has cookies on. */
    cookies: undefined as CookieOffer | undefined,
    /** The account may be closed, and then its login has another one by now. */
    mustRelink: false,

    isPending: (): boolean => !!wanted || job.isRunning,

    /** It starts with the next `notify`. */
    request(kind: Kind): void {
      if (wanted !== 'proven') wanted = kind
    },

    /** A request got a 401. It has a `code` only if the token was at fault. */
    onRefused(id: string, { code, saysSpent }: Refusal): void {
      const { state } = session
      if (id !== shownId(state)) return
      // The app's own 401s may be many, and say nothing about the user.
      if (!logins.refreshLater() && !code) return
      if (!hasAccount(state)) {
        reportedSpentId = saysSpent ? id : undefined
        check.request('proven')
      } else if ((!code || code === 'revoked') && loginStatus(state) === 'open') {
        check.mustRelink = true
        check.request('plain')
      }
      if (code) job.retryNow()
      session.notify()
    },
  }

  session.observe((before, after, isOwn) => {
    if (!isOwn) return
    // The login may have gone with its account.
    if (after.record.ended && !before.record.ended) check.request('plain')
    // A link whose reply was lost may have spent the guest who stays after a sign-out.
    const hasSignedOut = after.record.lingering && after.record.signOuts !== before.record.signOuts
    if (hasSignedOut && guestOf(before)) check.request('proven')
  })
  return check
}
