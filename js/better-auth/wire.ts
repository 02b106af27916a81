// What the server plugin and the client plugin share. It must stay free of imports.

export const PLUGIN_ID = 'local-first-identity'

const errorCode = <Code extends string>(code: Code, message: string) => ({ code, message })

export const ERROR_CODES = {
  PROOF_REQUIRED: errorCode('PROOF_REQUIRED', 'Signing up needs a proof of your local-first id'),
  INVALID_PROOF: errorCode('INVALID_PROOF', 'The proof of your local-first id is not valid'),
  ID_TAKEN: errorCode('ID_TAKEN', 'Your local-first id already has an account; sign in to it'),
  ID_NOT_KEPT: errorCode('ID_NOT_KEPT', 'The server could not keep your local-first id'),
  STORE_UNAVAILABLE: errorCode(
    'STORE_UNAVAILABLE',
    'Your account could not be checked; try again shortly',
  ),
  SIGN_UP_REMOVED: errorCode(
    'SIGN_UP_REMOVED',
    'An abandoned sign-up held this address and is now removed; sign up again',
  ),
  ACCOUNT_CLOSED: errorCode('ACCOUNT_CLOSED', 'This account was closed, or merged into another'),
}

/** The plugin's errors, as `$ERROR_CODES` lists them on both sides. */
export type ErrorCodes = typeof ERROR_CODES
