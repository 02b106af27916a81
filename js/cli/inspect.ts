import { systemClock } from '../common/options.js'
import { reject, type Rejection } from '../common/result.js'
import { verifyLocalFirstIdentityProof } from '../index.js'
import { createAuthenticator } from '../server/authenticator.js'
import { jwks } from '../server/providers/generic.js'
import { EXIT, type Command } from './command.js'
import { fileFlag, readToken } from './input.js'
import {
  isSelfSigned,
  readUnverified,
  showToken,
  type UnverifiedToken,
} from './unverified-token.js'

// As in src/jwt/clock.rs.
const LEAD_SECONDS = 60

export const inspect: Command = {
  summary: "Show a token's claims, and any fault that needs no key to find",
  flags: fileFlag('token'),
  takesToken: true,
  async run(invocation) {
    const token = await readToken(invocation)
    const unverified = readUnverified(token)
    const fault = await findFault(token, unverified)
    const verdict = fault
      ? `Fails (${fault.code}): ${fault.error}`
      : 'No fault found, but this is no verdict: run verify with the audience or the provider.'
    return {
      json: { verified: false, ...unverified, code: fault?.code, error: fault?.error },
      lines: unverified ? [...showToken(unverified, 'unverified'), '', verdict] : [verdict],
      exitCode: unverified ? EXIT.done : EXIT.refused,
    }
  },
}

/** Asks the real verifier, set up to expect whatever issuer and audience the token names. */
async function findFault(
  token: string,
  unverified: UnverifiedToken | undefined,
): Promise<Rejection | undefined> {
  const { iss, aud } = unverified?.claims ?? {}
  if (!unverified || isSelfSigned(unverified)) {
    const result = verifyLocalFirstIdentityProof(token, (typeof aud === 'string' && aud) || 'none')
    if (result.code === 'missing-token') return reject(result.code, 'No token was given')
    return result.ok ? undefined : result
  }
  // Nothing is fetched: the verifier gets as far as asking for keys, and is given none.
  const provider = jwks({
    issuer: typeof iss === 'string' && /^(?!urn:jazz:)\w[ -~]*$/i.test(iss) ? iss : 'none',
    audience: null,
    jwksUrl: 'https://keys.invalid',
    fetch: () => Promise.reject(new Error('inspect fetches nothing')),
  })
  const result = await createAuthenticator({ providers: [provider] }).verify(token)
  return result.ok || result.code === 'keys-unavailable' ? findTimeFault(unverified) : result
}

/** The verifier checks a provider's token's times only after its signature, for which we have no keys. */
function findTimeFault({ claims, times }: UnverifiedToken): Rejection | undefined {
  const now = systemClock()
  const early = ['iat', 'nbf'].find((name) => Number(claims[name]) > now + LEAD_SECONDS)
  if (early) return reject('not-yet-valid', `Token's ${early} is ${times[early]}`)
  return Number(claims.exp) <= now ? reject('expired', `Token expired ${times.exp}`) : undefined
}
