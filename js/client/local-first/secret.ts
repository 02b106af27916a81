// Mirrors src/local_first/secret.rs, messages included.
import { isBytes } from '../../common/kinds.js'
import { kindOf, usageError } from '../../common/options.js'
import { randomBytes } from '../bytes.js'
import {
  fromBase64url,
  MAX_PASTED_LENGTH,
  toBase64url,
  toUrlAlphabet,
  trimEnd,
  trimStart,
} from '../text.js'

/**
 * 43 characters of base64url, or the 32 bytes themselves. Text may also have Jazz's `jazz-auth-v1:`
 * prefix, surrounding whitespace, `=` padding or the standard base64 alphabet.
 */
export type Secret = string | Uint8Array

export const SECRET_BYTES = 32
const TEXT_LENGTH = 43
// Later Jazz releases store the secret behind this.
const STORAGE_PREFIX = /^jazz-auth-v1:/
// Unicode's whitespace, of which `\s` lacks U+0085, and the byte-order mark.
const BLANK = /[\s\u0085]/
const WHITESPACE = /[^\S\ufeff]|\u0085/

/**
 * Makes a new guest's secret: 32 random bytes as base64url. React Native needs a polyfill for
 * `crypto.getRandomValues`, and throws without one.
 *
 * @example
 * await store.saveSecret(generateSecret())
 */
export function generateSecret(): string {
  return toBase64url(randomBytes(SECRET_BYTES))
}

/** Checks type and size alone, which the addon also does before it looks at other arguments. */
export function checkSecret(secret: unknown): Secret {
  if (typeof secret !== 'string' && !isBytes(secret)) {
    throw invalid(`must be a string or a Uint8Array, not ${kindOf(secret)}`)
  }
  if (secret.length > MAX_PASTED_LENGTH) throw invalid('is far too long: it must hold 32 bytes')
  return secret
}

export function readSecret(given: unknown): Uint8Array<ArrayBuffer> {
  const secret = checkSecret(given)
  if (typeof secret === 'string') return parse(secret)
  if (secret.length !== SECRET_BYTES) throw invalid(`must be 32 bytes, not ${secret.length}`)
  return Uint8Array.from(secret)
}

/** The one spelling that is stored and compared. */
export function normalizeSecret(secret: unknown): string {
  return toBase64url(readSecret(secret))
}

function parse(text: string): Uint8Array<ArrayBuffer> {
  const trimmed = trimEnd(trimStart(text, BLANK), BLANK)
  const digits = toUrlAlphabet(trimEnd(trimmed.replace(STORAGE_PREFIX, ''), /=/))
  const bytes = /^[\w-]{43}$/.test(digits) && fromBase64url(`${digits}=`)
  // Spare bits are refused: they mean a mistyped last character, and perhaps another account.
  if (bytes && toBase64url(bytes) === digits) return bytes
  throw invalid(explain(digits))
}

function explain(digits: string): string {
  if (digits === '') return 'is empty'
  if (digits.includes('\0'))
    return 'holds zero bytes, as a UTF-16 file does when it is read as UTF-8'
  if (/^[\da-f]{64}$/i.test(digits)) {
    return 'is a 64-character hex string; it must be base64url, or the 32 bytes themselves'
  }
  if (/^(["'`])[^]*\1$/.test(digits)) return 'is wrapped in quotes; remove them'
  if (digits.split(WHITESPACE).filter(Boolean).length >= 12) {
    return 'looks like a recovery phrase; convert it with RecoveryPhrase.toSecret'
  }
  if (BLANK.test(digits)) return 'has whitespace inside it'
  if (/[^\w-]/.test(digits)) return 'has a character that is not base64url'
  if (digits.length !== TEXT_LENGTH) {
    return `has the wrong length: ${digits.length} characters, where 32 bytes take ${TEXT_LENGTH}`
  }
  return 'ends in a character that no 32 bytes encode to; check it for a typo'
}

const invalid = (cause: string) => usageError('invalid-secret', `The secret ${cause}`)
