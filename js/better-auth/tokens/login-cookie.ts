// Turns BetterAuth's session cookie into its JWT, for the authenticator's `cookies` option.
import type { AuthContext, GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import { readProviderToken } from '../../client/provider-token.js'
import { invalidOption, systemClock } from '../../common/options.js'
import type { Cookies, LoginSource } from '../../server/http/cookies.js'
import { ExpiringCache } from '../../server/async/expiring-cache.js'
import { jwtOptions, jwtPlugin, sessionToken, type SignedIn } from './jwt-claims.js'
import { PLUGIN_ID } from '../wire.js'

type FindLogin = (headers: Headers) => Promise<string | null>

// A token is reused this long, so a change in other data that `definePayload` reads shows this late.
const KEEP_SECONDS = 60
const MAX_TOKENS = 5_000

/**
 * Gives the function to call when BetterAuth starts. That happens in the background, so a request that
 * comes sooner waits for it, or a user would be taken for a visitor.
 */
export function connectCookies(cookies: Pick<Cookies, 'setLogin'>) {
  let start: (find: LoginSource) => void
  const started = new Promise<LoginSource>((resolve) => (start = resolve))
  cookies.setLogin(async (cookie, headers) => (await started)(cookie, headers))

  return (context: AuthContext): void => {
    const find = loginFinder(context)
    start(find)
    cookies.setLogin(find)
    if (!jwtPlugin(context)) throw missingJwt()
  }
}

const missingJwt = () => invalidOption("The cookies option needs BetterAuth's jwt() plugin")

function loginFinder(context: AuthContext): LoginSource {
  // The prefix is dropped, since whether the cookie has it may depend on the request.
  const cookieName = context.authCookies.sessionToken.name.replace(/^__Secure-/, '')
  let find: FindLogin | undefined
  return (cookie, headers) => {
    if (!cookie.includes(`${cookieName}=`)) return null
    // The endpoint is made at first use, since BetterAuth completes its context after the plugins have started.
    return (find ??= asEndpoint(context))(headers())
  }
}

/** Runs as a call of `auth.api` does, but with no hooks, so that nothing forwards a cookie. */
function asEndpoint(context: AuthContext): FindLogin {
  if (!jwtPlugin(context)) throw missingJwt()
  if (!context.options.baseURL && !jwtOptions(context)?.jwt?.issuer) {
    throw invalidOption("The cookies option needs BetterAuth's baseURL, which is its JWTs' issuer")
  }
  const getSession = api.getSession()
  const tokenFor = tokenCache()
  const login = api.createAuthEndpoint(`/${PLUGIN_ID}`, { method: 'GET' }, async (ctx) => {
    // The store is asked each time, so no token outlives its session. `getSessionFromCtx` would
    // take a store that is down for "not signed in".
    const query = { disableCookieCache: api.isStateful(ctx), disableRefresh: true }
    const plain = { asResponse: false, returnHeaders: false, returnStatus: false } as const
    const headers = ctx.headers ?? new Headers()
    const signedIn = await getSession({ ...ctx, ...plain, method: 'GET', headers, query })
    return { token: signedIn && (await tokenFor(ctx, (ctx.context.session = signedIn))) }
  })

  const plugins = context.options.plugins?.map((plugin) => ({ ...plugin, hooks: {} }))
  const hookless = { ...context, options: { ...context.options, hooks: {}, plugins } }
  const endpoints = api.getEndpoints(hookless, {
    plugins: [{ id: PLUGIN_ID, endpoints: { login } }],
  }).api
  return async (headers) => (await endpoints.login({ headers })).token
}

function tokenCache(): (ctx: GenericEndpointContext, signedIn: SignedIn) => Promise<string> {
  const tokens = new ExpiringCache<string>(MAX_TOKENS)
  return async (ctx, signedIn) => {
    // The key holds all that a token is made from, so that a changed user gets a new token.
    const key = JSON.stringify([
      ctx.context.baseURL,
      { ...signedIn.session, token: 0 },
      signedIn.user,
    ])
    const now = systemClock()
    const kept = tokens.get(key, now)
    if (kept) return kept

    const token = await sessionToken(ctx, signedIn)
    const life = Number(readProviderToken('The jwt plugin', token)?.claims.exp) - now
    tokens.set(key, token, now, Math.min(life / 2, KEEP_SECONDS))
    return token
  }
}
