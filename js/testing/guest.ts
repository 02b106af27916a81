import { invalidOption } from '../common/options.js'
import { deriveUserId, generateSecret } from '../local-first/identity.js'
import { mintLocalFirstToken } from '../local-first/token.js'
import type { Authenticator } from '../server/http/types.js'
import { bearer, openAuthenticator, TOKEN_SECONDS, type TestHeaders } from './caller.js'

const PROOF_SECONDS = 60

/** A visitor who has not signed in. Make one with `testGuest`. */
export interface TestGuest {
  readonly id: string
  readonly secret: string
  /** Each read gives a new token, which is good for an hour of the authenticator's time. */
  readonly headers: TestHeaders
  /** A proof of this guest's id, such as a sign-up form sends. It is good for a minute. */
  proof(audience: string): string
}

/**
 * A new guest of this authenticator's app. Nothing is stored for them until they write.
 *
 * @example
 * const guest = testGuest(auth)
 * await fetch(`${url}/api/notes`, { method: 'POST', headers: guest.headers })
 */
export function testGuest(auth: Authenticator): TestGuest {
  const { appId, clock } = openAuthenticator('testGuest', auth)
  if (appId === undefined) {
    throw invalidOption('testGuest needs the localFirst option of createAuthenticator')
  }
  const secret = generateSecret()
  const mint = (audience: string, ttlSeconds: number) =>
    mintLocalFirstToken(secret, audience, ttlSeconds, { now: clock.now() })
  return {
    id: deriveUserId(secret),
    secret,
    get headers() {
      return bearer(mint(appId, TOKEN_SECONDS))
    },
    proof: (audience) => mint(audience, PROOF_SECONDS),
  }
}
