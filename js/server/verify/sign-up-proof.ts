// What makes a token a sign-up proof, for the BetterAuth plugin and `requireProof` alike.
import { isTokenText } from '../../addon/arguments.js'
import { addon } from '../../addon/binding.js'
import { checkSeconds, checkText, systemClock } from '../../common/options.js'
import { reject, type Rejection } from '../../common/result.js'
import { rejectNonProof } from '../../local-first/token.js'

export interface SignUpProofRules {
  /** Names the sign-up flow. It must differ from the app id, or every bearer token is a proof. */
  audience: string
  /** The longest life that a proof may have. Default 300. */
  maxTtlSeconds?: number | undefined
  /** Widens the checks of `exp` and `iat`. Default 0. */
  clockToleranceSeconds?: number | undefined
}

export interface SignUpProof {
  ok: true
  id: string
  /** The Unix second from which this verifier refuses the proof: `exp` plus the tolerance. */
  acceptedUntil: number
  /** A hash of the signed content, which names the proof in a store. */
  fingerprint: string
}

/** Checks the proof in a request's `proofToken` field or its `x-local-first-proof` header. */
export type SignUpProofVerifier = (field: unknown, header: unknown) => SignUpProof | Rejection

const isGiven = (value: unknown): boolean => value !== undefined && value !== null && value !== ''

export function createSignUpProofVerifier(rules: SignUpProofRules): SignUpProofVerifier {
  const { audience, maxTtlSeconds = 300, clockToleranceSeconds: tolerance = 0 } = rules
  checkText('audience', audience)
  checkSeconds('maxTtlSeconds', maxTtlSeconds, 1)
  checkSeconds('clockToleranceSeconds', tolerance)

  return (field, header) => {
    if (isGiven(field) && isGiven(header) && field !== header) {
      return reject('malformed-token', 'The body and the header hold two different proofs')
    }
    const token = isGiven(field) ? field : header
    if (!isTokenText(token)) return rejectNonProof(token)
    const proof = addon.verifySignUpProof(token, audience, systemClock(), maxTtlSeconds, tolerance)
    if ('code' in proof) return reject(proof.code, proof.error)
    const { id, expiresAt, fingerprint } = proof
    return { ok: true, id, acceptedUntil: expiresAt + tolerance, fingerprint }
  }
}
