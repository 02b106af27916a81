// Compiled, never run.
import { verifyLocalFirstIdentityProof, type RejectionCode } from 'local-first-identity'
import { createAuthenticator, providers } from 'local-first-identity/server'

const proof = verifyLocalFirstIdentityProof(7, 'audience')
const { ok, id, error } = proof
export const destructured: [boolean, string, string | undefined] = [ok, id, error]
export const narrowed: RejectionCode | undefined = proof.ok
  ? proof.code
  : (proof.code satisfies string)
// @ts-expect-error: only a rejection is sure to have an error
export const sentence: string = proof.error

const result = await createAuthenticator({ providers: providers.fromEnv() }).verify('token')
// @ts-expect-error: claims are there only once `ok` has been checked
export const unchecked = result.claims
// @ts-expect-error: a claim is unknown, not any
export const role: string = result.ok ? result.claims.role : ''

// @ts-expect-error: the audience must be given, or be null on purpose
providers.oidc({ issuer: 'https://login.example.com' })
// @ts-expect-error: HMAC is never an option
providers.jwks({ issuer: 'a', audience: null, keys: '', algorithms: ['HS256'] })
