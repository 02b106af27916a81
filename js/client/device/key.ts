import { digest, keyPairFromSeed } from '../crypto/web-crypto.js'
import { utf8ToBytes } from '../bytes.js'
import {
  audienceInput,
  parseUuid,
  seedInput,
  unsignedToken,
  userIdInput,
  uuidFromSha1,
} from '../local-first/format.js'
import { toBase64url } from '../text.js'

/** A secret with its id and its signing key: `deriveUserId` and `mintLocalFirstToken` by WebCrypto. */
export interface DeviceKey {
  secret: string
  localId: string
  /** Signs a token that is dated `now`, in Unix seconds. */
  mint(audience: string, ttlSeconds: number, now: number): Promise<string>
}

/** Rejects if the host lacks WebCrypto's Ed25519 and noble's chunk can't be loaded either. */
export async function openDeviceKey(secret: string): Promise<DeviceKey> {
  const seed = (await digest('SHA-512', seedInput(secret))).slice(0, 32)
  const { publicKey, sign } = await keyPairFromSeed(seed)
  const userId = uuidFromSha1(await digest('SHA-1', userIdInput(publicKey)))
  return {
    secret,
    localId: userId,
    async mint(audience, ttlSeconds, now) {
      const audienceUuid = await toAudienceUuid(audience)
      const unsigned = unsignedToken({ userId, publicKey, audienceUuid, now, ttlSeconds })
      return `${unsigned}.${toBase64url(await sign(utf8ToBytes(unsigned)))}`
    },
  }
}

export const toAudienceUuid = async (name: string): Promise<string> =>
  parseUuid(name) ?? uuidFromSha1(await digest('SHA-1', audienceInput(name)))
