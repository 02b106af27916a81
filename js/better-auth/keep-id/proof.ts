// Checks a proof, and carries the result from the request that brought it to the one that creates the user.
import type { GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import { isRecord } from '../../common/options.js'
import { PROOF_HEADER } from '../../common/proof-wire.js'
import type { SignUpProofVerifier } from '../../server/credentials/sign-up-proof.js'

/**
 * The proven id, or why the proof was refused. A refusal is kept rather than thrown, since it
 * must stop a sign-up but not a sign-in, and most routes can be either.
 */
export type ProofResult = { id: string; error?: undefined } | { id?: undefined; error: string }

/** What a hook sees after the route: `returned` is its answer, or the error that it threw. */
export type AfterRoute = GenericEndpointContext & {
  context: { returned?: unknown; responseHeaders?: Headers | undefined }
}

// A symbol, so that nothing parsed from a request can stand in its place.
const PROOF = Symbol('local-first proof')
type WithProof = { [PROOF]?: ProofResult }

// Stored in OAuth state, which a newer release may have to read.
const STATE_KEY = 'localFirstIdentityV1'

/** Verifies the request's proof, if it has one. Runs before the route strips unknown fields. */
export async function recordProof(
  ctx: GenericEndpointContext,
  verify: SignUpProofVerifier,
): Promise<void> {
  const body: unknown = ctx.body
  const checked = verify(isRecord(body) ? body.proofToken : undefined, ctx.getHeader(PROOF_HEADER))
  if (!checked.ok && checked.code === 'missing-token') return

  const proof = checked.ok ? { id: checked.id } : { error: checked.error }
  // BetterAuth copies `ctx.context` for each call, so requests never see each other's proof.
  ;(ctx.context as WithProof)[PROOF] = proof
  // On every route, since any plugin may start a redirect. Only one that does will store it.
  await api.addOAuthServerContext({ [STATE_KEY]: proof })
}

export function proofInRequest(ctx: GenericEndpointContext): ProofResult | undefined {
  return (ctx.context as WithProof)[PROOF]
}

/** Reads `serverContext` alone: the rest of the state is the client's `additionalData`. */
export async function proofInOAuthState(
  ctx: GenericEndpointContext,
): Promise<ProofResult | undefined> {
  const state = await api.getOAuthState()
  const proof = toProofResult(state?.serverContext?.[STATE_KEY])
  return proof && (await beganInThisBrowser(ctx, state?.oauthState)) ? proof : undefined
}

/**
 * BetterAuth's own check, which `oAuthProxy` and `skipStateCookieCheck` turn off. Without it, someone
 * could pass on the address of a sign-in that they began, and plant their id on another's account.
 */
async function beganInThisBrowser(ctx: GenericEndpointContext, state: unknown): Promise<boolean> {
  const { oauthConfig, createAuthCookie, secret } = ctx.context
  if (oauthConfig.storeStateStrategy === 'cookie') return true
  const cookie = await ctx.getSignedCookie(createAuthCookie('state').name, secret)
  return Boolean(cookie) && cookie === state
}

/** Narrows a proof that this server stored or signed earlier. */
export function toProofResult(stored: unknown): ProofResult | undefined {
  if (!isRecord(stored)) return undefined
  if (typeof stored.id === 'string') return { id: stored.id }
  return typeof stored.error === 'string' ? { error: stored.error } : undefined
}
