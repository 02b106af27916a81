import type { AuthContext } from 'better-auth'
import * as api from 'better-auth/api'
import { ERROR_CODES, type ErrorCodes } from '../wire.js'

const STATUS = {
  PROOF_REQUIRED: 'BAD_REQUEST',
  INVALID_PROOF: 'BAD_REQUEST',
  // As BetterAuth answers for an e-mail address that is taken.
  ID_TAKEN: 'UNPROCESSABLE_ENTITY',
  ID_NOT_KEPT: 'INTERNAL_SERVER_ERROR',
  STORE_UNAVAILABLE: 'SERVICE_UNAVAILABLE',
  SIGN_UP_REMOVED: 'CONFLICT',
  ACCOUNT_CLOSED: 'FORBIDDEN',
} as const

/** An error that BetterAuth sends as JSON, or in the query of a redirect to the error page. */
export function refusal(code: keyof ErrorCodes, message = ERROR_CODES[code].message): Error {
  return new api.APIError(STATUS[code], { code, message })
}

/** Tells the operator the cause, and the client only to try again. */
export function storeUnavailable(logger: AuthContext['logger'], cause: unknown): Error {
  logger.error('local-first-identity: the account store failed', cause)
  return refusal('STORE_UNAVAILABLE')
}

/** Turns a failure of the account store into that refusal. */
export const orUnavailable = <Value>(
  { logger }: Pick<AuthContext, 'logger'>,
  call: Promise<Value>,
): Promise<Value> => call.catch((cause: unknown) => Promise.reject(storeUnavailable(logger, cause)))
