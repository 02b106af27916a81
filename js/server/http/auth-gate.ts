// What `requireAuth` and `guardUpgrade` work out once, when a route is set up.
import { invalidOption, kindOf } from '../../common/options.js'
import type { AuthResult, Rejection } from '../../common/result.js'
import { readGuardOptions, type GuardOptions } from '../admission/guard-options.js'
import type { Authenticator, WithOriginal } from './types.js'
import { internalsOf, type EndWrite } from './internals.js'
import { isSafeMethod } from './site.js'
import { authRefusal } from './refusal.js'
import type { Privacy } from './private-answer.js'
import type { Reply } from './reply.js'
import { API_KEY_HEADER } from './request.js'
import { readHeader, type RequestLike } from './request-parts.js'

/** For `requireAuth`. */
export interface RequireAuthOptions extends GuardOptions {
  /** Lets a request with no credential pass. A bad one is still refused, unless it is a cookie. */
  optional?: boolean | undefined
}

export interface Write {
  end: EndWrite
  /** Settles the id as `end` does, but `close()` goes on waiting for the write. */
  settle: EndWrite
}

export interface AuthGate {
  /** `original` is the framework's own request object, which `guests.admit` gets. */
  authenticate(request: RequestLike, original: unknown): Promise<AuthResult>
  /** Undefined for a visitor who may pass without a credential. */
  refusalFor(rejection: Rejection): Reply | undefined
  /** Call it before the handler. Undefined if that can't write under the caller's id. */
  beginWrite(method: string | undefined, result: AuthResult): Write | undefined
  /** How to keep the answer out of shared caches. Undefined if it is the same for every visitor. */
  privacyFor(request: RequestLike, result: AuthResult): Privacy | undefined
}

export function checkAuthenticator(owner: string, auth: Authenticator): void {
  if (typeof (auth as Partial<Authenticator> | undefined)?.authenticate !== 'function') {
    throw invalidOption(`${owner} takes the result of createAuthenticator(), not ${kindOf(auth)}`)
  }
}

export function createAuthGate(auth: Authenticator, options: RequireAuthOptions = {}): AuthGate {
  checkAuthenticator('requireAuth', auth)
  const guard = readGuardOptions('requireAuth', options, ['optional'])
  const accounts = internalsOf(auth)?.accounts
  const hasCookies = accounts?.cookies !== undefined
  const vary = [hasCookies ? 'Cookie' : [], 'Authorization', guard.header ?? []].flat()
  // After a sign-out by cookie, the browser's Back button must not bring the answer back.
  const usual = { vary, defaultCacheControl: hasCookies ? 'no-store' : '' }
  const withApiKey = { ...usual, vary: [...vary, 'X-API-Key'] }
  return {
    authenticate: (request, original) =>
      (auth as WithOriginal).authenticate(request, guard, original),
    refusalFor: (rejection) =>
      guard.optional && rejection.code === 'missing-token' ? undefined : authRefusal(rejection),
    beginWrite(method, user) {
      if (!accounts || !user.ok || user.authMode === 'service') return
      if (!(guard.writes ?? !isSafeMethod(method))) return
      return {
        end: accounts.beginWrite(user.id),
        settle: (how) => accounts.beginWrite(user.id)(how),
      }
    },
    privacyFor(request, result) {
      if (!result.ok && !hasCookies) return undefined
      return readHeader(request, API_KEY_HEADER) === '' ? usual : withApiKey
    },
  }
}
