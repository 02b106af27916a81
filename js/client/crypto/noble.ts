// Hashes and Ed25519 in JavaScript, for the synchronous functions and for hosts without WebCrypto.
// Whatever imports this file statically makes a page load noble at once. Jest can't require
// ES modules, so the CommonJS build of this file holds a copy (scripts/bundle-libraries.mjs).
import { getPublicKey, hashes, sign } from '@noble/ed25519'
import { sha1 } from '@noble/hashes/legacy.js'
import { sha256, sha512 } from '@noble/hashes/sha2.js'
import type { Bytes } from '../bytes.js'
import type { HashName, KeyPair } from './types.js'

export const digest = (hash: HashName, data: Bytes): Bytes =>
  ({ 'SHA-1': sha1, 'SHA-256': sha256, 'SHA-512': sha512 })[hash](data)

export function keyPairFromSeed(seed: Bytes): KeyPair<Bytes> {
  // The library has no synchronous hash of its own.
  hashes.sha512 ??= sha512
  return { publicKey: getPublicKey(seed), sign: (message) => sign(message, seed) }
}
