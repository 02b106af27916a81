import { checkSecret } from '../addon/arguments.js'
import { addon } from '../addon/binding.js'
import { checkText } from '../common/options.js'

/**
 * 43 characters of base64url, or the 32 bytes themselves. Text may also carry Jazz's
 * `jazz-auth-v1:` prefix, surrounding whitespace, `=` padding or the standard base64 alphabet.
 */
export type Secret = string | Uint8Array

/**
 * Makes a new secret: 32 random bytes as base64url. Whoever holds it is that guest.
 *
 * @example
 * const secret = generateSecret()
 */
export function generateSecret(): string {
  return addon.generateSecret()
}

/**
 * The stable user id (a UUID) of a secret, the same that Jazz derives.
 *
 * @example
 * const id = deriveUserId(secret)
 */
export function deriveUserId(secret: Secret): string {
  return addon.deriveUserId(checkSecret(secret))
}

/**
 * The Ed25519 public key of a secret, as tokens carry it in `jazz_pub_key`.
 *
 * @example
 * const jwk = { kty: 'OKP', crv: 'Ed25519', x: getPublicKeyBase64url(secret) }
 */
export function getPublicKeyBase64url(secret: Secret): string {
  return addon.derivePublicKey(checkSecret(secret))
}

/**
 * The id that Jazz alpha.54 and later give a user's Jazz account in one app. Our own accounts don't
 * use it. If `appId` is a UUID, write it with hyphens and nothing around it, since jazz-tools hashes
 * other spellings as text.
 *
 * @example
 * const accountId = deriveAccountId(deriveUserId(secret), 'my-app')
 */
export function deriveAccountId(userId: string, appId: string): string {
  return addon.deriveAccountId(checkText('userId', userId), checkText('appId', appId))
}
