import { checkSecret, isTokenText, rejectNonToken } from '../addon/arguments.js'
import { addon, type ProofArguments } from '../addon/binding.js'
import type { Refused } from '../addon/native.js'
import {
  checkOptionNames,
  checkSeconds,
  checkText,
  checkUnixSeconds,
  systemClock,
} from '../common/options.js'
import { reject, type ProofResult, type Rejection } from '../common/result.js'
import type { Secret } from './identity.js'

/** For `mintLocalFirstToken`. */
export interface MintOptions {
  /** The current time in Unix seconds. Default: the system clock. */
  now?: number | undefined
}

/** For `verifyLocalFirstIdentityProof` and `verifyLocalFirstIdentityProofAsync`. */
export interface VerifyOptions extends MintOptions {
  /** The longest `exp - iat` to accept. Default 3600. */
  maxTtlSeconds?: number | undefined
  /** By how many seconds `exp` and `iat` may be off, for clocks that differ. Default 0. */
  clockToleranceSeconds?: number | undefined
}

const VERIFY_OPTIONS = ['now', 'maxTtlSeconds', 'clockToleranceSeconds']

/**
 * Signs a token with a secret's key, byte for byte as Jazz does. For a sign-up proof, give a short
 * life and an audience that is not the app id.
 *
 * @example
 * const proofToken = mintLocalFirstToken(secret, 'betterauth-signup', 60)
 */
export function mintLocalFirstToken(
  secret: Secret,
  audience: string,
  ttlSeconds: number,
  options: MintOptions = {},
): string {
  checkOptionNames('mintLocalFirstToken', options, ['now'])
  const { now = systemClock() } = options
  return addon.mintToken(
    checkSecret(secret),
    checkText('audience', audience),
    checkUnixSeconds('now', now),
    checkSeconds('ttlSeconds', ttlSeconds),
  )
}

/**
 * Checks a self-signed token and gives the id that it proves. A bad token gives a rejection, and
 * never throws.
 *
 * @example
 * const { ok, id, error } = verifyLocalFirstIdentityProof(req.body.proofToken, 'my-app-signup')
 * if (!ok) return res.status(400).json({ error })
 */
export function verifyLocalFirstIdentityProof(
  token: unknown,
  audience: string,
  options?: VerifyOptions,
): ProofResult {
  const call = prepareVerify(token, audience, options)
  return Array.isArray(call) ? toResult(addon.verifyProof(...call)) : call
}

/**
 * `verifyLocalFirstIdentityProof` on Node's thread pool, so that a busy server uses every core.
 *
 * @example
 * const proof = await verifyLocalFirstIdentityProofAsync(req.body.proofToken, 'my-app-signup')
 */
export async function verifyLocalFirstIdentityProofAsync(
  token: unknown,
  audience: string,
  options?: VerifyOptions,
): Promise<ProofResult> {
  const call = prepareVerify(token, audience, options)
  return Array.isArray(call) ? toResult(await addon.verifyProofAsync(...call)) : call
}

export const rejectNonProof = (token: unknown): Rejection =>
  rejectNonToken(token, 'proofToken is required')

function prepareVerify(
  token: unknown,
  audience: string,
  options: VerifyOptions = {},
): ProofArguments | Rejection {
  checkOptionNames('verifyLocalFirstIdentityProof', options, VERIFY_OPTIONS)
  const { now = systemClock(), maxTtlSeconds = 3600, clockToleranceSeconds = 0 } = options
  checkText('audience', audience)
  checkUnixSeconds('now', now)
  checkSeconds('maxTtlSeconds', maxTtlSeconds)
  checkSeconds('clockToleranceSeconds', clockToleranceSeconds)
  if (!isTokenText(token)) return rejectNonProof(token)
  return [token, audience, now, maxTtlSeconds, clockToleranceSeconds]
}

function toResult(verdict: string | Refused): ProofResult {
  return typeof verdict === 'string'
    ? { ok: true, id: verdict }
    : reject(verdict.code, verdict.error)
}
