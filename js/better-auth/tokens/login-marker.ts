// Tells the page of a sign-in or a sign-out that it did not make itself, as in a server action.
// The page can't read BetterAuth's own cookie, which wouldn't tell a sign-out from an expiry anyway.
import * as api from 'better-auth/api'
import * as cookies from 'better-auth/cookies'
import type { AfterRoute } from '../keep-id/proof.js'
import { isRoute } from '../routes.js'
import { markerCookie, SIGNED_OUT } from '../wire.js'

/** Runs after every route. */
export async function updateMarker(ctx: AfterRoute, appId: string): Promise<void> {
  const { authCookies, sessionConfig, newSession, session } = ctx.context
  const { attributes } = authCookies.sessionToken
  const secure = Boolean(attributes.secure || ctx.headers?.get('origin')?.startsWith('https:'))
  // The prefix keeps a sibling subdomain from planting a sign-out.
  const name = (secure ? '__Host-' : '') + markerCookie(appId)

  let value: string | undefined
  if (newSession) value = beginning(newSession)
  else if (await hasLeft(ctx)) value = SIGNED_OUT
  // After a sign-in that skipped these hooks, the old value would make an expiry look like a sign-out.
  else if (session && ctx.getCookie(name) === SIGNED_OUT) value = beginning(session)
  if (value === undefined) return

  const { sameSite, partitioned } = attributes
  const maxAge = sessionConfig.expiresIn
  ctx.setCookie(name, value, { path: '/', maxAge, secure, sameSite, partitioned })
}

const beginning = ({ session }: { session: { createdAt: Date } }): string =>
  String(new Date(session.createdAt).getTime())

async function hasLeft({ path, context }: AfterRoute): Promise<boolean> {
  const { returned, responseHeaders, authCookies, session, internalAdapter } = context
  // BetterAuth throws a redirect as an error too, so the status decides.
  if (!isRoute('maySignOut', path) || (api.isAPIError(returned) && returned.statusCode >= 400))
    return false
  const set = cookies.parseSetCookieHeader(responseHeaders?.get('set-cookie') ?? '')
  if (set.get(authCookies.sessionToken.name)?.value === '') return true
  // Revoking one's own session leaves its cookie.
  return Boolean(session && !(await internalAdapter.findSession(session.session.token)))
}
