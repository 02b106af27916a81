/** Why a call of the client failed. Codes are stable, while messages may change. */
export type ClientErrorCode =
  | 'storage-unavailable'
  | 'storage-full'
  | 'unreadable-secret'
  | 'secret-exists'
  | 'signed-out'
  | 'invalid-provider-token'
  | 'session-ended'
  | 'user-changed'
  | 'link-failed'
  | 'timed-out'
  | 'invalid-pairing-code'
  | 'pairing-disabled'
  | 'guest-not-admitted'

/**
 * An `Error` with a `code`. Its message holds no secret and no token.
 *
 * @example
 * if ((error as ClientError).code === 'secret-exists') askBeforeReplacing()
 */
export type ClientError = Error & { code: ClientErrorCode }

export function clientError(code: ClientErrorCode, message: string, cause?: unknown): ClientError {
  return Object.assign(new Error(message, cause === undefined ? {} : { cause }), { code })
}

export function secretExists(
  action: string,
  remedy = 'Back it up, then pass { discardSecret: true }',
): ClientError {
  const message = `${action} would drop a guest's secret, and their data would be lost. ${remedy}`
  return clientError('secret-exists', message)
}

export function hasCode(error: unknown, code: ClientErrorCode): boolean {
  return (error as Partial<ClientError> | null | undefined)?.code === code
}

/** An app's store or provider may throw anything, but a snapshot promises an `Error`. */
export function toError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown
  return new Error('The store or the provider failed; see `cause`', { cause: thrown })
}
