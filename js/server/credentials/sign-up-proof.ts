// Checks proofs. The BetterAuth plugin, `requireProof` and `link` all use these rules.
import { isTokenText } from '../../addon/arguments.js'
import { addon } from '../../addon/binding.js'
import { checkSeconds, checkText } from '../../common/options.js'
import { reject, type Rejection } from '../../common/result.js'
import { rejectNonProof } from '../../local-first/token.js'
import { createClock, type Clock } from './clock.js'

export interface SignUpProofRules {
  /** Names the sign-up flow. It must differ from the app id, or every bearer token is a proof. */
  audience: string
  /** The longest life that a proof may have. Default 300. */
  maxTtlSeconds?: number | undefined
  /** By how many seconds `exp` and `iat` may be off, for clocks that differ. Default 0. */
  clockToleranceSeconds?: number | undefined
}

export interface SignUpProof {
  ok: true
  id: string
  issuedAt: number
  expiresAt: number
  /** The Unix second from which this verifier refuses the proof: `exp` plus the tolerance. */
  acceptedUntil: number
  /** A hash of the signed content, which names the proof in a store. */
  fingerprint: string
}

/** Checks the proof in a request's `proofToken` field or its `x-local-first-proof` header. */
export type SignUpProofVerifier = (field: unknown, header: unknown) => SignUpProof | Rejection

const isGiven = (value: unknown): boolean => value !== undefined && value !== null && value !== ''

export const MAX_PROOF_SECONDS = 300

export const holdsProof = (field: unknown, header: unknown): boolean =>
  isGiven(field) || isGiven(header)

export function createSignUpProofVerifier(rules: SignUpProofRules): SignUpProofVerifier {
  const { audience, maxTtlSeconds = MAX_PROOF_SECONDS, clockToleranceSeconds = 0 } = rules
  checkText('audience', audience)
  checkSeconds('maxTtlSeconds', maxTtlSeconds, 1)
  const clock = createClock(undefined, checkSeconds('clockToleranceSeconds', clockToleranceSeconds))
  return (field, header) => checkProof(field, header, audience, maxTtlSeconds, clock)
}

export function checkProof(
  field: unknown,
  header: unknown,
  audience: string,
  maxTtlSeconds: number,
  { now, toleranceSeconds }: Clock,
): SignUpProof | Rejection {
  if (isGiven(field) && isGiven(header) && field !== header) {
    return reject('malformed-token', 'The body and the header hold two different proofs')
  }
  const token = isGiven(field) ? field : header
  if (!isTokenText(token)) return rejectNonProof(token)
  const proof = addon.verifySignUpProof(token, audience, now(), maxTtlSeconds, toleranceSeconds)
  if ('code' in proof) return reject(proof.code, proof.error)
  return { ok: true, ...proof, acceptedUntil: proof.expiresAt + toleranceSeconds }
}
