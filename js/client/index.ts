export type { MintOptions } from './local-first/token.js'
export { createLocalFirstAuth } from './auth/create.js'
export type {
  DiscardOptions,
  LocalFirstAuth,
  LocalFirstAuthOptions,
  LocalFirstAuthSnapshot,
  ProofOptions,
  TokenOptions,
} from './auth/types.js'
export { RecoveryPhraseError } from '../common/recovery-phrase-error.js'
export type { RecoveryPhraseErrorCode } from '../common/recovery-phrase-error.js'
export type { ClientError, ClientErrorCode } from './error.js'
export { deriveUserId } from './local-first/identity.js'
export { generateSecret } from './local-first/secret.js'
export type { Secret } from './local-first/secret.js'
export { mintLocalFirstToken } from './local-first/token.js'
export { BrowserPasskeyBackup } from './passkey/backup.js'
export type { BrowserPasskeyBackupOptions } from './passkey/backup.js'
export { PasskeyBackupError } from './passkey/error.js'
export type { PasskeyBackupErrorCode } from './passkey/error.js'
export { RecoveryPhrase } from './phrase/recovery-phrase.js'
export { createLocalFirstSession } from './session/create.js'
export type {
  LocalFirstSession,
  LocalFirstSessionOptions,
  LocalFirstSessionSnapshot,
} from './session/types.js'
export type { SessionProvider } from '../common/session-wire.js'
export { BrowserAuthSecretStore } from './store/browser-store.js'
export type { AuthSecretStore, BrowserAuthSecretStoreOptions } from './store/types.js'
