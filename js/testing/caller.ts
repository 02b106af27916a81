// What a test's guests and signed-in users have in common.
import { invalidOption, kindOf } from '../common/options.js'
import { internalsOf, type Internals } from '../server/http/internals.js'

export const TOKEN_SECONDS = 3600

/** For `fetch`, supertest, Hono's `app.request` or `new Headers()`. */
export type TestHeaders = { authorization: string }

export const bearer = (token: string): TestHeaders => ({ authorization: `Bearer ${token}` })

export function openAuthenticator(owner: string, auth: unknown): Internals {
  const internals = internalsOf(auth)
  if (internals) return internals
  throw invalidOption(`${owner} takes the result of createAuthenticator(), not ${kindOf(auth)}`)
}
