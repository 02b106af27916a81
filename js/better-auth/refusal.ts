import * as api from 'better-auth/api'
import { ERROR_CODES, type ErrorCodes } from './wire.js'

const STATUS = {
  PROOF_REQUIRED: 'BAD_REQUEST',
  INVALID_PROOF: 'BAD_REQUEST',
  // As BetterAuth answers for an e-mail address that is taken.
  ID_TAKEN: 'UNPROCESSABLE_ENTITY',
  ID_NOT_KEPT: 'INTERNAL_SERVER_ERROR',
} as const

/** An error that BetterAuth sends as JSON, or in the query of a redirect to the error page. */
export function refusal(code: keyof ErrorCodes, message = ERROR_CODES[code].message): Error {
  return new api.APIError(STATUS[code], { code, message })
}
