import type { Bytes } from '../bytes.js'

export type HashName = 'SHA-1' | 'SHA-256' | 'SHA-512'

/** An Ed25519 key pair. */
export interface KeyPair<Signature = Bytes | Promise<Bytes>> {
  publicKey: Bytes
  sign(message: Bytes): Signature
}
