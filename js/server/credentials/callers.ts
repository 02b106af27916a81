// A caller is whom a credential belongs to. The route's rules and the app's stores may still refuse
// them.
import type { NativeToken } from '../../addon/binding.js'
import { reject, type Authenticated, type AuthMode, type Rejection } from '../../common/result.js'

/** A verified token. Requests share it through the cache, so its `result` is deeply frozen. */
export interface TokenCaller {
  kind: 'token'
  result: Authenticated
  issuedAt: number | null
  /** The Unix second from which the token is refused: `exp` plus the clock tolerance. */
  acceptedUntil: number
  /** The token's key in the revocation store. Empty if there is no such store. */
  fingerprint: string
  /** How many JSON values the result holds. The cache estimates its size from that. */
  valueCount: number
  /**
   * A guest's cookie outlives a sign-out, so it is refused once its id is spent, even with
   * `keepSecret`.
   */
  isCookie?: true
}

export type Caller =
  | TokenCaller
  | { kind: 'service'; result: Authenticated }
  | { kind: 'unchecked-api-key'; hash: string }
  | { kind: 'refused'; result: Rejection }

export type KnownCaller = Exclude<Caller, { kind: 'refused' }>

const NO_CLAIMS = Object.freeze({})
const NO_SCOPES = Object.freeze([])

/** `providerNames` are in the order that Rust was given the providers. */
export function tokenCaller(
  token: NativeToken,
  providerNames: readonly string[],
  toleranceSeconds: number,
): TokenCaller {
  const { provider, scopes, claims, expiresAt } = token
  return {
    kind: 'token',
    result: Object.freeze({
      ok: true,
      id: token.id,
      authMode: token.authMode,
      provider: provider === null ? null : (providerNames[provider] ?? ''),
      email: token.email ?? null,
      emailVerified: token.emailVerified ?? false,
      scopes: scopes ? Object.freeze(scopes) : NO_SCOPES,
      claims,
      expiresAt,
    }),
    issuedAt: token.issuedAt,
    acceptedUntil: expiresAt + toleranceSeconds,
    fingerprint: token.fingerprint ?? '',
    valueCount: freezeDeep(claims) + (scopes?.length ?? 0),
  }
}

/** The result for an API key or a service secret, neither of which has claims. */
export function secretResult(
  authMode: 'api-key' | 'service',
  id: string,
  scopes: readonly string[] = [],
  expiresAt: number | null = null,
): Authenticated {
  return Object.freeze({
    ok: true,
    id,
    authMode,
    provider: null,
    email: null,
    emailVerified: false,
    scopes: Object.freeze([...scopes]),
    claims: NO_CLAIMS,
    expiresAt,
  })
}

/** Freezes parsed JSON, which Rust has limited in depth, and counts the values in it. */
function freezeDeep(json: object): number {
  let count = 0
  for (const value of Object.values(json)) {
    count += typeof value === 'object' && value !== null ? 1 + freezeDeep(value) : 1
  }
  Object.freeze(json)
  return count
}

const MODE_IN_WORDS: Record<AuthMode, string> = {
  'local-first': 'Local-first tokens',
  anonymous: 'Anonymous users',
  external: "Providers' tokens",
  'api-key': 'API keys',
  service: 'Services',
}

export const modeOf = (caller: KnownCaller): AuthMode =>
  caller.kind === 'unchecked-api-key' ? 'api-key' : caller.result.authMode

export const refuseMode = (caller: KnownCaller): Rejection =>
  reject(
    'mode-not-allowed',
    `${caller.kind === 'service' ? 'Service secrets' : MODE_IN_WORDS[modeOf(caller)]} are not accepted here`,
  )
