// Written against Node's own request and response, which Express 4 and 5 both extend.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { isRecord } from '../common/options.js'
import { PROOF_FIELD, PROOF_HEADER } from '../common/proof-wire.js'
import { createAuthGate, type RequireAuthOptions } from '../server/http/auth-gate.js'
import { createProofGate, type RequireProofOptions } from '../server/http/proof-gate.js'
import { proofRefusal } from '../server/http/refusal.js'
import { createWellKnownRouter } from '../server/http/well-known.js'
import type { Issuer } from '../server/issuer/issuer.js'
import type { Authenticator } from '../server/http/types.js'
import { endWithAnswer } from './answer-end.js'
import { keepPrivate } from './private-answer.js'
import { sendReply } from './reply.js'

type Next = (error?: unknown) => void

/** It names no params or body, so the handlers after it keep the types that Express infers. */
export type Middleware = (request: IncomingMessage, response: ServerResponse, next: Next) => void

type ExpressRequest = IncomingMessage & Express.Request & { body?: unknown; originalUrl?: string }

/**
 * Lets a request through only with a good credential, and puts the caller in `req.auth`.
 * It doesn't touch the body. After a handler that may have written, it calls `auth.settle`.
 *
 * @example
 * app.get('/notes', requireAuth(auth), (req, res) => res.json(notesOf(req.auth!.id)))
 * app.post('/publish', requireAuth(auth, { allow: ['external'] }), publish)
 */
export function requireAuth(auth: Authenticator, options?: RequireAuthOptions): Middleware {
  const { authenticate, refusalFor, beginWrite, privacyFor } = createAuthGate(auth, options)
  return (request: ExpressRequest, response, next) => {
    authenticate(request, request).then(
      (result) => {
        const refusal = result.ok ? undefined : refusalFor(result)
        if (refusal) return sendReply(response, refusal)
        request.auth = result.ok ? result : undefined
        const write = beginWrite(request.method, result)
        if (write) endWithAnswer(response, write)
        const privacy = privacyFor(request, result)
        if (privacy) keepPrivate(response, privacy)
        next()
      },
      (error: unknown) => fail(next, error),
    )
  }
}

/**
 * Lets a request through only with a sign-up proof, in the parsed body's `proofToken` or the
 * `x-local-first-proof` header, and puts the proven id in `req.proof`.
 *
 * @example
 * app.post('/sign-up', express.json(), requireProof({ audience: 'my-app-signup' }), (req, res) => {
 *   res.json(createUser({ id: req.proof!.id }))
 * })
 */
export function requireProof(options: RequireProofOptions): Middleware {
  const admit = createProofGate(options)
  return (request: ExpressRequest, response, next) => {
    const field = isRecord(request.body) ? request.body[PROOF_FIELD] : undefined
    admit(field, request.headers[PROOF_HEADER]).then(
      (admission) => {
        if (!admission.ok) return sendReply(response, proofRefusal(admission))
        // Not on 'close': a client that hangs up must not free a proof that is still at work.
        response.once('finish', () => void admission.settle(response.statusCode))
        request.proof = admission.proof
        next()
      },
      (error: unknown) => fail(next, error),
    )
  }
}

/**
 * Serves an issuer's `/.well-known/jwks.json` and `/.well-known/openid-configuration`.
 *
 * @example
 * app.use(wellKnown(issuer))
 */
export function wellKnown(issuer: Issuer): Middleware {
  const route = createWellKnownRouter(issuer)
  return ({ method, url, originalUrl }: ExpressRequest, response, next) => {
    // Express cuts the mount path from `url`, and that may be `/.well-known` itself.
    const reply = route(method, pathOf(url)) ?? route(method, pathOf(originalUrl))
    if (reply) sendReply(response, reply)
    else next()
  }
}

const pathOf = (url = ''): string => url.split('?', 1)[0] ?? ''

// Express reads `next(undefined)` and `next('route')` as leave to go on.
export function fail(next: Next, cause: unknown): void {
  next(cause instanceof Error ? cause : new Error('The check of a request failed', { cause }))
}
