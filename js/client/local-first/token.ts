import {
  checkOptionNames,
  checkSeconds,
  checkText,
  checkUnixSeconds,
  systemClock,
} from '../../common/options.js'
import { utf8ToBytes } from '../bytes.js'
import { digest } from '../crypto/noble.js'
import { toBase64url } from '../text.js'
import { audienceInput, parseUuid, unsignedToken, uuidFromSha1 } from './format.js'
import { deriveIdentity } from './identity.js'
import { checkSecret, type Secret } from './secret.js'

/** For `mintLocalFirstToken`. */
export interface MintOptions {
  /** The current time in Unix seconds. Default: the device's clock. */
  now?: number | undefined
}

const normalizeAudience = (name: string): string =>
  parseUuid(name) ?? uuidFromSha1(digest('SHA-1', audienceInput(name)))

/**
 * Signs a token with a secret's key, byte for byte as the addon and Jazz do. Most apps leave this
 * to the session's `getToken` and `getProof`. By default, a server refuses a token that lives more
 * than an hour.
 *
 * @example
 * const proofToken = mintLocalFirstToken(otherSecret, 'my-app-merge', 60)
 */
export function mintLocalFirstToken(
  secret: Secret,
  audience: string,
  ttlSeconds: number,
  options: MintOptions = {},
): string {
  checkOptionNames('mintLocalFirstToken', options, ['now'])
  const { now = systemClock() } = options
  checkSecret(secret)
  const audienceUuid = normalizeAudience(checkText('audience', audience))
  checkUnixSeconds('now', now)
  checkSeconds('ttlSeconds', ttlSeconds)

  const { userId, publicKey, sign } = deriveIdentity(secret)
  const unsigned = unsignedToken({ userId, publicKey, audienceUuid, now, ttlSeconds })
  return `${unsigned}.${toBase64url(sign(utf8ToBytes(unsigned)))}`
}
