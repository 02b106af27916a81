// The shapes that adapters rely on.
import type { IncomingMessage } from 'node:http'
import type { AuthMode, AuthResult } from '../common/result.js'

/** What one route asks of its callers. */
export interface GuardOptions {
  /** The kinds of caller that pass. Default `['local-first', 'external']`. */
  allow?: readonly AuthMode[] | undefined
  /** Scopes that an API key must all hold. Other kinds of caller are not asked for them. */
  apiKeyScopes?: readonly string[] | undefined
  /** A query parameter that may carry a token, though never an API key or a service secret. */
  queryParam?: string | undefined
}

/** Detail for operators, which a client is never told. */
export interface AuthEvent {
  type: 'keys-fetched' | 'keys-fetch-failed' | 'key-skipped' | 'store-failed'
  provider?: string
  message: string
  cause?: unknown
}

/** One verifier for every credential. Make it with `createAuthenticator`. */
export interface Authenticator {
  /**
   * Checks a token, API key or service secret. A bad one is an answer, never an exception.
   *
   * @example
   * const result = await auth.verify(token, { allow: ['external'] })
   */
  verify(credential: unknown, options?: GuardOptions): Promise<AuthResult>
  /**
   * Checks the credential in `Authorization: Bearer`, `X-API-Key` or the named query parameter.
   *
   * @example
   * const result = await auth.authenticate(request)
   * if (!result.ok) return Response.json({ error: result.error }, { status: 401 })
   */
  authenticate(
    request: Request | IncomingMessage | Headers,
    options?: GuardOptions,
  ): Promise<AuthResult>
  /**
   * Fetches every provider's keys now, and rejects if some provider is left with none.
   *
   * @example
   * await auth.preload()
   */
  preload(): Promise<void>
  /**
   * Blocks a token until it expires. Rejects if the token is not genuine or the write fails.
   *
   * @example
   * await auth.revokeToken(token)
   */
  revokeToken(token: string): Promise<void>
  /**
   * Blocks, for good, the user's tokens issued up to now or without `iat`. Rejects if the write fails.
   *
   * @example
   * await auth.revokeUser(result.id)
   */
  revokeUser(id: string): Promise<void>
}

/** A published public key. */
export interface PublicJwk {
  kty: string
  kid: string
  alg: string
  use: 'sig'
  crv?: string
  x?: string
  y?: string
  n?: string
  e?: string
}

/** An issuer's discovery document. */
export interface OpenIdConfiguration {
  issuer: string
  jwks_uri: string
  response_types_supported: string[]
  subject_types_supported: string[]
  id_token_signing_alg_values_supported: string[]
}
