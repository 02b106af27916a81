// Amends the tokens that `/token` and `/get-session` give, and gives the page its own in one round trip.
import type { GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import { isRecord } from '../../common/options.js'
import { wantsAdoption } from '../anonymous/adoption.js'
import { installationOf, type Installation } from '../installation.js'
import type { AfterRoute } from '../keep-id/proof.js'
import { isRoute } from '../routes.js'
import { sessionToken } from './jwt-claims.js'
import { ADOPT_FIELD, JWT_HEADER, TOKEN_FIELD } from '../wire.js'

const isPageAsking = (ctx: GenericEndpointContext): boolean =>
  isRoute('givesSession', ctx.path) && Boolean(ctx.query?.[TOKEN_FIELD])

/** Runs before the route. A cached cookie would go on giving tokens after a revocation. */
export function skipCookieCache(ctx: GenericEndpointContext): object | undefined {
  if (!isPageAsking(ctx) || !api.isStateful(ctx)) return undefined
  return { context: { query: { disableCookieCache: true } } }
}

export const isTokenRoute = ({ path }: { path?: string }): boolean =>
  isRoute('givesToken', path) || isRoute('givesSession', path)

/** Runs after the `jwt` plugin's own hooks. */
export async function amendTokens(ctx: AfterRoute): Promise<object | undefined> {
  // One `jwt` plugin object may also serve a BetterAuth that lacks our plugin.
  const installation = installationOf(ctx) as Installation | undefined
  const { session, returned, responseHeaders } = ctx.context
  if (!installation || !session || api.isAPIError(returned)) return undefined
  const body = isRecord(returned) ? returned : {}
  const tokenFor = (signed?: string) => sessionToken(ctx, session, signed)
  if (isRoute('givesToken', ctx.path)) {
    return typeof body.token === 'string'
      ? { ...body, token: await tokenFor(body.token) }
      : undefined
  }
  const signed = responseHeaders?.get(JWT_HEADER)
  const token = signed ? await tokenFor(signed) : undefined
  if (token) ctx.setHeader(JWT_HEADER, token)
  if (!installation.accounts || !isPageAsking(ctx)) return undefined
  const adoption = (await wantsAdoption(ctx)) && { [ADOPT_FIELD]: true }
  return { ...body, [TOKEN_FIELD]: token ?? (await tokenFor()), ...adoption }
}
