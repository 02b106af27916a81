import { utf8ToBytes } from '../libraries.js'
import {
  checkOptionNames,
  checkSeconds,
  checkText,
  checkUnixSeconds,
  systemClock,
} from '../../common/options.js'
import { toBase64url } from '../text.js'
import { normalizeAudience } from './audience.js'
import { deriveIdentity } from './identity.js'
import { checkSecret, type Secret } from './secret.js'

/** For `mintLocalFirstToken`. */
export interface MintOptions {
  /** The current time in Unix seconds. Default: the device's clock. */
  now?: number | undefined
}

const encodePart = (part: object) => toBase64url(utf8ToBytes(JSON.stringify(part)))

/**
 * Signs a token with a secret's key, byte for byte as the addon and Jazz do. Most apps leave this
 * to `getToken` and `getProof` of `createLocalFirstAuth`.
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
  const aud = normalizeAudience(checkText('audience', audience))
  const iat = Math.trunc(checkUnixSeconds('now', now))
  const exp = iat + Math.trunc(checkSeconds('ttlSeconds', ttlSeconds))

  const { userId: sub, publicKey, sign } = deriveIdentity(secret)
  // The order of the members is part of the format.
  const header = encodePart({ alg: 'EdDSA', typ: 'JWT' })
  const iss = 'urn:jazz:local-first'
  const claims = encodePart({ iss, sub, aud, jazz_pub_key: toBase64url(publicKey), iat, exp })
  const input = `${header}.${claims}`
  return `${input}.${toBase64url(sign(utf8ToBytes(input)))}`
}
