import type { DiscardOptions, ProofOptions, TokenOptions } from '../device/options.js'
import type { Secret } from '../local-first/secret.js'
import type { AuthSecretStore } from '../store/types.js'

/** For `createLocalFirstAuth`. */
export interface LocalFirstAuthOptions {
  /** The audience of self-signed tokens: the server's `localFirst.appId`. */
  appId: string
  /** Holds the secret. Default: `localStorage`, under the keys that Jazz uses. */
  store?: AuthSecretStore | undefined
  /**
   * Gives the provider's JWT, or `null` if the user is not signed in there. Throw if you can't
   * tell: `getToken` then rejects, and the snapshot keeps its `id`.
   */
  getProviderToken?: (() => Promise<string | null>) | undefined
  /**
   * How long to reuse the provider's answer. A token is never reused in the last minute before its
   * `exp`. With the default of 0, every `getToken` asks the provider. With more, call
   * `getToken({ refresh: true })` after each sign-in and sign-out.
   */
  providerCacheSeconds?: number | undefined
}

/** Who the user is now. The object is frozen, and is replaced only when something changes. */
export interface LocalFirstAuthSnapshot {
  /** This device's secret. `null` until it is loaded, and after `signOut`. */
  readonly secret: string | null
  /** The id that belongs to the secret. */
  readonly localId: string | null
  /**
   * The provider's `sub` while the user is signed in there, and otherwise `localId`. It is `null`
   * until the provider has answered.
   *
   * Convex's `sub` ends in `|` and a session id. The server cuts that off and this field doesn't,
   * so compare `id.split('|')[0]`.
   */
  readonly id: string | null
  readonly authMode: 'local-first' | 'external' | null
  /** True until the store and the provider have answered, and during server rendering. */
  readonly isLoading: boolean
  /** Why the store or the provider is failing. The next `getToken` tries again. */
  readonly error?: Error & { code?: string }
}

/** The page's user, in an app without accounts. You can destructure its functions. */
export interface LocalFirstAuth {
  /**
   * @example
   * const { id, isLoading } = device.getSnapshot()
   */
  getSnapshot(): LocalFirstAuthSnapshot
  /**
   * Calls `listener` at once and after each change, as a Svelte store does. It returns a function
   * that unsubscribes.
   *
   * @example
   * const unsubscribe = device.subscribe(({ id }) => render(id))
   */
  subscribe(listener: (snapshot: LocalFirstAuthSnapshot) => void): () => void
  /**
   * Stores `secret`, or a new one if you give none. If that would drop another secret, it rejects
   * with `secret-exists`, unless you pass `discardSecret`.
   *
   * @example
   * await device.login(RecoveryPhrase.toSecret(phrase), { discardSecret: true })
   */
  login(secret?: Secret, options?: DiscardOptions): Promise<void>
  /**
   * Removes the secret, which needs `discardSecret`. Open tabs then reject with `signed-out` until
   * `login`, and a page that loads later makes a new secret. It does not sign the user out at the
   * provider.
   *
   * @example
   * await device.signOut({ discardSecret: true })
   */
  signOut(options?: DiscardOptions): Promise<void>
  /**
   * Gives a short-lived token that proves `localId` for one purpose, such as a sign-up.
   *
   * @example
   * const proofToken = await device.getProof({ audience: 'betterauth-signup' })
   */
  getProof(options: ProofOptions): Promise<string>
  /**
   * Gives the provider's JWT while there is one, and otherwise a self-signed token. Call it for
   * each request, and pass `refresh` after a revocation.
   *
   * @example
   * await fetch('/api/notes', { headers: { authorization: `Bearer ${await device.getToken()}` } })
   */
  getToken(options?: TokenOptions): Promise<string>
}
