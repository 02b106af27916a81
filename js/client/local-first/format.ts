// What Jazz's local-first format hashes and signs. Mirrors src/local_first. It has no cryptography,
// so that the synchronous functions (noble) and `DeviceKey` (WebCrypto) can both build on it.
import { bytesToHex, concatBytes, hexToBytes, utf8ToBytes, type Bytes } from '../bytes.js'
import { toBase64url } from '../text.js'
import { readSecret, type Secret } from './secret.js'

const SIGNING_DOMAIN = 'jazz-auth-sign-v1'
const USER_ID_NAMESPACE = 'jazz-auth-key-v1'
const DNS_NAMESPACE = '6ba7b8109dad11d180b400c04fd430c8'

const BARE_UUID = /^[\da-f]{32}$/i
const HYPHENATED_UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
// Jazz takes the prefix in lower case only, and hashes its other spellings.
const WRAPPED_UUID = /^(?:urn:uuid:(.*)|\{(.*)\})$/

/** The Ed25519 seed is the first 32 bytes of this input's SHA-512. */
export const seedInput = (secret: Secret): Bytes =>
  concatBytes(utf8ToBytes(SIGNING_DOMAIN), readSecret(secret))

/** The user id is the UUID of this input's SHA-1. */
export const userIdInput = (publicKey: Uint8Array): Bytes =>
  concatBytes(utf8ToBytes(USER_ID_NAMESPACE), publicKey)

/** An audience that is no UUID becomes the UUID of this input's SHA-1. Spaces are hashed too. */
export const audienceInput = (name: string): Bytes =>
  concatBytes(hexToBytes(DNS_NAMESPACE), utf8ToBytes(name))

/** The usual spelling of a UUID, or nothing if `text` is none. */
export function parseUuid(text: string): string | undefined {
  if (BARE_UUID.test(text)) return hyphenate(text.toLowerCase())
  const unwrapped = text.replace(WRAPPED_UUID, '$1$2')
  return HYPHENATED_UUID.test(unwrapped) ? unwrapped.toLowerCase() : undefined
}

/** RFC 9562's name-based UUID, version 5. */
export function uuidFromSha1(digest: Uint8Array): string {
  const bytes = digest.slice(0, 16)
  bytes[6] = (bytes[6]! & 0x0f) | 0x50
  bytes[8] = (bytes[8]! & 0x3f) | 0x80
  return hyphenate(bytesToHex(bytes))
}

const hyphenate = (hex: string): string => hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')

interface TokenFields {
  userId: string
  publicKey: Uint8Array
  audienceUuid: string
  /** In Unix seconds. */
  now: number
  ttlSeconds: number
}

/** A token's header and claims, which the signature covers. */
export function unsignedToken(fields: TokenFields): string {
  const iat = Math.trunc(fields.now)
  // The order of the members is part of the format.
  const header = { alg: 'EdDSA', typ: 'JWT' }
  const claims = {
    iss: 'urn:jazz:local-first',
    sub: fields.userId,
    aud: fields.audienceUuid,
    jazz_pub_key: toBase64url(fields.publicKey),
    iat,
    exp: iat + Math.trunc(fields.ttlSeconds),
  }
  return [header, claims].map((part) => toBase64url(utf8ToBytes(JSON.stringify(part)))).join('.')
}
