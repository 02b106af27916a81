// The private binding. Each member mirrors an export of src/node.
import type { RecoveryPhraseErrorCode } from '../common/recovery-phrase-error.js'
import type { RejectionCode } from '../common/result.js'
import { loadAddon } from './load.cjs'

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
}

export const addon = loadAddon() as Addon
