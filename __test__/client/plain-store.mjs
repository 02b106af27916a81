import { generateSecret } from 'local-first-identity/client'

/** A store as an app would write one. `value` is what it holds. */
export function plainStore(value = null) {
  const store = {
    value,
    loadSecret: async () => store.value,
    saveSecret: async (secret) => void (store.value = secret),
    clearSecret: async () => void (store.value = null),
    getOrCreateSecret: async () => (store.value ??= generateSecret()),
  }
  return store
}
