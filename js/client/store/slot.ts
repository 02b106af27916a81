import { clientError } from '../error.js'
import { normalizeSecret } from '../local-first/secret.js'
import type { SecretStorage } from './types.js'

export const BARE_KEY = 'jazz-auth-secret'
export const keyOfApp = (appId: string): string => `${BARE_KEY}:${encodeURIComponent(appId)}`
export const appOfKey = (key: string): string => decodeURIComponent(key.slice(BARE_KEY.length + 1))
/** Where a session keeps its record of who is signed in. */
export const recordKeyOfApp = (appId: string): string =>
  `local-first-identity:v1:account:${encodeURIComponent(appId)}`

/** Told of this page's own writes, for which browsers send no `storage` event. */
export const writeListeners = /* @__PURE__ */ new Set<() => void>()

/** One storage key. Whatever goes wrong with it is an error with a code. */
export class Slot {
  constructor(
    readonly key: string,
    private readonly storage?: SecretStorage,
  ) {}

  read(): string | null {
    return this.use((storage) => storage.getItem(this.key))
  }

  /** `null` removes the value. */
  write(value: string | null): void {
    this.use((storage) =>
      value === null ? storage.removeItem(this.key) : storage.setItem(this.key, value),
    )
    // Some privacy tools take a write and drop it.
    if (this.read() !== value) {
      throw clientError('storage-unavailable', 'The storage did not keep the change to the secret')
    }
    writeListeners.forEach((listener) => listener())
  }

  private use<T>(action: (storage: SecretStorage) => T): T {
    // Not `globalThis.localStorage`: Deno and newer Node have one, which all visitors would share.
    if (!this.storage && (typeof window === 'undefined' || !('localStorage' in window))) {
      const message = 'There is no localStorage outside a browser page; pass a store of your own'
      throw clientError('storage-unavailable', message)
    }
    try {
      return action(this.storage ?? window.localStorage)
    } catch (cause) {
      throw (cause as Error | undefined)?.name === 'QuotaExceededError'
        ? clientError('storage-full', 'The storage is full, so the secret was not saved', cause)
        : clientError('storage-unavailable', 'The browser blocks storage for this site', cause)
    }
  }
}

/** What a store gave back, as a secret in its one spelling. */
export function readStored(value: unknown): string {
  try {
    return normalizeSecret(value)
  } catch (cause) {
    const message = `The stored secret can't be read, and was left as it is. ${(cause as Error).message}`
    throw clientError('unreadable-secret', message, cause)
  }
}

export function loadFrom(slot: Slot): string | null {
  const value = slot.read()
  return value === null ? null : readStored(value)
}
