import type { Bytes } from '../bytes.js'
import { digest, keyPairFromSeed } from '../crypto/noble.js'
import type { KeyPair } from '../crypto/types.js'
import { seedInput, userIdInput, uuidFromSha1 } from './format.js'
import type { Secret } from './secret.js'

export function deriveIdentity(secret: Secret): KeyPair<Bytes> & { userId: string } {
  const keyPair = keyPairFromSeed(digest('SHA-512', seedInput(secret)).slice(0, 32))
  return { ...keyPair, userId: uuidFromSha1(digest('SHA-1', userIdInput(keyPair.publicKey))) }
}

/**
 * The stable user id (a UUID) of a secret, the same that the server and Jazz derive.
 *
 * @example
 * const restoredId = deriveUserId(RecoveryPhrase.toSecret(phrase))
 */
export function deriveUserId(secret: Secret): string {
  return deriveIdentity(secret).userId
}
