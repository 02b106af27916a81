// What the server plugin and the client plugin share. It must import nothing of the server.
import { cookiePrefix } from '../common/cookie-wire.js'

export const PLUGIN_ID = 'local-first-identity'

/** Where the `jwt` plugin puts its token on an answer of `/get-session`, unless that is turned off. */
export const JWT_HEADER = 'set-auth-jwt'

/** With this in its query, `/get-session` also answers with the JWT, in a field of the same name. */
export const TOKEN_FIELD = 'localFirstToken'

/** With this field in that answer, the server asks the page to post to `ADOPT_PATH`, with its guest's proof if any. */
export const ADOPT_FIELD = 'localFirstAdopt'

export const ADOPT_PATH = '/local-first-identity/adopt'

/** A cookie that the page can read. Its value is the time at which the session began, or `SIGNED_OUT`. */
export const markerCookie = (appId: string): string => `${cookiePrefix(appId)}.login`

export const SIGNED_OUT = 'out'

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
