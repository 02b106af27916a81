// Keeps the cookies by which the server knows a guest in step with the guest whom the page shows.
import { cookieAudience } from '../../common/cookie-wire.js'
import type { SessionContext } from './context.js'
import { shownGuest } from './record/state.js'
import { createJob, isWorthWaitingFor } from './retry.js'

/** `lifeSeconds` is missing until the server has said that it has cookies on. */
export function createGuestCookie(session: SessionContext, lifeSeconds: () => number | undefined) {
  const { settings, server, page } = session
  const guestId = () => shownGuest(session.state)?.localId
  /** The guest whose cookie this page has set. Each page sets it once, which makes it last longer. */
  let setFor: string | undefined
  let isRefused = false

  async function setCookie(): Promise<void> {
    const [guest, seconds] = [shownGuest(session.state), lifeSeconds()]
    if (!guest || !seconds) return
    const isRenewal = isRefused
    // `revokeUser` covers the whole of its second.
    const now = server.now() + (isRenewal ? 1 : 0)
    const name = await server.setCookie(
      await guest.mint(cookieAudience(settings.appId), seconds, now),
    )
    setFor = guest.localId
    if (isRenewal) isRefused = false
    await session.reload()
    if (guestId() !== setFor) return
    page.setCookie(name, setFor, seconds)
    if (page.cookieId() !== setFor) throw new Error('The browser blocks cookies')
  }

  const isMissing = () => isRefused || guestId() !== page.cookieId()
  const job = createJob(session, {
    subject: () =>
      page.hasCookies && !!lifeSeconds() && (isMissing() || setFor !== guestId()) && guestId(),
    isLazy: () => true,
    run: setCookie,
  })

  return {
    retryNow: job.retryNow,
    update(): void {
      // The readable cookie is what makes the other count, and deleting it needs no network.
      const cookieId = page.cookieId()
      if (cookieId && cookieId !== guestId()) page.deleteCookie()
      job.update()
    },
    /** The server has refused the guest's token, so it may refuse their cookie too. */
    renew(): void {
      isRefused = !!guestId()
      job.retryNow()
      job.update()
    },
    /** Whether a cookie that the next navigation needs is on its way. */
    isPending: (): boolean => isWorthWaitingFor(job) && !!guestId() && isMissing(),
  }
}
