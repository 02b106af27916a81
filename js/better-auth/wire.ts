// What the server plugin and the client plugin share. It must stay free of imports.

export const PLUGIN_ID = 'local-first-identity'

const errorCode = <Code extends string>(code: Code, message: string) => ({ code, message })

export const ERROR_CODES = {
  PROOF_REQUIRED: errorCode('PROOF_REQUIRED', 'Signing up needs a proof of your local-first id'),
  INVALID_PROOF: errorCode('INVALID_PROOF', 'The proof of your local-first id is not valid'),
  ID_TAKEN: errorCode('ID_TAKEN', 'Your local-first id already has an account; sign in to it'),
  ID_NOT_KEPT: errorCode('ID_NOT_KEPT', 'The server could not keep your local-first id'),
}

/** The plugin's errors, as `$ERROR_CODES` lists them on both sides. */
export type ErrorCodes = typeof ERROR_CODES
