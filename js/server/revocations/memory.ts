import { checkOptionNames } from '../../common/options.js'
import { checkMaxEntries } from '../../common/max-entries.js'
import { ExpiringSet } from './expiring-set.js'
import { sealStore, type Store } from './store.js'

/** For `memoryStore`. */
export interface MemoryStoreOptions {
  /**
   * How many entries to hold of each kind: used proofs, revoked tokens and revoked users. Default
   * 100,000.
   */
  maxEntries?: number | undefined
}

// A request checks the token's expiry just before its revocation. The entry must not expire in between.
const GRACE_SECONDS = 1

/**
 * Keeps used proofs and revocations in this process, until it exits. When full it refuses new
 * entries and forgets none. For several processes use `redisStore`.
 *
 * @example
 * app.post('/sign-up', requireProof({ audience: 'my-app-signup', store: memoryStore() }), signUp)
 */
export function memoryStore(options: MemoryStoreOptions = {}): Store {
  checkOptionNames('memoryStore', options, ['maxEntries'])
  const { maxEntries = 100_000 } = options
  checkMaxEntries('maxEntries', maxEntries)
  const full = (entries: string) =>
    new Error(`The memory store is full: it holds ${maxEntries} ${entries}`)

  // Each kind has its own limit, since anyone can mint proofs, and those must not crowd out
  // revocations.
  const proofs = new ExpiringSet(maxEntries)
  const tokens = new ExpiringSet(maxEntries)
  const revokedAtByUser = new Map<string, number>()

  return sealStore({
    async claimProof(fingerprint, until, now) {
      if (proofs.has(fingerprint, now)) return undefined
      if (!proofs.add(fingerprint, until, now)) throw full('used proofs')
      return { release: async () => proofs.delete(fingerprint) }
    },
    async revokeToken(fingerprint, until, now) {
      if (!tokens.add(fingerprint, until + GRACE_SECONDS, now)) throw full('revoked tokens')
    },
    async revokeUser(id, at) {
      const earlier = revokedAtByUser.get(id)
      if (earlier === undefined && revokedAtByUser.size >= maxEntries) throw full('revoked users')
      revokedAtByUser.set(id, Math.max(at, earlier ?? at))
    },
    async findRevocations(fingerprint, id, now) {
      return {
        tokenRevoked: tokens.has(fingerprint, now),
        userRevokedAt: revokedAtByUser.get(id) ?? null,
      }
    },
  })
}
