// Keeps the cookies by which the server knows a guest in step with the guest whom the page shows.
import { cookieAudience } from '../../common/cookie-wire.js'
import { deleteIdCookie } from '../store/id-cookie.js'
import type { SessionContext } from './context.js'
import type { CookieOffer } from './link-client.js'
import { shownGuest, shownId } from './record/state.js'
import { createJob, isWorthWaitingFor } from './retry.js'

/** `offer` gives nothing until the server has said that it has cookies on. */
export function createGuestCookie(session: SessionContext, offer: () => CookieOffer | undefined) {
  const { settings, server, page } = session
  const guestId = () => shownGuest(session.state)?.localId
  /** The guest whose cookie this page has set. Each page sets it once, which makes it last longer. */
  let setFor: string | undefined
  let isRefused = false

  async function setCookie(): Promise<void> {
    const guest = shownGuest(session.state)
    const { maxAgeSeconds: seconds, backup: hasBackup } = offer() ?? {}
    if (!guest || !seconds) return
    const isRenewal = isRefused
    // `revokeUser` covers the whole of its second.
    const now = server.now() + (isRenewal ? 1 : 0)
    const { idCookie, backup: isBackedUp } = await server.setCookie({
      cookieToken: await guest.mint(cookieAudience(settings.appId), seconds, now),
      backup: hasBackup && { secret: guest.secret, path: page.cookiePath },
    })
    setFor = guest.localId
    if (isRenewal) isRefused = false
    await session.reload()
    if (guestId() !== setFor) return
    // The browser's purge takes a cookie that a script has written, even over the server's.
    page.setCookie(idCookie, hasBackup && isBackedUp ? undefined : setFor, seconds)
    if (page.cookieId() !== setFor) throw new Error('The browser blocks cookies')
  }

  const isMissing = () => isRefused || guestId() !== page.cookieId()
  const job = createJob(session, {
    subject: () => page.cookiePath && offer() && (isMissing() || setFor !== guestId()) && guestId(),
    isLazy: () => true,
    run: setCookie,
  })

  return {
    retryNow: job.retryNow,
    update(): void {
      // A page that can't load its user shows nobody. It keeps the cookie, which the backup needs.
      const cookieId = shownId(session.state) && page.cookieId()
      if (cookieId && cookieId !== guestId()) deleteIdCookie(settings.appId)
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
