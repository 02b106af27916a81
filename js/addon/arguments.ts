// Checks a value's type and size before it is copied into Rust.
import { isBytes } from '../common/kinds.js'
import { kindOf, usageError } from '../common/options.js'
import { reject, type Rejection } from '../common/result.js'
import type { NativeSecret } from './binding.js'

// Four times Node's limit for all headers together. Rust holds the same limit in bytes.
export const MAX_TOKEN_LENGTH = 64 * 1024

// Far more than a secret or a numbered phrase needs, whatever spaces surround it.
export const MAX_PASTED_LENGTH = 64 * 1024

export function isTokenText(token: unknown): token is string {
  return typeof token === 'string' && token.length > 0 && token.length <= MAX_TOKEN_LENGTH
}

/** The answer for a value that failed `isTokenText`. */
export function rejectNonToken(token: unknown, whenMissing: string): Rejection {
  if (token === undefined || token === null || token === '') {
    return reject('missing-token', whenMissing)
  }
  // `typeof` alone, since even `Array.isArray` throws for some objects.
  if (typeof token !== 'string') {
    return reject('malformed-token', `Token must be a string, but its type is ${typeof token}`)
  }
  return reject('token-too-large', 'Token is larger than 64 KiB')
}

export function checkSecret(secret: unknown): NativeSecret {
  if (typeof secret !== 'string' && !isBytes(secret)) {
    const message = `The secret must be a string or a Uint8Array, not ${kindOf(secret)}`
    throw usageError('invalid-secret', message)
  }
  if (secret.length > MAX_PASTED_LENGTH) {
    throw usageError('invalid-secret', 'The secret is far too long: it must hold 32 bytes')
  }
  return secret
}
