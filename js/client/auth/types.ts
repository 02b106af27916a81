import type { DiscardOptions, ProofOptions, TokenOptions } from '../device/options.js'
import type { Secret } from '../local-first/secret.js'
import type { AuthSecretStore } from '../store/types.js'

/** For `createLocalFirstAuth`. */
export interface LocalFirstAuthOptions {
  /** The audience of self-signed tokens: the server's `localFirst.appId`. */
  appId: string
  /** Default: `localStorage`, under the app's key or else Jazz's bare one. */
  store?: AuthSecretStore | undefined
  /** The provider's JWT, or `null` if the user is not signed in there. Throw if you can't tell. */
  getProviderToken?: (() => Promise<string | null>) | undefined
  /**
   * How long to reuse the provider's answer, though never near its `exp`. Default 0: every
   * `getToken` asks. Above 0, call `getToken({ refresh: true })` after a sign-in or sign-out there.
   */
  providerCacheSeconds?: number | undefined
}

/** Who the user is now. It is frozen, and stays the same object until something changes. */
export interface LocalFirstAuthSnapshot {
  /** This device's secret. `null` until it is loaded, and after `signOut`. */
  readonly secret: string | null
  /** The id that the secret derives. */
  readonly localId: string | null
  /** The provider's `sub` while signed in there, else `localId`. `null` while that is unknown. */
  readonly id: string | null
  readonly authMode: 'local-first' | 'external' | null
  /** True until the store and the provider have answered, and during server rendering. */
  readonly isLoading: boolean
  /** Why the store or the provider failed, until it next succeeds. */
  readonly error?: Error & { code?: string }
}

/** The user's account on this device. Its functions work detached from it. */
export interface LocalFirstAuth {
  /**
   * @example
   * const { id, isLoading } = device.getSnapshot()
   */
  getSnapshot(): LocalFirstAuthSnapshot
  /**
   * Calls `listener` at once and after each change, as a Svelte store does.
   *
   * @example
   * const unsubscribe = device.subscribe(({ id }) => render(id))
   */
  subscribe(listener: (snapshot: LocalFirstAuthSnapshot) => void): () => void
  /**
   * Stores `secret`, or a new one. Rejects with `secret-exists` if that would drop another.
   *
   * @example
   * await device.login(RecoveryPhrase.toSecret(phrase), { discardSecret: true })
   */
  login(secret?: Secret, options?: DiscardOptions): Promise<void>
  /**
   * Removes the secret, in every tab. It does not sign the user out at the provider.
   *
   * @example
   * await device.signOut({ discardSecret: true })
   */
  signOut(options?: DiscardOptions): Promise<void>
  /**
   * A short-lived token that proves `localId` to one flow on the server.
   *
   * @example
   * const proofToken = await device.getProof({ audience: 'betterauth-signup' })
   */
  getProof(options: ProofOptions): Promise<string>
  /**
   * The provider's JWT while there is one, else a self-signed token. Call it for each request.
   *
   * @example
   * await fetch('/api/notes', { headers: { authorization: `Bearer ${await device.getToken()}` } })
   */
  getToken(options?: TokenOptions): Promise<string>
}
