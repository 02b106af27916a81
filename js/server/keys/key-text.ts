import type { KeyObject } from 'node:crypto'
import { isBytes, tagOf } from '../../common/kinds.js'
import { kindOf, usageError } from '../../common/options.js'
import { isEdge, nodeModule } from '../../common/runtime.js'
import { isMisreadUtf16, unsetHint } from '../../common/settings.js'
import { decodeText } from './decode-text.js'

/** A PEM or JWK as text or as a file's bytes, a JWK or JWK set as an object, or a `KeyObject`. */
export type KeyInput = string | object

/** For fetched and configured keys alike. Real sets are tens of KiB. */
export const MAX_KEY_TEXT_BYTES = 1024 * 1024

const DER_SEQUENCE = 0x30

/** Converts a key in any supported form to the text that Rust reads. */
export function keyText(name: string, key: unknown): string {
  if (isEdge && tagOf(key) === 'CryptoKey') {
    const remedy = 'give the JWK from crypto.subtle.exportKey'
    throw usageError('invalid-key', `${name} can't be a CryptoKey on an edge runtime; ${remedy}`)
  }
  const text = toText(key)
  if (text === undefined) {
    const hint = unsetHint(key)
    throw usageError('invalid-key', `${name} must be a PEM or a JWK, not ${kindOf(key)}${hint}`)
  }
  if (text.length > MAX_KEY_TEXT_BYTES) {
    throw usageError('invalid-key', `${name} is larger than 1 MiB`)
  }
  return text
}

export const keyTexts = (keys: readonly unknown[]): string[] =>
  Array.from(keys, (key, index) => keyText(`keys[${index}]`, key))

function toText(key: unknown): string | undefined {
  // Keys are ASCII, so one whose UTF-16 file was read as UTF-8 can be recovered whole.
  if (typeof key === 'string') return isMisreadUtf16(key) ? key.replace(/[\0\uFFFD]/g, '') : key
  if (isBytes(key)) return bytesToText(key)
  if (typeof key !== 'object' || key === null) return undefined
  if (isKeyObject(key)) return exportKey(key)
  if (tagOf(key) === 'CryptoKey') {
    return exportKey(nodeModule('node:crypto').KeyObject.from(key as CryptoKey))
  }
  try {
    return JSON.stringify(key)
  } catch {
    return undefined
  }
}

function bytesToText(bytes: Uint8Array): string {
  const text = decodeText(bytes)
  const isDer = bytes[0] === DER_SEQUENCE && (bytes.includes(0) || text.includes('\uFFFD'))
  return isDer ? btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')) : text
}

const isKeyObject = (key: Partial<KeyObject>): key is KeyObject =>
  typeof key.export === 'function' && typeof key.type === 'string'

function exportKey(key: KeyObject): string {
  if (key.type === 'secret') return '{"kty":"oct"}'
  return String(key.export({ format: 'pem', type: key.type === 'private' ? 'pkcs8' : 'spki' }))
}
