import {
  checkOptionNames,
  checkSeconds,
  checkText,
  invalidOption,
  systemClock,
} from '../../common/options.js'
import { normalizeAudience } from '../local-first/audience.js'
import { mintLocalFirstToken } from '../local-first/token.js'
import type { ProofOptions } from './types.js'

// The longest life that servers accept. Renewing at half of it bears a clock 30 minutes slow.
const TOKEN_TTL_SECONDS = 3600
const PROOF_TTL_SECONDS = 60

/** Gives the same bearer token until it is due, which lets the server answer from its cache. */
export function bearerTokens(appId: string): (secret: string) => string {
  let last: { secret: string; mintedAt: number; token: string } | undefined
  return (secret) => {
    const now = systemClock()
    // A clock that was set back leaves a token from the future.
    const isFresh = last && now >= last.mintedAt && now < last.mintedAt + TOKEN_TTL_SECONDS / 2
    if (last?.secret !== secret || !isFresh) {
      const token = mintLocalFirstToken(secret, appId, TOKEN_TTL_SECONDS, { now })
      last = { secret, mintedAt: now, token }
    }
    return last.token
  }
}

/** Checks the options before a secret is loaded or made. */
export function prepareProof(appId: string, options: ProofOptions): (secret: string) => string {
  checkOptionNames('getProof', options, ['audience', 'ttlSeconds'])
  const { audience, ttlSeconds = PROOF_TTL_SECONDS } = options
  if (normalizeAudience(checkText('audience', audience)) === normalizeAudience(appId)) {
    throw invalidOption('audience must differ from appId, or every bearer token would be a proof')
  }
  checkSeconds('ttlSeconds', ttlSeconds, 1)
  return (secret) => mintLocalFirstToken(secret, audience, ttlSeconds)
}
