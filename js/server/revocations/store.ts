import { invalidOption } from '../../common/options.js'

/** What a store knows about one token and its user. */
export interface RevocationState {
  tokenRevoked: boolean
  /** The latest time at which the user was revoked, in Unix seconds. */
  userRevokedAt: number | null
}

export interface ProofClaim {
  /** Makes the proof usable again, unless another request has used it since. */
  release(): Promise<void>
}

/**
 * The operations behind a `Store`. Times are Unix seconds on the caller's clock and may have
 * fractions. Each one rejects when the store can't answer or can't keep a write.
 */
export interface StoreOperations {
  /** Marks a proof as used, atomically. Gives undefined if it has been used already. */
  claimProof(fingerprint: string, until: number, now: number): Promise<ProofClaim | undefined>
  /** Never shortens an earlier entry: two tokens can share a `jti`. */
  revokeToken(fingerprint: string, until: number, now: number): Promise<void>
  /** Stores the time for good, unless a later one is stored already. */
  revokeUser(id: string, at: number): Promise<void>
  findRevocations(fingerprint: string, id: string, now: number): Promise<RevocationState>
}

const OPERATIONS: unique symbol = Symbol.for('local-first-identity.store.v2')

/** Holds used proofs and revocations. It is opaque: make one with `memoryStore` or `redisStore`. */
export interface Store {
  readonly [OPERATIONS]: unknown
}

export function sealStore(operations: StoreOperations): Store {
  return Object.freeze({ [OPERATIONS]: operations })
}

export function openStore(optionName: string, store: Store): StoreOperations {
  const operations = (store as Store | null | undefined)?.[OPERATIONS]
  if (!operations) throw invalidOption(`${optionName} must come from memoryStore() or redisStore()`)
  return operations as StoreOperations
}
