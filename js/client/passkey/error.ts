/** Why a backup or a restore failed. */
export type PasskeyBackupErrorCode =
  | 'not-supported'
  | 'invalid-secret'
  | 'create-failed'
  | 'get-failed'
  | 'no-credential'
  | 'invalid-credential'
  | 'verification-failed'

/**
 * A passkey backup or restore that failed. `cause` holds the browser's own error, if it gave one.
 *
 * @example
 * if (error instanceof PasskeyBackupError && error.code === 'not-supported') offerThePhrase()
 */
export class PasskeyBackupError extends Error {
  override readonly name = 'PasskeyBackupError'
  readonly code: PasskeyBackupErrorCode

  constructor(code: PasskeyBackupErrorCode, message: string, options?: { cause?: unknown }) {
    super(message, options)
    this.code = code
  }
}
