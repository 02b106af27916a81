// A sign-in from top to bottom: read the login, call the link route, ask `confirmMerge`, commit.
import { linkAudience, MAX_ASKED_IDS } from '../../common/link-wire.js'
import type { SessionContext } from './context.js'
import type { IdCheck } from './id-check.js'
import type { LoginSource } from './login-source.js'
import { answerMerge, applyLink, guestToConfirm, hasAgreed, mayLink } from './record/links.js'
import {
  guestOf,
  isOwnLogin,
  loginStatus,
  ownAccount,
  signOutsOf,
  userOf,
  type State,
} from './record/state.js'
import { createJob } from './retry.js'

// The most that the server takes, so that a link survives a slow network.
const PROOF_TTL_SECONDS = 300

export type Sync = ReturnType<typeof createSync>

/** Whose login this tab holds, and which guest would go with it. */
const pairIn = (state: State): string => `${userOf(state.tab?.login)} ${guestOf(state)?.localId}`

/** An admin's device is not the device of the user whom they impersonate. */
const guestToProve = (state: State) =>
  isOwnLogin(state.tab?.login?.key) ? guestOf(state) : undefined

export function createSync(session: SessionContext, logins: LoginSource, check: IdCheck) {
  const { settings, server, page } = session
  const { appId, confirmMerge } = settings

  function wantsLink(): boolean {
    const { state } = session
    if (!session.provider || !mayLink(state) || guestToConfirm(state)) return false
    const guest = guestToProve(state)
    // A refresh or a check may yet show that there is nothing left to link.
    const isStillAsking = logins.isRefreshDue || logins.isRefreshing() || check.isPending()
    return (
      loginStatus(state) === 'new' ||
      (!!guest && guest.localId !== state.provenId) ||
      (check.mustRelink && !isStillAsking) ||
      !!state.record.merging
    )
  }

  const lacksCurrentLogin = () => !session.state.login || !logins.isCurrent || !!logins.error
  const mayMerge = (state: State) => !confirmMerge || !guestToProve(state) || hasAgreed(state)

  /** Links the login that the provider has just shown. */
  async function link(): Promise<'unfinished' | void> {
    await logins.readUnlessFresh()
    try {
      // One tab at a time, or the second would take the account that the first has just opened for
      // one that existed before, and ask the user.
      if (mayMerge(session.state)) await callLinkRoute()
      else
        await page.withLock('link', () => session.reload().then(callLinkRoute), { lingers: false })
    } catch (error) {
      // The next refusal asks for it again.
      check.mustRelink = false
      if (Object(Object(error).cause).status === 401) logins.refreshLater()
      throw error
    }
    // Each link has the server try a waiting merge again.
    if (session.state.record.merging) return 'unfinished'
  }

  async function callLinkRoute(): Promise<void> {
    const sent = session.state
    const { login, record } = sent
    if (!login || lacksCurrentLogin() || !wantsLink()) return
    const guest = guestToProve(sent)
    const audience = linkAudience(appId, login.subject, mayMerge(sent))
    const proof = guest && {
      id: guest.localId,
      prove: () => guest.mint(audience, PROOF_TTL_SECONDS, server.now()),
    }
    const known = [...(record.unclaimed ?? []), record.id, ownAccount(sent), guest?.localId]
    const ids = [...new Set(known)].filter((id) => id !== undefined).slice(-MAX_ASKED_IDS)

    const linked = await server.link(login.token, ids, proof, mayMerge(sent))

    function change(state: State): State {
      const isSameUser = userOf(state.tab?.login) === userOf(login?.name)
      if (!isSameUser || signOutsOf(state) !== signOutsOf(sent) || !mayLink(state)) return state
      return linked ? applyLink(state, linked, proof?.id) : { ...state, wouldMerge: true }
    }
    await session.commit(change, (isApplied) => {
      if (isApplied) check.mustRelink = false
      // A reply that comes too late counts as lost. The server tells the same again when asked.
      else if (linked && proof) check.request('proven')
    })
  }

  /** Asks the user in one tab. The stored answer lets the next link go through, in any tab. */
  async function confirm(): Promise<void> {
    const pair = pairIn(session.state)
    const isOpen = (state: State) => !!guestToConfirm(state) && pairIn(state) === pair
    async function askUser(): Promise<void> {
      // Another tab may have asked while this one waited for the lock.
      const state = await session.reload()
      const from = guestOf(state)?.localId
      if (!from || !isOpen(state) || page.isHidden()) return
      // The app's dialog may stay open after the user has answered in another tab, or signed out.
      const isMoot = session.until(() => !isOpen(session.state))
      const isAgreed = !!(await Promise.race([confirmMerge?.({ from }), isMoot]))
      await session.commit((state) => (isOpen(state) ? answerMerge(state, isAgreed) : state))
    }
    // A question that the user can't see any more gives way to the tab in front.
    await page.withLock('confirm', askUser, { mayYield: page.isHidden })
  }

  return {
    link: createJob(session, {
      subject: () => wantsLink() && pairIn(session.state),
      isBlocked: lacksCurrentLogin,
      run: link,
    }),
    confirm: createJob(session, {
      subject: () => guestToConfirm(session.state)?.localId,
      // A browser answers a hidden tab's dialog by itself.
      isBlocked: page.isHidden,
      run: confirm,
    }),
  }
}
