// Any store's secret, in its one spelling. A store of the app's own may answer anything.
import { hasCode } from '../error.js'
import { readStored } from './slot.js'
import type { AuthSecretStore } from './types.js'

export async function loadSecret(store: AuthSecretStore): Promise<string | null> {
  const stored = await store.loadSecret()
  return stored == null ? null : readStored(stored)
}

export async function createSecret(store: AuthSecretStore): Promise<string> {
  return readStored(await store.getOrCreateSecret())
}

/** A store that can't read its value may refuse to write over it. Only then is it cleared first. */
export async function replaceSecret(
  store: AuthSecretStore,
  secret: string,
  isUnreadable: boolean,
): Promise<void> {
  try {
    await store.saveSecret(secret)
  } catch (error) {
    if (!isUnreadable) throw error
    await store.clearSecret()
    await store.saveSecret(secret)
  }
}

/** A server has no storage, and goes on rendering the loading state. */
export const isOnServer = (storeError: unknown): boolean =>
  typeof window === 'undefined' && hasCode(storeError, 'storage-unavailable')
