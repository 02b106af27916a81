// Reads a login's or a guest's cookie, and writes the guest's.
import { cookieAudience, cookiePrefix, guestIdCookie } from '../../common/cookie-wire.js'
import { reportRarely, type Report } from '../../common/events.js'
import { reject, type Rejection } from '../../common/result.js'
import { failAs, refuseFailure, StoreFailure } from '../../common/store-failure.js'
import { admit, type AdmissionSettings } from '../admission/admit.js'
import { admitLoginOrGuest, isRefusal, type Found } from '../admission/cookies.js'
import { DEFAULT_GUARD, type Guard } from '../admission/guard-options.js'
import { withinSeconds } from '../async/deadline.js'
import type { CredentialReader } from '../credentials/credential-reader.js'
import { isBackupOf, isSecretOf } from './backup-cookie.js'
import { readCookie, readCookies, withoutOddCookies } from './cookie-header.js'
import type { CookieSettings, FindLogin } from './cookie-options.js'
import { readHeader, toHeaders, type RequestLike } from './request-parts.js'
import { isFromThisHost, isSecure, onlyReads, senderOf } from './site.js'

/** Finds a login's token. Making the `Headers` is slow, so it can look at the `Cookie` header first. */
export type LoginSource = (cookie: string, headers: () => Headers) => ReturnType<FindLogin>

export interface IssuedCookie {
  ok: true
  setCookies: string[]
  /** The name of the readable cookie. The page writes it, unless it has sent a backup. */
  idCookie: string
}

type CookieNames = Record<'token' | 'id' | 'backup', string>

const HOST_ADVICE =
  "A request's cookies were refused because its Origin differs from its Host. If a proxy changes Host, " +
  "have it pass the browser's on, with the port, or list your page's origin in cookies.trustedOrigins"

export class Cookies {
  readonly appId: string
  readonly maxAgeSeconds: number
  readonly #plainNames: CookieNames
  readonly #secureNames: CookieNames
  readonly #audience: string
  readonly #reportHint: Report
  readonly #ownLogin: LoginSource | undefined
  #login: LoginSource | undefined

  constructor(
    private readonly options: CookieSettings,
    private readonly reader: CredentialReader,
    private readonly settings: AdmissionSettings,
  ) {
    const { appId, login } = options
    const [token, id] = [`${cookiePrefix(appId)}.token`, guestIdCookie(appId)]
    const backup = `${cookiePrefix(appId)}.backup`
    this.appId = appId
    this.maxAgeSeconds = options.maxAgeSeconds
    this.#plainNames = { token, id, backup }
    this.#secureNames = {
      token: `__Host-${token}`,
      id: `__Host-${id}`,
      backup: `__Secure-${backup}`,
    }
    this.#audience = cookieAudience(appId)
    this.#reportHint = reportRarely(settings.report, settings.clock.now)
    this.#login = this.#ownLogin =
      typeof login === 'string'
        ? (cookie) => readCookie(cookie, login)
        : login && ((_, headers) => login(headers()))
  }

  /** For a provider in this process. The app's own `login` is asked first. */
  setLogin(find: LoginSource): void {
    const own = this.#ownLogin
    this.#login = own ? async (...request) => (await own(...request)) || find(...request) : find
  }

  /** For a request with no other credential. */
  authenticate(request: RequestLike, guard: Guard): Found {
    const cookie = readHeader(request, 'cookie')
    if (cookie === '') return undefined
    if ((guard.writes || !onlyReads(request)) && !this.#isFromOwnPage(request)) {
      return reject('missing-token', "Cookies don't count for this request from another origin")
    }
    const login = this.#askForLogin(request, cookie)
    const findGuest = () => this.#findGuest(request, cookie, guard)
    const refuse = (error: unknown) => refuseFailure(this.settings.report, error)
    const found =
      login == null ? findGuest() : this.#findLogin(login, guard, findGuest).catch(refuse)
    if (!guard.optional) return found
    // A refused cookie counts as none, so that the page which would mend it still loads.
    return Promise.resolve(found).then((result) => (isRefusal(result) ? undefined : result))
  }

  /** Turns the token that a guest's page has minted into their cookie, and `backup` into two more. */
  async issue(
    request: RequestLike,
    token: unknown,
    backup: unknown,
  ): Promise<IssuedCookie | Rejection> {
    if (!this.#isFromOwnPage(request)) {
      return reject('mode-not-allowed', 'A page on another origin may not set the cookie')
    }
    const caller = this.reader.identifyGuestCookie(token, this.#audience, this.maxAgeSeconds)
    const admitted = await admit(caller, { guard: DEFAULT_GUARD }, this.settings)
    const guest = await this.settings.users!.enter(admitted, { isWrite: false })
    if (!guest.ok) return guest
    const secure = isSecure(request, this.options.trustedOrigins) ? '; Secure' : ''
    const names = secure ? this.#secureNames : this.#plainNames
    const maxAge = Math.max(1, Math.floor(guest.expiresAt! - this.settings.clock.now()))
    const line = (name: string, value: string, path: string, flags: string) =>
      `${name}=${value}; Path=${path}; Max-Age=${maxAge}; ${flags}${secure}`
    const setCookies = [line(names.token, token as string, '/', 'HttpOnly; SameSite=Lax')]

    if (backup !== undefined && this.offersBackup(request)) {
      if (!isBackupOf(guest.id, backup)) {
        return reject(
          'malformed-token',
          "The field backup must hold this guest's secret and a path",
        )
      }
      setCookies.push(
        line(names.backup, backup.secret, backup.path, 'HttpOnly; SameSite=Strict'),
        // The browser would purge one that the page had written.
        line(names.id, guest.id, '/', 'SameSite=Lax'),
      )
    }
    return { ok: true, setCookies, idCookie: names.id }
  }

  /** Whether the sender's page may make and read a backup. */
  offersBackup(request: RequestLike): boolean {
    const { hasBackup, trustedOrigins } = this.options
    return hasBackup && isFromThisHost(request, trustedOrigins)
  }

  /** Gives the secret in the backup cookie, if the id cookie names its guest and that id is free. */
  async readBackup(request: RequestLike): Promise<{ ok: true; secret?: string } | Rejection> {
    const { hasBackup, trustedOrigins } = this.options
    const cookie = readHeader(request, 'cookie')
    const names = isSecure(request, trustedOrigins) ? this.#secureNames : this.#plainNames
    const id = readCookie(cookie, names.id)
    const backups = readCookies(cookie, names.backup)
    if (!hasBackup || !id || backups.length === 0) return { ok: true }
    if (!this.#isFromOwnPage(request) || !this.offersBackup(request)) {
      return reject('mode-not-allowed', 'A page on another origin may not read the backup')
    }
    // Each is tried, so that a planted one can't hide the guest's own.
    const secret = backups.find((backup) => isSecretOf(id, backup))
    if (!secret) return { ok: true }
    const { users, accounts, report } = this.settings
    try {
      await users!.visit(id)
      const { kind } = await accounts!.ledger.holderOf(id)
      return kind === 'free' ? { ok: true, secret } : { ok: true }
    } catch (error) {
      return refuseFailure(report, error)
    }
  }

  #isFromOwnPage(request: RequestLike): boolean {
    const sender = senderOf(request, this.options.trustedOrigins)
    if (sender === 'other-host') this.#reportHint({ type: 'origin-mismatch', message: HOST_ADVICE })
    return sender === 'own'
  }

  /** Gives null or undefined at once if it can, so that a guest waits for nothing. */
  #askForLogin(request: RequestLike, cookie: string): unknown {
    try {
      const answer = this.#login?.(cookie, () => toHeaders(request, withoutOddCookies(cookie)))
      return withinSeconds(this.settings.callbackTimeoutSeconds, answer)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  async #findLogin(answer: unknown, guard: Guard, findGuest: () => Found) {
    const token = (await Promise.resolve(answer).catch(failAs('cookies.login failed'))) ?? ''
    if (token === '') return findGuest()
    if (typeof token !== 'string') throw new StoreFailure('cookies.login must give a string')
    // As from an address: API keys and service secrets are not even compared.
    const caller = await this.reader.identify(token, { isFromUrl: true })
    return admitLoginOrGuest(caller, guard, this.settings, findGuest)
  }

  #findGuest(request: RequestLike, cookie: string, guard: Guard): Found {
    let names = this.#secureNames
    let id = readCookie(cookie, names.id)
    if (id === undefined && !isSecure(request, this.options.trustedOrigins)) {
      names = this.#plainNames
      id = readCookie(cookie, names.id)
    }
    const token = id && readCookie(cookie, names.token)
    if (!token) return undefined
    const caller = this.reader.identifyGuestCookie(token, this.#audience, this.maxAgeSeconds)
    // The page shows another guest by now, whose own token has yet to arrive.
    if (caller.kind === 'token' && caller.result.id !== id) return undefined
    return admit(caller, { guard }, this.settings)
  }
}
