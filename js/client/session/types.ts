import type { SessionProvider } from '../../common/session-wire.js'
import type { DiscardOptions, ProofOptions, TokenOptions } from '../device/options.js'
import type { Secret } from '../local-first/secret.js'
import type { AuthSecretStore } from '../store/types.js'

/** Like `localStorage`, though each method may also return a promise. */
export interface SessionStorage {
  getItem(key: string): string | null | Promise<string | null>
  setItem(key: string, value: string): unknown
  removeItem(key: string): unknown
}

export type Fetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>

/** For `onMerge`: the account `to` has absorbed the guest `from`. */
export interface MergeEvent {
  from: string
  to: string
}

/** For `onLeave`. With `replaced`, another user or a restored backup took over. */
export interface LeaveEvent {
  id: string
  reason: 'signed-out' | 'closed' | 'replaced'
}

/** For `createLocalFirstSession`. */
export interface LocalFirstSessionOptions {
  /** The audience of self-signed tokens: the server's `localFirst.appId`. */
  appId: string
  /** Where the server has `linkAccount` or `handleLink`. */
  linkUrl: string | URL
  /** The user's sign-in. Leave it out with `localFirstIdentityClient({ session })`. */
  provider?: SessionProvider | undefined
  /** Holds a guest's secret. Default: `localStorage`. */
  store?: AuthSecretStore | undefined
  /** Remembers whose account is open, which is no secret. Default: `localStorage`. */
  storage?: SessionStorage | undefined
  /** Sends the session's requests. Default: the global `fetch`. */
  fetch?: Fetch | undefined
  /**
   * Asked once for a sign-in, before a guest's data joins an account that existed before. After
   * `false` the guest is set aside, and is back after the sign-out.
   */
  confirmMerge?: ((guest: { from: string }) => boolean | Promise<boolean>) | undefined
  /** Moves this device's data from a guest to their account. It is called until it resolves. */
  onMerge?: ((merge: MergeEvent) => unknown) | undefined
  /** Wipes this device's data of a user who has left it. It is called until it resolves. */
  onLeave?: ((leave: LeaveEvent) => unknown) | undefined
}

/** Who the user is now. It is frozen, and stays the same object until something changes. */
export interface LocalFirstSessionSnapshot {
  /** With `session-ended`, ask the user to sign in again. */
  readonly status: 'loading' | 'guest' | 'signed-in' | 'session-ended'
  /** The id that owns the user's data. `null` while loading, and for a guest whose store fails. */
  readonly id: string | null
  /** A guest's secret, for a backup. `null` once an account has taken its id. */
  readonly secret: string | null
  /** The user has signed in, but the link has not gone through. `id` is still the guest's. */
  readonly isLinking?: boolean
  /** Why the store, the provider, the link or a callback failed, until it next succeeds. */
  readonly error?: Error & { code?: string }
}

/** One user, as a guest and after any sign-in. Its functions work detached from it. */
export interface LocalFirstSession {
  /**
   * @example
   * const { status, id } = session.getSnapshot()
   */
  getSnapshot(): LocalFirstSessionSnapshot
  /**
   * Calls `listener` at once and after each change, as a Svelte store does.
   *
   * @example
   * const unsubscribe = session.subscribe(({ status, id }) => render(status, id))
   */
  subscribe(listener: (snapshot: LocalFirstSessionSnapshot) => void): () => void
  /**
   * `fetch` as the user whom the snapshot shows. The token goes only to the page's origin and that
   * of `linkUrl`. If the server's guard refuses the token, it tries once more with a new one.
   *
   * @example
   * const notes = await (await session.fetch('/api/notes')).json()
   */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /**
   * A token of the user whom the snapshot shows when it resolves. Call it for each use.
   *
   * @example
   * socket.send(JSON.stringify({ token: await session.getToken() }))
   */
  getToken(options?: TokenOptions): Promise<string>
  /**
   * For a socket. Calls `listener` as soon as the token is known, at each change of user, before the
   * token expires and after an outage. With `null`, close the socket.
   *
   * @example
   * const stop = session.watchToken((current) => (current ? connect(current) : disconnect()))
   */
  watchToken(listener: (current: { id: string; token: string } | null) => void): () => void
  /**
   * A short-lived token that proves a guest's id to one flow on the server.
   *
   * @example
   * const proofToken = await session.getProof({ audience: 'my-app-signup' })
   */
  getProof(options: ProofOptions): Promise<string>
  /**
   * Signs out, and becomes the guest of this secret. Rejects with `secret-exists` if that would
   * drop another guest's secret.
   *
   * @example
   * await session.restore(RecoveryPhrase.toSecret(phrase), { discardSecret: true })
   */
  restore(secret: Secret, options?: DiscardOptions): Promise<void>
  /**
   * Ends the provider's session and leaves a new guest, in every tab. If it rejects, call it again.
   *
   * @example
   * await session.signOut()
   */
  signOut(options?: DiscardOptions): Promise<void>
}
