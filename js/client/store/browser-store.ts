import { checkOptionNames, checkText, invalidOption } from '../../common/options.js'
import { attempt } from '../attempt.js'
import { normalizeSecret, type Secret } from '../local-first/secret.js'
import { checkMethods, STORAGE_METHODS } from './check-methods.js'
import { dropCopiesOf, dropCopy } from './copy.js'
import { getOrCreate, releaseCreateLock } from './first-visit.js'
import { deleteIdCookie } from './id-cookie.js'
import { appOfKey, BARE_KEY, keyOfApp, loadFrom, Slot } from './slot.js'
import type { AuthSecretStore, BrowserAuthSecretStoreOptions as Options } from './types.js'

/**
 * Keeps the secret in `localStorage`, where and as Jazz keeps it. Its methods reject with the
 * `code` `storage-unavailable`, `storage-full` or `unreadable-secret`.
 *
 * @example
 * const secret = await BrowserAuthSecretStore.getOrCreateSecret()
 * const ofOneApp = await new BrowserAuthSecretStore({ appId: 'my-app' }).loadSecret()
 */
export class BrowserAuthSecretStore implements AuthSecretStore {
  private readonly slot: Slot
  /** Whether this is where a session's default store keeps one app's secret. */
  private readonly isSlotOfApp: boolean

  /** Touches no storage, so it is safe during server rendering. */
  constructor(options: Options = {}) {
    checkOptionNames('BrowserAuthSecretStore', options, ['appId', 'key', 'storage'])
    const { storage } = options
    if (storage !== undefined) checkMethods('storage', storage, STORAGE_METHODS)
    this.slot = new Slot(chooseKey(options), storage)
    this.isSlotOfApp = !storage && this.slot.key.startsWith(keyOfApp(''))
  }

  /** The stored secret, or `null` if there is none. */
  async loadSecret(): Promise<string | null> {
    return loadFrom(this.slot)
  }

  /** Replaces the stored secret. A value that can't be read must be cleared first. */
  async saveSecret(secret: Secret): Promise<void> {
    const text = normalizeSecret(secret)
    loadFrom(this.slot)
    await this.write(text)
  }

  /** Removes the stored value. Without a backup, that guest's data is then lost. */
  async clearSecret(): Promise<void> {
    releaseCreateLock(this.slot)
    await this.write(null)
  }

  /** Gives the stored secret, or stores a new one. Tabs that ask at once get the same secret. */
  async getOrCreateSecret(): Promise<string> {
    return getOrCreate(this.slot)
  }

  private async write(secret: string | null): Promise<void> {
    const stored = this.isSlotOfApp ? this.slot.read() : null
    // A key of the app's own choice may hold a stray percent sign.
    if (stored !== null && stored !== secret) attempt(() => deleteIdCookie(appOfKey(this.slot.key)))
    const dropping = this.dropCopies()
    this.slot.write(secret)
    await dropping
  }

  /** Drops a session's copy of the stored secret, and leaves the copies of other secrets alone. */
  private async dropCopies(): Promise<unknown> {
    if (this.isSlotOfApp) return dropCopy(this.slot.key)
    // A value that can't be read is no session's secret.
    const stored = await this.loadSecret().catch(() => null)
    return stored && dropCopiesOf(stored)
  }

  /** Short for `new BrowserAuthSecretStore(options).loadSecret()`. */
  static async loadSecret(options?: Options): Promise<string | null> {
    return new BrowserAuthSecretStore(options).loadSecret()
  }

  /** Short for `new BrowserAuthSecretStore(options).saveSecret(secret)`. */
  static async saveSecret(secret: Secret, options?: Options): Promise<void> {
    return new BrowserAuthSecretStore(options).saveSecret(secret)
  }

  /** Short for `new BrowserAuthSecretStore(options).clearSecret()`. */
  static async clearSecret(options?: Options): Promise<void> {
    return new BrowserAuthSecretStore(options).clearSecret()
  }

  /** Short for `new BrowserAuthSecretStore(options).getOrCreateSecret()`. */
  static async getOrCreateSecret(options?: Options): Promise<string> {
    return new BrowserAuthSecretStore(options).getOrCreateSecret()
  }
}

function chooseKey({ appId, key }: Options): string {
  if (appId === undefined) return key === undefined ? BARE_KEY : checkText('key', key)
  if (key !== undefined) throw invalidOption('BrowserAuthSecretStore takes appId or key, not both')
  return keyOfApp(checkText('appId', appId))
}
