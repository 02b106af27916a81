import { BrowserAuthSecretStore } from './browser-store.js'
import { BARE_KEY, keyOfApp, loadFrom, Slot } from './slot.js'
import type { AuthSecretStore } from './types.js'

/** The default store. Jazz apps use either of two keys, so it takes the app's, else the bare one. */
export function appStore(appId: string): AuthSecretStore {
  const own = new Slot(keyOfApp(appId))
  const bare = new Slot(BARE_KEY)
  const skipBare = new Slot(`local-first-identity:v1:skip-bare-key:${encodeURIComponent(appId)}`)

  function storeInUse(): BrowserAuthSecretStore {
    const usesBare = own.read() === null && bare.read() !== null && skipBare.read() === null
    return new BrowserAuthSecretStore({ key: usesBare ? bare.key : own.key })
  }

  /**
   * Runs before the app's key gives up its secret. A copy under the bare key goes with it. Another
   * account there must neither be deleted nor take over, so it is skipped from now on.
   */
  function settleBareKey(): void {
    if (own.read() === null || bare.read() === null) return
    if (holdSameSecret(own, bare)) bare.write(null)
    else skipBare.write('true')
  }

  return {
    loadSecret: async () => storeInUse().loadSecret(),
    getOrCreateSecret: async () => storeInUse().getOrCreateSecret(),
    async saveSecret(secret) {
      settleBareKey()
      await storeInUse().saveSecret(secret)
    },
    async clearSecret() {
      settleBareKey()
      await storeInUse().clearSecret()
    },
  }
}

function holdSameSecret(one: Slot, other: Slot): boolean {
  try {
    return loadFrom(one) === loadFrom(other)
  } catch {
    return false
  }
}
