// The private binding. Each member mirrors an export of src/node.
import type { RecoveryPhraseErrorCode } from '../common/recovery-phrase-error.js'
import type { AuthMode, RejectionCode } from '../common/result.js'
import { loadAddon } from './load.cjs'
import type { Profile } from './profile.js'

export type NativeSecret = string | Uint8Array
export type NativeRejection = { code: RejectionCode; error: string }
export type NativeSignUpProof = { id: string; expiresAt: number; fingerprint: string }
export type NativePhraseFault = {
  code: RecoveryPhraseErrorCode
  message: string
  position?: number
  suggestions: string[]
}

export type ProofArguments = [
  token: string,
  audience: string,
  now: number,
  maxTtlSeconds: number,
  clockToleranceSeconds: number,
]

export interface NativeIssuer {
  jwksJson(): string
  issue(claimsJson: string, now: number, ttlSeconds: number): string
}

export interface NativeVerifierConfig {
  appId?: string | undefined
  /** A list of `NativeProviderRules`. */
  providersJson: string
  apiKeyPrefix?: string | undefined
  serviceSecrets: [name: string, secret: string][]
  clockToleranceSeconds: number
  wantsFingerprints: boolean
}

export interface NativeProviderRules {
  name: string
  issuers: string[]
  /** `null` turns the check off. */
  audiences: string[] | null
  /** `null` allows every supported one. */
  algorithms: string[] | null
  profile: Profile
}

export type NativeKeyReport = { usableCount: number; skipped: string[]; lostAKey: boolean }

/** What is empty or false is left out. */
export interface NativeToken {
  kind: 'token'
  provider: number | null
  id: string
  authMode: Exclude<AuthMode, 'api-key'>
  email?: string
  emailVerified?: true
  scopes?: string[]
  issuedAt: number | null
  expiresAt: number
  fingerprint?: string
  claims: Record<string, unknown>
}

/** `provider` is set where that provider's keys were consulted, whatever the outcome. */
export type NativeVerdict =
  | NativeToken
  | { kind: 'refused'; provider: number | null; code: RejectionCode; error: string }
  | { kind: 'service'; provider?: undefined; name: string }
  | { kind: 'api-key'; provider?: undefined; hash: string }

export interface NativeVerifier {
  /** Throws `invalid-key`, and keeps the last set, if nothing in this one is of use. */
  setPublishedKeys(provider: number, reply: string): NativeKeyReport
  setStaticKeys(provider: number, texts: string[]): NativeKeyReport
  /** Gives a `NativeVerdict` as JSON. */
  verify(credential: string, now: number, isFromUrl: boolean): string
}

interface Addon {
  version(): string

  generateSecret(): string
  deriveUserId(secret: NativeSecret): string
  derivePublicKey(secret: NativeSecret): string
  deriveAccountId(userId: string, appId: string): string
  mintToken(secret: NativeSecret, audience: string, now: number, ttlSeconds: number): string
  phraseFromSecret(secret: NativeSecret): string
  phraseToSecret(phrase: string): string | NativePhraseFault

  /** Gives the proven id. */
  verifyProof(...args: ProofArguments): string | NativeRejection
  verifyProofAsync(...args: ProofArguments): Promise<string | NativeRejection>
  verifySignUpProof(...args: ProofArguments): NativeSignUpProof | NativeRejection

  Verifier: new (config: NativeVerifierConfig) => NativeVerifier
  Issuer: new (issuer: string, audiences: string[], keys: string[], typ: string) => NativeIssuer
  generateSigningKey(algorithm: string): string
  generateApiKey(prefix: string): { key: string; hash: string; hint: string }
  hashApiKey(key: string): string
}

export const addon = loadAddon() as Addon
