// The shapes that adapters rely on.
import type { IncomingMessage } from 'node:http'
import type { Authenticated, AuthResult, Rejection } from '../../common/result.js'
import type { LinkResult } from '../accounts/link.js'
import type { PendingResult } from '../accounts/sweeper.js'
import type { RequestLike } from './request-parts.js'
import type { GuardOptions, VerifyOptions } from '../admission/guard-options.js'

/** A credential that `watch` has accepted, and goes on checking. */
export interface Watched {
  ok: true
  user: Authenticated
  /** Goes on with a newer credential of the same user. After a rejection the earlier one still counts. */
  update(credential: unknown): Promise<AuthResult>
  /** Call it when the socket has closed and its writes are done, also after `onEnd`. */
  stop(): void
  error?: undefined
  code?: undefined
}

/** `authenticate` as the guards call it. */
export interface WithOriginal {
  authenticate(
    request: RequestLike,
    options?: GuardOptions,
    original?: unknown,
  ): Promise<AuthResult>
}

/** One verifier for every credential. Make it with `createAuthenticator`. */
export interface Authenticator {
  /**
   * Checks a token, API key or service secret. A bad one is an answer, never an exception.
   *
   * @example
   * const result = await auth.verify(token, { allow: ['external'] })
   */
  verify(credential: unknown, options?: VerifyOptions): Promise<AuthResult>
  /**
   * Checks the credential in `Authorization: Bearer`, `X-API-Key`, a WebSocket's `bearer`
   * subprotocol, or the named header or query parameter. With `cookies`, a cookie comes last.
   *
   * @example
   * const result = await auth.authenticate(request)
   * if (!result.ok) return refusalResponse(result)
   */
  authenticate(
    request: Request | IncomingMessage | Headers | RequestLike,
    options?: GuardOptions,
  ): Promise<AuthResult>
  /**
   * Checks a socket's credential, and calls `onEnd` once it has expired or would be refused.
   *
   * @example
   * const watched = await auth.watch(token, () => socket.close())
   * if (watched.ok) socket.on('close', watched.stop)
   */
  watch(
    credential: unknown,
    onEnd: (rejection: Rejection) => unknown,
    options?: VerifyOptions,
  ): Promise<Rejection | Watched>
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
  /**
   * Joins the device that made `proof` to the login of a provider's `token`. It needs `accounts`.
   * Most apps mount `linkAccount` or `handleLink`, which call it.
   *
   * @example
   * const { ok, id } = await auth.link(providerToken, proofToken)
   */
  link(token: unknown, proof?: unknown): Promise<LinkResult>
  /**
   * Spends an account's or a guest's id for good, forgets its login, and calls `onClose`. If that
   * fails it rejects, and the deletion is pending work. It can always be called again.
   *
   * @example
   * await auth.closeAccount(result.id)
   */
  closeAccount(id: string): Promise<void>
  /**
   * `closeAccount` for a guest alone. It changes nothing and gives `false` if a login has the id, or
   * BetterAuth has a user with it who is no guest. Use it wherever no user has asked for the deletion.
   *
   * @example
   * if (await auth.closeGuest(id)) console.log(`Deleted the guest ${id}`)
   */
  closeGuest(id: string): Promise<boolean>
  /**
   * The account that this id was merged into, or else the id itself. Rejects if the store fails.
   *
   * @example
   * const owner = await auth.resolveId(sharedLink.authorId)
   */
  resolveId(id: string): Promise<string>
  /**
   * Call it after writing under an id outside our guards. If the id has been merged or closed
   * meanwhile, it runs `onMerge` or `onClose` again.
   *
   * @example
   * await saveExport(job.userId, file)
   * await auth.settle(job.userId)
   */
  settle(id: string): Promise<void>
  /**
   * Tries each merge and deletion that is due, unless it keeps failing and has to wait, and closes
   * the guests who have expired. In Node it runs by itself about once a minute.
   *
   * @example
   * export default { fetch: app.fetch, scheduled: () => auth.finishPending() }
   */
  finishPending(): Promise<PendingResult>
  /**
   * Refuses new requests, ends the watches, stops every timer, and waits for the writes, links and
   * callbacks in flight. What outlasts `callbackTimeoutSeconds` is left as pending work. Afterwards
   * no store is called, so you can close your database. It is safe to call twice.
   *
   * @example
   * await auth.close()
   * await pool.end()
   */
  close(): Promise<void>
  /** The same as `close`, for `await using`. */
  [Symbol.asyncDispose](): Promise<void>
}
