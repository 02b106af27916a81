import type { Context, MiddlewareHandler } from 'hono'
import { PROOF_HEADER } from '../common/proof-wire.js'
import type { Authenticated, Proven } from '../common/result.js'
import { makePrivate, type Privacy } from '../server/http/private-answer.js'
import { createAuthGate, type RequireAuthOptions } from '../server/http/auth-gate.js'
import { createProofGate, type RequireProofOptions } from '../server/http/proof-gate.js'
import { proofRefusal } from '../server/http/refusal.js'
import type { Reply } from '../server/http/reply.js'
import { createWellKnownRouter } from '../server/http/well-known.js'
import type { Issuer } from '../server/issuer/issuer.js'
import type { Authenticator } from '../server/http/types.js'
import { endAfterAnswer } from './answer-end.js'
import { readProofField } from './proof-field.js'

/**
 * Lets a request through only with a good credential, and puts the caller in `c.get('auth')`.
 * It doesn't touch the body. After a handler that may have written, it calls `auth.settle`.
 *
 * @example
 * app.get('/notes', requireAuth(auth), (c) => c.json(notesOf(c.get('auth').id)))
 */
export function requireAuth(
  auth: Authenticator,
  options?: RequireAuthOptions & { optional?: false | undefined },
): MiddlewareHandler<{ Variables: { auth: Authenticated } }>
/**
 * With `optional`, a request with no credential passes too, and `c.get('auth')` is undefined.
 *
 * @example
 * app.get('/feed', requireAuth(auth, { optional: true }), (c) => c.json(feed(c.get('auth')?.id)))
 */
export function requireAuth(
  auth: Authenticator,
  options: RequireAuthOptions,
): MiddlewareHandler<{ Variables: { auth: Authenticated | undefined } }>
export function requireAuth(auth: Authenticator, options?: RequireAuthOptions): MiddlewareHandler {
  const { authenticate, refusalFor, beginWrite, privacyFor } = createAuthGate(auth, options)
  return async (c, next) => {
    const result = await authenticate(c.req.raw, c)
    const refusal = result.ok ? undefined : refusalFor(result)
    if (refusal) return respond(c, refusal)
    c.set('auth', result.ok ? result : undefined)
    const write = beginWrite(c.req.method, result)
    try {
      await next()
    } finally {
      if (write) await endAfterAnswer(c, write)
    }
    const privacy = privacyFor(c.req.raw, result)
    if (privacy && c.finalized && c.res.status !== 101) keepPrivate(c, privacy)
  }
}

function keepPrivate(c: Context, privacy: Privacy): void {
  try {
    makePrivate(privacy, c.res.headers)
  } catch {
    // The headers of a fetched answer or a redirect can't be changed. `c.header` makes a copy.
    c.header('Cache-Control', c.res.headers.get('cache-control') ?? undefined)
    makePrivate(privacy, c.res.headers)
  }
}

/**
 * Lets a request through only with a sign-up proof, in the JSON or form field `proofToken` or the
 * `x-local-first-proof` header, and puts the proven id in `c.get('proof')`. The body stays readable.
 *
 * @example
 * app.post('/sign-up', requireProof({ audience: 'my-app-signup' }), (c) =>
 *   c.json(createUser({ id: c.get('proof').id })),
 * )
 */
export function requireProof(
  options: RequireProofOptions,
): MiddlewareHandler<{ Variables: { proof: Proven } }> {
  const admit = createProofGate(options)
  return async (c, next) => {
    const admission = await admit(await readProofField(c.req), c.req.header(PROOF_HEADER))
    if (!admission.ok) return respond(c, proofRefusal(admission))
    c.set('proof', admission.proof)
    await next()
    // Without a response yet, `c.res` would make one up, and Hono would miss the handler's bug.
    if (c.finalized) await admission.settle(c.res.status)
  }
}

/**
 * Serves an issuer's `/.well-known/jwks.json` and `/.well-known/openid-configuration`.
 *
 * @example
 * app.use(wellKnown(issuer))
 */
export function wellKnown(issuer: Issuer): MiddlewareHandler {
  const route = createWellKnownRouter(issuer)
  return async (c, next) => {
    // Not `c.req.path`, which is decoded, while the issuer's path is not.
    const reply = route(c.req.method, new URL(c.req.url).pathname)
    if (reply) return respond(c, reply)
    await next()
  }
}

// Through the context, which keeps the headers that earlier middleware has set, such as CORS.
export function respond(c: Context, { status, headers, body, cookies = [] }: Reply): Response {
  for (const cookie of cookies) c.header('Set-Cookie', cookie, { append: true })
  return c.newResponse(body || null, status, headers)
}
