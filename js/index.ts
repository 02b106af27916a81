export { RecoveryPhraseError } from './common/recovery-phrase-error.js'
export type { RecoveryPhraseErrorCode } from './common/recovery-phrase-error.js'
export type { ProofResult, Proven, Rejection, RejectionCode } from './common/result.js'
export {
  deriveAccountId,
  deriveUserId,
  generateSecret,
  getPublicKeyBase64url,
} from './local-first/identity.js'
export type { Secret } from './local-first/identity.js'
export { RecoveryPhrase } from './local-first/recovery-phrase.js'
export {
  mintLocalFirstToken,
  verifyLocalFirstIdentityProof,
  verifyLocalFirstIdentityProofAsync,
} from './local-first/token.js'
export type { MintOptions, VerifyOptions } from './local-first/token.js'
