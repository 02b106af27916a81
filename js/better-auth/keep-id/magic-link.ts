// Carries a proof from the request for a magic link to its opening, in a signed cookie.
// The link itself can't carry it: anyone may ask for a link to someone else's address, and would
// then plant their own id on that person's account.
import type { GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import { isRecord } from '../../common/options.js'
import { proofInRequest, toProofResult, type AfterRoute, type ProofResult } from './proof.js'

const COOKIE = 'local_first_claim'
const DEFAULT_LINK_SECONDS = 300

// Keyed by address, or a link to an attacker's address, opened in a browser that is waiting for its
// own link, would give the attacker that browser's id. No other cookie is signed with this key.
const signingKey = (ctx: GenericEndpointContext, email: unknown): string =>
  `local-first-identity:magic-link:v1:${ctx.context.secret}:${String(email).toLowerCase()}`

/** Runs after a link was asked for. The latest request decides, also when it had no proof. */
export async function storeProofForLink(ctx: AfterRoute): Promise<void> {
  // A request that failed BetterAuth's checks may have been forged by another site.
  if (api.isAPIError(ctx.context.returned)) return
  const proof = proofInRequest(ctx)
  if (!proof) return clearCookie(ctx)

  const maxAge = linkSeconds(ctx)
  const { name, attributes } = ctx.context.createAuthCookie(COOKIE, { maxAge })
  const value = JSON.stringify({ ...proof, expiresAtMs: Date.now() + maxAge * 1000 })
  await ctx.setSignedCookie(name, value, signingKey(ctx, ctx.body.email), attributes)
}

export async function proofForLink(
  ctx: GenericEndpointContext,
  email: unknown,
): Promise<ProofResult | undefined> {
  const { name } = ctx.context.createAuthCookie(COOKIE)
  const value = await ctx.getSignedCookie(name, signingKey(ctx, email))
  if (!value) return undefined
  const stored: { expiresAtMs: number } = JSON.parse(value)
  return Date.now() < stored.expiresAtMs ? toProofResult(stored) : undefined
}

/** Runs after a link was opened. An old or wrong link leaves the cookie for the right one. */
export async function clearUsedProof(ctx: GenericEndpointContext): Promise<void> {
  const user = ctx.context.newSession?.user
  if (user && (await proofForLink(ctx, user.email))) clearCookie(ctx)
}

function clearCookie(ctx: GenericEndpointContext): void {
  const { name, attributes } = ctx.context.createAuthCookie(COOKIE)
  if (ctx.getCookie(name)) ctx.setCookie(name, '', { ...attributes, maxAge: 0 })
}

function linkSeconds(ctx: GenericEndpointContext): number {
  const options: unknown = ctx.context.options.plugins?.find(
    ({ id }) => id === 'magic-link',
  )?.options
  return Math.ceil((isRecord(options) && Number(options.expiresIn)) || DEFAULT_LINK_SECONDS)
}
