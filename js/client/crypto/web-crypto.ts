// Hashes and Ed25519 by the host's WebCrypto, which a page need not download and which works off
// the main thread. Older browsers, pages on plain HTTP, React Native and jsdom lack some or all of
// it. There each function falls back on noble, which bundlers put in a chunk of its own.
import { concatBytes, hexToBytes, type Bytes } from '../bytes.js'
import { fromBase64url } from '../text.js'
import type { HashName, KeyPair } from './types.js'

// WebCrypto takes no bare seed. RFC 8410 wraps one in PKCS #8 by putting these bytes before it.
const PKCS8_PREFIX = '302e020100300506032b657004220420'

// The CommonJS build turns this into `require`, for Jest (scripts/bundle-libraries.mjs).
const loadNoble = () => import('./noble.js')

export async function digest(hash: HashName, data: Bytes): Promise<Bytes> {
  try {
    return new Uint8Array(await crypto.subtle.digest(hash, data))
  } catch {
    return (await loadNoble()).digest(hash, data)
  }
}

export function keyPairFromSeed(seed: Bytes): Promise<KeyPair> {
  return importKeyPair(seed).catch(async () => (await loadNoble()).keyPairFromSeed(seed))
}

async function importKeyPair(seed: Bytes): Promise<KeyPair> {
  const { subtle } = crypto
  const pkcs8 = concatBytes(hexToBytes(PKCS8_PREFIX), seed)
  const privateKey = await subtle.importKey('pkcs8', pkcs8, 'Ed25519', true, ['sign'])
  const publicKey = fromBase64url((await subtle.exportKey('jwk', privateKey)).x ?? '')
  const sign = async (message: Bytes) =>
    new Uint8Array(await subtle.sign('Ed25519', privateKey, message))

  // The user id comes from the public key, so a polyfill that exports a wrong one must not be used.
  const verifyingKey = await subtle.importKey('raw', publicKey, 'Ed25519', false, ['verify'])
  const isPair = await subtle.verify('Ed25519', verifyingKey, await sign(publicKey), publicKey)
  if (!isPair) throw new Error('WebCrypto gave a wrong public key')
  return { publicKey, sign }
}
