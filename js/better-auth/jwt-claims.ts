// Puts into the `jwt` plugin's tokens what the API must know before it links a device to them.
import type { AuthContext, BetterAuthPlugin, GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import * as jwt from 'better-auth/plugins/jwt'
import { isRecord } from '../common/options.js'
import type { AfterRoute } from './claim.js'
import { PLUGIN_ID } from './wire.js'

const JWT_HEADER = 'set-auth-jwt'

const jwtOptions = ({ options }: Pick<AuthContext, 'options'>): jwt.JwtOptions | undefined =>
  options.plugins?.find(({ id }) => id === 'jwt')?.options

/** The `iss` of this BetterAuth's tokens, unless it depends on the request. */
export function issuerOf(context: AuthContext): string | undefined {
  const { baseURL } = context.options
  const origin = typeof baseURL === 'string' && baseURL ? new URL(baseURL).origin : undefined
  return jwtOptions(context)?.jwt?.issuer ?? origin
}

/** The token signed anew with the claims that it lacks, or nothing if it lacks none. */
async function amendedToken(ctx: GenericEndpointContext, marksAnonymous: boolean) {
  const signedIn = ctx.context.session
  if (!signedIn) return undefined
  const options = jwtOptions(ctx.context)
  const define = options?.jwt?.definePayload
  const admin: unknown = signedIn.session.impersonatedBy
  const claims = {
    // RFC 8693's name for "someone else is acting as this user".
    ...(admin ? { act: { sub: String(admin) } } : {}),
    ...(marksAnonymous && define && signedIn.user.isAnonymous ? { isAnonymous: true } : {}),
  }
  if (Object.keys(claims).length === 0) return undefined
  const payload = { ...claims, ...(define ? await define(signedIn) : signedIn.user) }
  return jwt.getJwtToken(ctx, {
    ...options,
    jwt: { ...options?.jwt, definePayload: () => payload },
  })
}

/** A plugin of its own, since its hooks must run after those of `jwt`, in whatever order the app has. */
export function jwtClaims(marksAnonymous: boolean): BetterAuthPlugin {
  async function amend(ctx: AfterRoute): Promise<object | undefined> {
    const { returned, responseHeaders } = ctx.context
    const inBody = ctx.path === '/token' && isRecord(returned) && typeof returned.token === 'string'
    if (!inBody && !responseHeaders?.has(JWT_HEADER)) return undefined
    const token = await amendedToken(ctx, marksAnonymous)
    if (token && !inBody) ctx.setHeader(JWT_HEADER, token)
    return token && inBody ? { ...returned, token } : undefined
  }

  const matcher = ({ path }: { path?: string }) => path === '/token' || path === '/get-session'
  return {
    id: `${PLUGIN_ID}-claims`,
    hooks: { after: [{ matcher, handler: api.createAuthMiddleware(amend) }] },
  }
}
