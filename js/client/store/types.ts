/**
 * Where a device keeps its secret. A method that fails must reject, and never answer `null`.
 *
 * @example
 * const store: AuthSecretStore = new BrowserAuthSecretStore({ key: 'my-secret' })
 */
export interface AuthSecretStore {
  /** The stored secret, or `null` if there is none. */
  loadSecret(): Promise<string | null>
  saveSecret(secret: string): Promise<void>
  clearSecret(): Promise<void>
  /** The stored secret. If there is none, a new one that has been saved. */
  getOrCreateSecret(): Promise<string>
}

/** The part of `localStorage` that the store uses. */
export interface SecretStorage {
  getItem(key: string): string | null
  setItem(key: string, value: string): void
  removeItem(key: string): void
}

/** Which key of which storage a `BrowserAuthSecretStore` works on. */
export interface BrowserAuthSecretStoreOptions {
  /** Keeps the secret under `jazz-auth-secret:` plus this id, in place of `jazz-auth-secret`. */
  appId?: string | undefined
  /** The whole storage key. Not together with `appId`. */
  key?: string | undefined
  /** Default: the page's `localStorage`. */
  storage?: SecretStorage | undefined
}
