// With `guestUsers`, a browser that still has a session of the anonymous plugin is adopted: that user
// is merged into the device's guest or, if it has none, into the account that is signed in. The page
// asks for that when `/get-session` tells it to.
import type { GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import * as cookies from 'better-auth/cookies'
import type { Adopters } from '../../server/accounts/sign-up-ids.js'
import { byField, type StoredUser } from '../common/database.js'
import { orUnavailable, refusal } from '../common/refusal.js'
import { installationOf, type Installation } from '../installation.js'
import { proofInRequest, type AfterRoute } from '../keep-id/proof.js'
import { isRoute } from '../routes.js'
import { ADOPT_PATH } from '../wire.js'
import { canSignIn, isAnonymous } from './detect.js'

/** Holds the token of an anonymous session whose own cookie a sign-in has replaced. */
const KEPT_COOKIE = 'local_first_anonymous'

const signingKey = (ctx: GenericEndpointContext): string =>
  `local-first-identity:anonymous:v1:${ctx.context.secret}`

const keptCookie = (ctx: GenericEndpointContext, maxAge = 0) =>
  ctx.context.createAuthCookie(KEPT_COOKIE, { maxAge })

const sessionTokenIn = (ctx: GenericEndpointContext) =>
  ctx.getSignedCookie(ctx.context.authCookies.sessionToken.name, ctx.context.secret)

const keptTokenIn = (ctx: GenericEndpointContext) =>
  ctx.getSignedCookie(keptCookie(ctx).name, signingKey(ctx))

/** A user who can sign in again is more than a browser, so one device must not take their data. */
async function isAdoptable({ context }: GenericEndpointContext, user: StoredUser) {
  return !user.banned && (await isAnonymous(context, user)) && !(await canSignIn(context, user))
}

/** Reads the store, since a cached cookie may show a session that has ended. No impersonation counts. */
async function findLiveUser(ctx: GenericEndpointContext, token: string | false | null) {
  const found = token && (await ctx.context.internalAdapter.findSession(token))
  if (!found || found.session.impersonatedBy) return undefined
  const secondsLeft = (new Date(found.session.expiresAt).getTime() - Date.now()) / 1000
  return secondsLeft > 0 ? { ...(found.user as StoredUser), secondsLeft } : undefined
}

async function findAdoptable(ctx: GenericEndpointContext, token: string | false | null) {
  const user = await findLiveUser(ctx, token)
  return user && (await isAdoptable(ctx, user)) ? user : undefined
}

async function signedInId(ctx: GenericEndpointContext): Promise<string | undefined> {
  const user = await findLiveUser(ctx, await sessionTokenIn(ctx))
  return user && !(await isAnonymous(ctx.context, user)) ? user.id : undefined
}

/** For an answer of `/get-session`: whether the page should ask for an adoption. */
export async function wantsAdoption(ctx: GenericEndpointContext): Promise<boolean> {
  const { session } = ctx.context
  if (!installationOf(ctx).guestUsers || !session || session.session.impersonatedBy) return false
  return Boolean(await keptTokenIn(ctx)) || isAdoptable(ctx, session.user)
}

/**
 * Another site could post its own guest's proof with the visitor's cookie, and so get their data.
 * BetterAuth's own check is not enough: an app can turn it off, and `auth.api` skips it.
 */
function isFromOwnPage({ headers, context }: GenericEndpointContext): boolean {
  const [origin, site] = [headers?.get('origin'), headers?.get('sec-fetch-site')]
  return site === 'same-origin' || (origin ? context.isTrustedOrigin(origin) : !site)
}

/** Gives `false` if a user is left whom neither may adopt, as when the guest is closed. */
async function adopt(ctx: GenericEndpointContext, adopters: Adopters): Promise<boolean> {
  const { storage, accounts } = installationOf(ctx)
  for (const token of [await keptTokenIn(ctx), await sessionTokenIn(ctx)]) {
    const user = await findAdoptable(ctx, token)
    if (!user) continue
    // A deletion spares the row of a user who is being merged only if it has this flag.
    if (!user.isAnonymous) {
      const update = { isAnonymous: true }
      await storage.database.updateMany({ ...byField('user', 'id', user.id), update })
    }
    const adoption = accounts!.ids.adoptAnonymous(user.id, adopters)
    if (!(await orUnavailable(ctx.context, adoption))) return false
    // The session ends only once the adoption is stored, so that after a crash it can be tried again.
    await ctx.context.internalAdapter.deleteUserSessions(user.id)
  }
  return true
}

/**
 * Runs after every route, so that a sign-up needs no page. Until its id has a session, a sign-up proof
 * adopts nobody: a device that has no guest signs it with a secret that it throws away.
 */
export async function adoptAfterSignUp(ctx: AfterRoute): Promise<void> {
  const user = ctx.context.newSession?.user.id
  if (!user || user !== proofInRequest(ctx)?.id || !isFromOwnPage(ctx)) return
  // The sign-up stands. If the adoption fails, its session is kept and the page asks again.
  await adopt(ctx, { user }).catch((error) => {
    ctx.context.logger.error('local-first-identity: an adoption has failed', error)
  })
}

/**
 * It leaves the session's cookie for BetterAuth to delete. This answer may arrive after that of a
 * sign-in, whose new cookie has the same name.
 */
export const adoptionRoute = () =>
  api.createAuthEndpoint(ADOPT_PATH, { method: 'POST' }, async (ctx) => {
    if (!isFromOwnPage(ctx)) {
      throw new api.APIError('FORBIDDEN', { code: 'INVALID_ORIGIN', message: 'Invalid origin' })
    }
    const proof = proofInRequest(ctx)
    if (proof?.error !== undefined) throw refusal('INVALID_PROOF', proof.error)
    const success = await adopt(ctx, { guest: proof?.id, user: await signedInId(ctx) })
    if (success) forgetKeptSession(ctx)
    // BetterAuth's cookie cache would go on showing the session.
    cookies.expireCookie(ctx, ctx.context.authCookies.sessionData)
    return ctx.json({ success })
  })

/**
 * Runs after every route. A sign-in would otherwise replace the only credential that the anonymous
 * user has before a page could adopt them.
 */
export async function keepReplacedSession(ctx: AfterRoute): Promise<void> {
  if (isRoute('meansToSignOut', ctx.path)) return forgetKeptSession(ctx)
  const { responseHeaders, authCookies } = ctx.context
  const set = cookies.parseSetCookieHeader(responseHeaders?.get('set-cookie') ?? '')
  const next = set.get(authCookies.sessionToken.name)
  const token = next && (await sessionTokenIn(ctx))
  if (!token || next.value.startsWith(`${token}.`)) return
  const user = await findAdoptable(ctx, token)
  if (!user) return
  const { name, attributes } = keptCookie(ctx, Math.ceil(user.secondsLeft))
  await ctx.setSignedCookie(name, token, signingKey(ctx), attributes)
}

function forgetKeptSession(ctx: GenericEndpointContext): void {
  const { name, attributes } = keptCookie(ctx)
  if (ctx.getCookie(name)) ctx.setCookie(name, '', attributes)
}

/**
 * Whether to skip what the anonymous plugin does after a sign-in. It would delete its user, and a
 * cascade would take their data. If an adoption has ended that session, it would delete the new cookie.
 */
export async function isLeftToAdoption(ctx: GenericEndpointContext): Promise<boolean> {
  if (!(installationOf(ctx) as Installation | undefined)?.guestUsers) return false
  const token = await sessionTokenIn(ctx)
  const found = token && (await ctx.context.internalAdapter.findSession(token))
  return !found || isAdoptable(ctx, found.user)
}
