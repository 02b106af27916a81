// Whether a request comes from the guest who made a sign-up: it shows their secret, or the way in
// that they chose. A route that shows neither, known or not, is taken for a stranger's.
import type { GenericEndpointContext, User } from 'better-auth'
import * as api from 'better-auth/api'
import {
  proofInOAuthState,
  proofInRequest,
  type AfterRoute,
  type ProofResult,
} from '../keep-id/proof.js'
import { proofForLink } from '../keep-id/magic-link.js'
import { notesOf } from '../common/request-notes.js'
import { isRoute } from '../routes.js'

const COOKIE = 'local_first_sign_up'
const COOKIE_SECONDS = 30 * 24 * 60 * 60

// The id and the address are in the key, so the cookie is valid for one sign-up and holds neither.
const signingKey = (ctx: GenericEndpointContext, id: string, email: unknown): string =>
  `local-first-identity:sign-up:v1:${ctx.context.secret}:${id}:${String(email).toLowerCase()}`

/** The proof that came with the request, or with the redirect or the magic link that led to it. */
export async function findProof(
  ctx: GenericEndpointContext,
  email: unknown,
): Promise<ProofResult | undefined> {
  const isLink = isRoute('opensMagicLink', ctx.path)
  return proofInRequest(ctx) ?? (isLink ? proofForLink(ctx, email) : proofInOAuthState(ctx))
}

/** Runs after a sign-up that got no session, real or made up. A mailed link can't carry a proof. */
export async function rememberBrowser(ctx: AfterRoute): Promise<void> {
  const id = proofInRequest(ctx)?.id
  if (id === undefined || api.isAPIError(ctx.context.returned)) return
  const { name, attributes } = ctx.context.createAuthCookie(COOKIE, { maxAge: COOKIE_SECONDS })
  await ctx.setSignedCookie(name, 'true', signingKey(ctx, id, ctx.body.email), attributes)
}

export async function isSignUpOwner(
  ctx: GenericEndpointContext,
  { id, email }: User,
): Promise<boolean> {
  const { passwordMatched, socialAccountOwner } = notesOf(ctx)
  if (passwordMatched || socialAccountOwner === id || (await findProof(ctx, email))?.id === id)
    return true
  const { createAuthCookie, internalAdapter } = ctx.context
  const { name } = createAuthCookie(COOKIE)
  if (await ctx.getSignedCookie(name, signingKey(ctx, id, email))) return true
  return (
    isRoute('checksPasswordlessCredential', ctx.path) &&
    !(await internalAdapter.findCredentialAccount(id))
  )
}
