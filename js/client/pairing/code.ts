// A pairing code is the guest's id and a random key. The server holds the secret encrypted with that
// key, and never sees the key.
import { bytesToHex, concatBytes, hexToBytes, randomBytes, utf8ToBytes } from '../bytes.js'
import { digest } from '../crypto/web-crypto.js'
import type { DeviceKey } from '../device/key.js'
import { parseUuid } from '../local-first/format.js'
import { fromBase64url, toBase64url } from '../text.js'
import { chacha20poly1305 } from './cipher.js'

const ID_BYTES = 16
const KEY_BYTES = 32
const NONCE_BYTES = 12
const CLAIM_DOMAIN = 'local-first-identity-pairing-v1'
const CODE = /^[\w-]{64}$/

/** Each key encrypts only one message, so the nonce can be all zeros. The id is authenticated too. */
const cipherOf = (code: Uint8Array) =>
  chacha20poly1305(code.slice(ID_BYTES), new Uint8Array(NONCE_BYTES), code.slice(0, ID_BYTES))

/** Shows the server that the sender has the code, without giving it the key. */
const claimOf = async (code: Uint8Array): Promise<string> =>
  toBase64url(await digest('SHA-256', concatBytes(utf8ToBytes(CLAIM_DOMAIN), code)))

export async function makeCode({ localId, secret }: DeviceKey) {
  const code = concatBytes(hexToBytes(localId.replace(/-/g, '')), randomBytes(KEY_BYTES))
  const ciphertext = toBase64url(cipherOf(code).encrypt(fromBase64url(secret)))
  return { code: toBase64url(code), claim: await claimOf(code), ciphertext }
}

/** Gives nothing for text that is no code. Spaces and line breaks are skipped, as a mail may add them. */
export async function readCode(text: string) {
  const digits = text.replace(/\s/g, '')
  if (!CODE.test(digits)) return undefined
  const code = fromBase64url(digits)
  return {
    id: parseUuid(bytesToHex(code.slice(0, ID_BYTES)))!,
    claim: await claimOf(code),
    /** Gives the secret, or nothing if the ciphertext was changed on its way. */
    decrypt(ciphertext: string): string | undefined {
      try {
        return toBase64url(cipherOf(code).decrypt(fromBase64url(ciphertext)))
      } catch {
        return undefined
      }
    },
  }
}
