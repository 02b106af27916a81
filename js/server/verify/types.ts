// The shapes that adapters rely on.
import type { IncomingMessage } from 'node:http'
import type { AuthResult } from '../../common/result.js'
import type { GuardOptions } from './guard-options.js'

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
