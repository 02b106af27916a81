// Mirrors src/local_first/audience.rs.
import { hexToBytes, utf8ToBytes } from '../libraries.js'
import { hyphenate, uuidV5 } from './uuid.js'

const DNS_NAMESPACE = '6ba7b8109dad11d180b400c04fd430c8'
const BARE = /^[\da-f]{32}$/i
const HYPHENATED = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i
// Jazz takes the prefix in lower case only, and hashes its other spellings.
const WRAPPED = /^(?:urn:uuid:(.*)|\{(.*)\})$/

/** An audience or app id as a UUID. `name` is not trimmed: Jazz hashes the spaces too. */
export function normalizeAudience(name: string): string {
  if (BARE.test(name)) return hyphenate(name.toLowerCase())
  const unwrapped = name.replace(WRAPPED, '$1$2')
  if (HYPHENATED.test(unwrapped)) return unwrapped.toLowerCase()
  return uuidV5(hexToBytes(DNS_NAMESPACE), utf8ToBytes(name))
}
