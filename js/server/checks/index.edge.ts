// On an edge runtime, the host's WebCrypto checks signatures, apart from the Ed25519 ones on which
// libraries disagree. Those never leave the core.
import type { PendingCheck } from '../../addon/binding.js'

/** Each fetch of a key set gives its keys new ids, so the map below is emptied at this size. */
const MOST_KEYS = 1024

const ED25519 = { name: 'Ed25519' }

type Scheme = Algorithm & { hash?: string; namedCurve?: string; saltLength?: number }
type HostKey = { key: CryptoKey; scheme: Scheme }

/**
 * Imported keys by id, or `null` where the host refuses one. It holds no promises, which requests
 * can't share.
 */
const hostKeys = new Map<number, HostKey | null>()

export const checksAtOnce = (): boolean => true

export const afterThisTurnsChecks = (callback: () => void): void => callback()

/** Gives the verdict as JSON. */
export async function finishCheck(
  check: PendingCheck,
  _tokenLength: number,
  reportKey: (message: string) => void,
): Promise<string | undefined> {
  const message = check.message() as BufferSource
  const signature = check.signature() as BufferSource
  const ownKey = check.ownKey() as BufferSource | undefined
  let hasHostFailed = false
  for (let place = 0, id; (id = check.keyId(place)) !== undefined; place++) {
    let held = ownKey ? await importOwnKey(ownKey) : hostKeys.get(id)
    if (held === undefined) {
      held = await importKey(JSON.parse(check.keyJson(place)), reportKey)
      if (hostKeys.size >= MOST_KEYS) hostKeys.clear()
      hostKeys.set(id, held)
    }
    let isSigned: boolean | undefined
    try {
      if (held) isSigned = await crypto.subtle.verify(held.scheme, held.key, signature, message)
    } catch {
      // The host could not check it, so the core does that below.
    }
    if (isSigned) return check.conclude(true)
    hasHostFailed ||= isSigned === undefined
  }
  return hasHostFailed ? check.prove() : check.conclude(false)
}

const importOwnKey = (bytes: BufferSource): Promise<HostKey | null> =>
  crypto.subtle.importKey('raw', bytes, ED25519, false, ['verify']).then(
    (key) => ({ key, scheme: ED25519 }),
    () => null,
  )

async function importKey(
  { alg, ...jwk }: JsonWebKey & { alg: string },
  reportKey: (message: string) => void,
): Promise<HostKey | null> {
  const scheme = schemeOf(alg, jwk.crv)
  try {
    return { key: await crypto.subtle.importKey('jwk', jwk, scheme, false, ['verify']), scheme }
  } catch (error) {
    // The core can check Ed25519 itself.
    if (alg !== 'EdDSA') reportKey(`This runtime's WebCrypto refuses a key for ${alg}: ${error}`)
    return null
  }
}

function schemeOf(algorithm: string, namedCurve = ''): Scheme {
  const bits = Number(algorithm.slice(2))
  const hash = `SHA-${bits}`
  if (algorithm.startsWith('RS')) return { name: 'RSASSA-PKCS1-v1_5', hash }
  if (algorithm.startsWith('PS')) return { name: 'RSA-PSS', hash, saltLength: bits / 8 }
  if (algorithm.startsWith('ES')) return { name: 'ECDSA', hash, namedCurve }
  return ED25519
}
