import { checkBoolean, checkOptionNames, invalidOption, kindOf } from '../../common/options.js'
import { readSetting } from '../../common/settings.js'
import type { Awaitable } from '../async/deadline.js'

/** Gives the provider's JWT from the provider's own cookie, or `null`. It throws if it can't tell. */
export type FindLogin = (headers: Headers) => Awaitable<string | null | undefined>

/** For `createAuthenticator`'s `cookies`. */
export interface CookieOptions {
  /** The name of the cookie that holds the provider's JWT, or a function. The BetterAuth plugin needs none. */
  login?: string | FindLogin | undefined
  /** Other origins whose pages may write with the user's cookies, such as `https://admin.example.com`. */
  trustedOrigins?: readonly string[] | undefined
  /** How long a guest's cookie lasts after their latest visit. Default 2,592,000, which is 30 days. */
  maxAgeSeconds?: number | undefined
  /**
   * Keeps each guest's secret in an `HttpOnly` cookie, which outlives Safari's purge of the page's
   * storage. The server stores nothing, but the link route sees the secret. Default `false`.
   */
  backup?: boolean | undefined
}

export type CookieSettings = NonNullable<ReturnType<typeof readCookieSettings>>

// Browsers keep no cookie longer than 400 days. The bound also catches milliseconds given by mistake.
const LONGEST_SECONDS = 400 * 24 * 60 * 60

/** `appId` is missing where the authenticator has no guests or no accounts. */
export function readCookieSettings(given: boolean | CookieOptions | undefined, appId?: string) {
  if (given === undefined || given === false) return undefined
  const options = given === true ? {} : given
  checkOptionNames('cookies', options, ['login', 'trustedOrigins', 'maxAgeSeconds', 'backup'])
  if (appId === undefined) throw invalidOption('cookies needs the localFirst and accounts options')
  const { login, trustedOrigins = [], maxAgeSeconds = 2_592_000, backup = false } = options
  if (!Array.isArray(trustedOrigins)) {
    throw invalidOption(`cookies.trustedOrigins must be a list, not ${kindOf(trustedOrigins)}`)
  }
  if (!Number.isInteger(maxAgeSeconds) || maxAgeSeconds < 1 || maxAgeSeconds > LONGEST_SECONDS) {
    throw invalidOption(`cookies.maxAgeSeconds must be a whole number from 1 to ${LONGEST_SECONDS}`)
  }
  return {
    appId,
    login: typeof login === 'function' ? login.bind(options) : readCookieName(login),
    trustedOrigins: Array.from(trustedOrigins, readOrigin),
    maxAgeSeconds,
    hasBackup: checkBoolean('cookies.backup', backup),
  }
}

function readCookieName(given: unknown): string | undefined {
  if (given === undefined) return undefined
  const name = typeof given === 'string' ? readSetting('cookies.login', given) : ''
  if (/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return name
  throw invalidOption("cookies.login must be a function, or a cookie's name such as __session")
}

function readOrigin(given: unknown, index: number): string {
  const name = `cookies.trustedOrigins[${index}]`
  const text = readSetting(name, given)
  const url = URL.canParse(text) ? new URL(text) : undefined
  // Not `origin`, which is "null" for every scheme such as `capacitor:`.
  const origin = url?.host ? `${url.protocol}//${url.host}` : undefined
  if (origin && !origin.includes('*') && [origin, `${origin}/`].includes(url!.href)) return origin
  throw invalidOption(`${name} must be a scheme and a host alone, such as https://app.example.com`)
}
