// How a rejection reads over HTTP.
import { invalidOption, isRecord, kindOf } from '../../common/options.js'
import { isOutage, type Rejection } from '../../common/result.js'
import type { ScopeRejection } from '../admission/scopes.js'
import { shuttingDown } from '../async/shutdown.js'
import { JSON_TYPE, toResponse, type Reply } from './reply.js'

const RETRY_AFTER_SECONDS = 5

/** A proof is a form's field, not an HTTP credential, so a bad one is 400 with no challenge. */
export function proofRefusal(rejection: Rejection, headers?: Reply['headers']): Reply {
  return isOutage(rejection.code) ? outage(rejection) : refusal(400, rejection, headers)
}

/** With the challenge of RFC 6750, section 3. */
export function authRefusal(rejection: Rejection | ScopeRejection): Reply {
  const { code, error } = rejection
  if (isOutage(code)) return outage(rejection)
  // The RFC gives no error to a request without a credential, but wants some parameter.
  if (code === 'missing-token') return refusal(401, rejection, challenge({ realm: 'api' }))

  // The credential is good, so there is no challenge.
  if (code === 'guest-not-admitted') return refusal(403, rejection)

  const isForbidden = code === 'mode-not-allowed' || code === 'insufficient-scope'
  const parameters = {
    error: isForbidden ? 'insufficient_scope' : 'invalid_token',
    error_description: error,
    ...('requiredScopes' in rejection && { scope: rejection.requiredScopes.join(' ') }),
  }
  return refusal(isForbidden ? 403 : 401, rejection, challenge(parameters))
}

/**
 * A refusal as a Fetch `Response`, with the status, headers and body that `requireAuth` sends.
 *
 * @example
 * const result = await auth.authenticate(request)
 * if (!result.ok) return refusalResponse(result)
 */
export function refusalResponse(rejection: Rejection): Response {
  const given: unknown = rejection
  if (isRecord(given) && typeof given.code === 'string' && typeof given.error === 'string') {
    return toResponse(authRefusal(rejection))
  }
  const kind =
    given instanceof Promise
      ? 'a promise; await it first'
      : isRecord(given) && given.ok
        ? 'an accepted one'
        : kindOf(given)
  throw invalidOption(`refusalResponse takes a result whose ok is false, not ${kind}`)
}

function challenge(parameters: Record<string, string>): Reply['headers'] {
  // The RFC allows printable ASCII without quote and backslash, and has no way to escape.
  const pairs = Object.entries(parameters).map(
    ([name, value]) => `${name}="${value.replace(/[^ -~]|["\\]/g, '')}"`,
  )
  return { 'WWW-Authenticate': `Bearer ${pairs.join(', ')}` }
}

function outage(rejection: Rejection): Reply {
  // A proxy would otherwise go on sending its users to a server that is stopping.
  const closing = rejection.error === shuttingDown().error && { Connection: 'close' }
  return refusal(503, rejection, { 'Retry-After': String(RETRY_AFTER_SECONDS), ...closing })
}

function refusal(
  status: Reply['status'],
  { error, code }: Rejection,
  headers?: Reply['headers'],
): Reply {
  return {
    status,
    headers: { 'Content-Type': JSON_TYPE, 'Cache-Control': 'no-store', ...headers },
    body: JSON.stringify({ error, code }),
  }
}
