import {
  checkOptionNames,
  checkSeconds,
  checkText,
  invalidOption,
  systemClock,
} from '../../common/options.js'
import { mintLocalFirstToken, normalizeAudience } from '../local-first/token.js'
import type { ProofOptions } from '../device/options.js'

// The longest life that servers accept. Renewing at half of it bears a clock 30 minutes slow.
const TOKEN_TTL_SECONDS = 3600
const PROOF_TTL_SECONDS = 60

export interface BearerTokens {
  /** The same token until it is due, which lets the server answer from its cache. */
  get(secret: string): string
  /** Makes the next token a new one, since the server may have revoked the last. */
  renew(): void
}

export function bearerTokens(appId: string, clock = systemClock): BearerTokens {
  let last: { secret: string; mintedAt: number; token: string } | undefined
  let isDue = false
  let renewals = 0
  return {
    get(secret) {
      const now = clock()
      // A clock that was set back leaves a token from the future.
      const isFresh = last && now >= last.mintedAt && now < last.mintedAt + TOKEN_TTL_SECONDS / 2
      if (last?.secret !== secret || !isFresh || isDue) {
        // Signatures are deterministic, and `revokeUser` covers the whole of its second. So a
        // renewed token is dated from the next second, and differs from the last in its life.
        const isRenewal = isDue && last?.secret === secret
        const ttl = TOKEN_TTL_SECONDS - (isRenewal ? ++renewals % 60 : 0)
        const token = mintLocalFirstToken(secret, appId, ttl, { now: isRenewal ? now + 1 : now })
        last = { secret, mintedAt: now, token }
        isDue = false
      }
      return last.token
    },
    renew: () => void (isDue = true),
  }
}

/** Checks the options before a secret is loaded or made. */
export function prepareProof(
  appId: string,
  options: ProofOptions,
  clock = systemClock,
): (secret: string) => string {
  checkOptionNames('getProof', options, ['audience', 'ttlSeconds'])
  const { audience, ttlSeconds = PROOF_TTL_SECONDS } = options
  if (normalizeAudience(checkText('audience', audience)) === normalizeAudience(appId)) {
    throw invalidOption('audience must differ from appId, or every bearer token would be a proof')
  }
  checkSeconds('ttlSeconds', ttlSeconds, 1)
  return (secret) => mintLocalFirstToken(secret, audience, ttlSeconds, { now: clock() })
}
