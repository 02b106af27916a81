// How a rejection reads over HTTP.
import type { Rejection, RejectionCode } from '../../common/result.js'
import type { Guard } from '../verify/guard-options.js'
import { JSON_TYPE, type Reply } from './reply.js'

const RETRY_AFTER_SECONDS = 5

const isOutage = (code: RejectionCode): boolean =>
  code === 'keys-unavailable' || code === 'store-unavailable'

/** A proof is a form's field, not an HTTP credential, so a bad one is 400 with no challenge. */
export function proofRefusal(rejection: Rejection): Reply {
  return isOutage(rejection.code) ? outage(rejection) : refusal(400, rejection)
}

/** With the challenge of RFC 6750, section 3. */
export function authRefusal(rejection: Rejection, { apiKeyScopes }: Guard): Reply {
  const { code, error } = rejection
  if (isOutage(code)) return outage(rejection)
  // The RFC gives no error to a request without a credential, but wants some parameter.
  if (code === 'missing-token') return refusal(401, rejection, challenge({ realm: 'api' }))

  const isForbidden = code === 'mode-not-allowed' || code === 'insufficient-scope'
  const parameters = {
    error: isForbidden ? 'insufficient_scope' : 'invalid_token',
    error_description: error,
    ...(code === 'insufficient-scope' && { scope: apiKeyScopes.join(' ') }),
  }
  return refusal(isForbidden ? 403 : 401, rejection, challenge(parameters))
}

function challenge(parameters: Record<string, string>): Reply['headers'] {
  // The RFC allows printable ASCII without quote and backslash, and has no way to escape.
  const pairs = Object.entries(parameters).map(
    ([name, value]) => `${name}="${value.replace(/[^ -~]|["\\]/g, '')}"`,
  )
  return { 'WWW-Authenticate': `Bearer ${pairs.join(', ')}` }
}

function outage(rejection: Rejection): Reply {
  return refusal(503, rejection, { 'Retry-After': String(RETRY_AFTER_SECONDS) })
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
