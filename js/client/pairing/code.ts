// A pairing code is the guest's id and 32 random bytes, the pad. The server holds the secret XOR the
// pad, the share. Each of the two alone is random, and says nothing about the secret.
import { bytesToHex, concatBytes, hexToBytes, randomBytes, utf8ToBytes } from '../bytes.js'
import { digest } from '../crypto/web-crypto.js'
import type { DeviceKey } from '../device/key.js'
import { parseUuid } from '../local-first/format.js'
import { SECRET_BYTES } from '../local-first/secret.js'
import { fromBase64url, toBase64url } from '../text.js'

const ID_BYTES = 16
const CLAIM_DOMAIN = 'local-first-identity-pairing-v1'
const CODE = /^[\w-]{64}$/

const withPad = (text: string, pad: Uint8Array): string =>
  toBase64url(fromBase64url(text).map((byte, at) => byte ^ pad[at]!))

/** Shows the server that the sender has the code, without giving it the pad. */
const claimOf = async (code: Uint8Array): Promise<string> =>
  toBase64url(await digest('SHA-256', concatBytes(utf8ToBytes(CLAIM_DOMAIN), code)))

export async function splitSecret({ localId, secret }: DeviceKey) {
  const pad = randomBytes(SECRET_BYTES)
  const code = concatBytes(hexToBytes(localId.replace(/-/g, '')), pad)
  return { code: toBase64url(code), claim: await claimOf(code), share: withPad(secret, pad) }
}

/** Gives nothing for text that is no code. Spaces and line breaks are skipped, as a mail may add them. */
export async function readCode(text: string) {
  const digits = text.replace(/\s/g, '')
  if (!CODE.test(digits)) return undefined
  const code = fromBase64url(digits)
  return {
    id: parseUuid(bytesToHex(code.slice(0, ID_BYTES)))!,
    claim: await claimOf(code),
    toSecret: (share: string): string => withPad(share, code.slice(ID_BYTES)),
  }
}
