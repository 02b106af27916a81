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

/** For `onMerge`: the guest `from` has been merged into the account `to`. */
export interface MergeEvent {
  from: string
  to: string
}

/**
 * For `onLeave`. The reason `replaced` means that another user or a backup took over the device.
 */
export interface LeaveEvent {
  id: string
  reason: 'signed-out' | 'closed' | 'replaced'
}

/** For `createLocalFirstSession`. */
export interface LocalFirstSessionOptions {
  /** The audience of self-signed tokens: the server's `localFirst.appId`. */
  appId: string
  /** The address of the server's link route, where it mounts `linkAccount` or `handleLink`. */
  linkUrl: string | URL
  /** The adapter for your provider's SDK. Leave it out if you use BetterAuth's client plugin. */
  provider?: SessionProvider | undefined
  /** Holds a guest's secret. Default: `localStorage`. */
  store?: AuthSecretStore | undefined
  /** Remembers whose account is open. It holds no credential. Default: `localStorage`. */
  storage?: SessionStorage | undefined
  /** Sends the session's requests. Default: the global `fetch`. */
  fetch?: Fetch | undefined
  /**
   * Asked once for each sign-in, before a guest is merged into an existing account. After `false`,
   * the user signs in without the guest's data, and becomes that guest again after signing out.
   */
  confirmMerge?: ((guest: { from: string }) => boolean | Promise<boolean>) | undefined
  /**
   * Moves this device's data from a guest to their account. The session repeats the call until it
   * resolves, even in another tab or after a reload.
   */
  onMerge?: ((merge: MergeEvent) => unknown) | undefined
  /**
   * Deletes this device's data for an id that the device is done with. The session repeats the call
   * until it resolves. It is not called when a sign-in merely expires.
   */
  onLeave?: ((leave: LeaveEvent) => unknown) | undefined
}

/** Who the user is now. The object is frozen, and is replaced only when something changes. */
export interface LocalFirstSessionSnapshot {
  /** With `session-ended`, ask the user to sign in again. */
  readonly status: 'loading' | 'guest' | 'signed-in' | 'session-ended'
  /** The id that owns the user's data. `null` while loading, and for a guest whose store fails. */
  readonly id: string | null
  /** A guest's secret, for a backup. It is `null` once the guest's id is spent. */
  readonly secret: string | null
  /** The user has signed in, but the link has not succeeded yet. `id` is still the guest's. */
  readonly isLinking?: boolean
  /** Why the store, the provider, the link or a callback is failing. The session retries. */
  readonly error?: Error & { code?: string }
}

/** The page's user, as a guest and after any sign-in. You can destructure its functions. */
export interface LocalFirstSession {
  /**
   * @example
   * const { status, id } = session.getSnapshot()
   */
  getSnapshot(): LocalFirstSessionSnapshot
  /**
   * Calls `listener` at once and after each change, as a Svelte store does. It returns a function
   * that unsubscribes.
   *
   * @example
   * const unsubscribe = session.subscribe(({ status, id }) => render(status, id))
   */
  subscribe(listener: (snapshot: LocalFirstSessionSnapshot) => void): () => void
  /**
   * Works like `fetch`, and adds the current user's token to requests for the page's origin and the
   * origin of `linkUrl`. If the server's guard refuses the token, it tries once more with a new
   * one.
   *
   * @example
   * const notes = await (await session.fetch('/api/notes')).json()
   */
  fetch(input: string | URL | Request, init?: RequestInit): Promise<Response>
  /**
   * Gives the current user's token. Call it for each use, and pass `refresh` after a refusal.
   *
   * @example
   * socket.send(JSON.stringify({ token: await session.getToken() }))
   */
  getToken(options?: TokenOptions): Promise<string>
  /**
   * Keeps a socket supplied with tokens. It calls `listener` as soon as the token is known, when
   * the user changes, before the token expires, and after an outage. When `listener` gets `null`,
   * close the socket. It returns a function that stops the calls.
   *
   * @example
   * const stop = session.watchToken((current) => (current ? connect(current) : disconnect()))
   */
  watchToken(listener: (current: { id: string; token: string } | null) => void): () => void
  /**
   * Gives a short-lived token that proves the guest's id for one purpose, such as a sign-up.
   *
   * @example
   * const proofToken = await session.getProof({ audience: 'my-app-signup' })
   */
  getProof(options: ProofOptions): Promise<string>
  /**
   * Signs the user out, and makes this device the guest who owns `secret`. If that would drop
   * another guest's secret, it rejects with `secret-exists`, unless you pass `discardSecret`.
   * A user who has declined `confirmMerge` must sign out first.
   *
   * @example
   * await session.restore(RecoveryPhrase.toSecret(phrase), { discardSecret: true })
   */
  restore(secret: Secret, options?: DiscardOptions): Promise<void>
  /**
   * Signs the user out at the provider, and leaves a new guest in every tab. For a guest it rejects
   * with `secret-exists`, unless you pass `discardSecret`. After any other rejection, call it
   * again.
   *
   * @example
   * await session.signOut()
   */
  signOut(options?: DiscardOptions): Promise<void>
}
