// Hashes and Ed25519 in JavaScript, for the synchronous functions and for hosts without WebCrypto.
// Whatever imports this file statically makes a page load noble at once.
import { ed25519Hashes, getPublicKey, sha1, sha256, sha512, sign } from '../libraries.js'
import type { Bytes, HashName, KeyPair } from './types.js'

export const digest = (hash: HashName, data: Bytes): Bytes =>
  ({ 'SHA-1': sha1, 'SHA-256': sha256, 'SHA-512': sha512 })[hash](data)

export function keyPairFromSeed(seed: Bytes): KeyPair<Bytes> {
  // The library has no synchronous hash of its own.
  ed25519Hashes.sha512 ??= sha512
  return { publicKey: getPublicKey(seed), sign: (message) => sign(message, seed) }
}
