import {
  checkOptionalFunction,
  checkOptionNames,
  checkSeconds,
  checkText,
  invalidOption,
  isRecord,
  kindOf,
  usageError,
} from '../common/options.js'
import { RecheckSignals } from './admission/recheck-signals.js'
import { readCookieSettings, type CookieOptions } from './http/cookie-options.js'
import { Accounts } from './accounts/accounts.js'
import { readAccountSettings, type AccountsOptions } from './accounts/options.js'
import { createClock } from './credentials/clock.js'
import { createReport, type AuthEvent, type Report } from '../common/events.js'
import {
  checkTimeoutSeconds,
  DEFAULT_CALLBACK_TIMEOUT_SECONDS,
  withinSeconds,
  type Awaitable,
} from './async/deadline.js'
import { Shutdown } from './async/shutdown.js'
import { createAcceptCheck, type Accept } from './credentials/accept.js'
import { checkMaxEntries } from '../common/max-entries.js'
import { openProvider, type Provider } from './providers/provider.js'
import { checkSetting, readSetting, unsetHint } from '../common/settings.js'
import { Guests } from './guests/guests.js'
import { readGuestSettings, type GuestsOptions } from './guests/options.js'
import { openStore, type Store } from './revocations/store.js'

/** What the app's database holds for an API key's hash. */
export interface ApiKeyRecord {
  userId: string
  scopes?: readonly string[] | null | undefined
  expiresAt?: Date | null | undefined
  /** Any date refuses the key from now on. */
  revokedAt?: Date | null | undefined
}

export interface LocalFirstOptions {
  /** The audience that bearer tokens are minted for. */
  appId: string
  /** Runs on every call, cached or not. Anything but `true` refuses the id as `revoked`. */
  accept?: Accept | undefined
}

export interface ApiKeyOptions {
  prefix: string
  /** Runs on every call with a key of the right shape. */
  find(hash: string): Awaitable<ApiKeyRecord | null | undefined>
}

/** `undefined` is declared so that an env value needs no cast. It throws. */
type ServiceSecret = string | undefined

/** For `createAuthenticator`. Give at least one kind of credential. */
export interface AuthenticatorOptions {
  /** Accepts self-signed tokens. Off unless given. */
  localFirst?: LocalFirstOptions | undefined
  providers?: readonly Provider[] | undefined
  /** Gives each login an account whose id is unique across providers, and retires spent secrets. */
  accounts?: AccountsOptions | undefined
  /** Limits who may become a guest, and deletes the guests who stay away. */
  guests?: GuestsOptions | undefined
  /** Also takes a guest's and a login's cookie, so that pages can be rendered for them. Off unless given. */
  cookies?: boolean | CookieOptions | undefined
  apiKeys?: ApiKeyOptions | undefined
  /** By service name; several while one is rotated. The id is `service:` plus the name. */
  serviceSecrets?: Readonly<Record<string, ServiceSecret | readonly ServiceSecret[]>> | undefined
  /** Turns `revokeToken` and `revokeUser` on. The store is then asked about every token. */
  revocations?: Store | undefined
  /** Of verified tokens. Default `{ maxEntries: 10_000 }`. */
  cache?: false | { maxEntries?: number | undefined } | undefined
  /** Widens the checks of `exp`, `iat` and `nbf`. Default 0. */
  clockToleranceSeconds?: number | undefined
  /** How long a request waits for one of your callbacks or for the account store. Default 5. */
  callbackTimeoutSeconds?: number | undefined
  /** Detail for operators. What it throws is ignored. Without it, failures go to `console.warn`. */
  onEvent?: ((event: AuthEvent) => unknown) | undefined
  /** Unix seconds. It drives expiry and the key cache alike. */
  now?: (() => number) | undefined
}

/** `AuthenticatorOptions`, checked and with their defaults. */
export type Configuration = ReturnType<typeof readConfiguration>

const NAMES: readonly (keyof AuthenticatorOptions)[] = [
  'localFirst',
  'providers',
  'accounts',
  'guests',
  'cookies',
  'apiKeys',
  'serviceSecrets',
  'revocations',
  'cache',
  'clockToleranceSeconds',
  'callbackTimeoutSeconds',
  'onEvent',
  'now',
]

export function readConfiguration(options: AuthenticatorOptions) {
  checkOptionNames('createAuthenticator', options, NAMES)
  const { localFirst, providers = [], apiKeys, serviceSecrets = {}, revocations } = options
  const { cache = {}, clockToleranceSeconds = 0 } = options
  const { callbackTimeoutSeconds: timeout = DEFAULT_CALLBACK_TIMEOUT_SECONDS } = options
  checkTimeoutSeconds('callbackTimeoutSeconds', timeout)
  const report = createReport(options.onEvent)
  const clock = createClock(
    options.now,
    checkSeconds('clockToleranceSeconds', clockToleranceSeconds),
  )
  if (!Array.isArray(providers)) {
    throw invalidOption(`providers must be a list, not ${kindOf(providers)}`)
  }
  const [signals, shutdown] = [new RecheckSignals(), new Shutdown()]
  const guests =
    options.guests === undefined ? undefined : readGuestSettings(options.guests, options)
  const host = { now: clock.now, report, shutdown, onSpent: (id: string) => signals.notify(id) }
  const accounts =
    options.accounts === undefined
      ? undefined
      : new Accounts(readAccountSettings(options.accounts, timeout), host)
  return {
    localFirst: localFirst === undefined ? undefined : readLocalFirst(localFirst, timeout, report),
    providers: Array.from(providers, (item, index) => openProvider(`providers[${index}]`, item)),
    accounts,
    guests,
    users: accounts && new Guests(accounts, guests, (id) => signals.isWatched(id)),
    apiKeys: apiKeys === undefined ? undefined : readApiKeys(apiKeys, timeout),
    serviceSecrets: readServiceSecrets(serviceSecrets),
    revocations: revocations === undefined ? undefined : openStore('revocations', revocations),
    maxCachedTokens: cache === false ? undefined : readMaxEntries(cache),
    cookies: readCookieSettings(options.cookies, accounts && localFirst?.appId),
    signals,
    shutdown,
    clock,
    callbackTimeoutSeconds: timeout,
    report,
  }
}

function readLocalFirst(options: LocalFirstOptions, timeoutSeconds: number, report: Report) {
  checkOptionNames('localFirst', options, ['appId', 'accept'])
  checkOptionalFunction('localFirst.accept', options.accept)
  // Not trimmed: spaces are part of the app id for Jazz, and for our client.
  const appId = checkSetting('localFirst.appId', options.appId)
  const accept = options.accept?.bind(options)
  const checkAccepted =
    accept && createAcceptCheck('localFirst.accept', accept, timeoutSeconds, report)
  return { appId, checkAccepted }
}

function readApiKeys(options: ApiKeyOptions, timeoutSeconds: number): ApiKeyOptions {
  checkOptionNames('apiKeys', options, ['prefix', 'find'])
  if (typeof options.find !== 'function') {
    throw invalidOption(`apiKeys.find must be a function, not ${kindOf(options.find)}`)
  }
  const find = options.find.bind(options)
  return {
    prefix: readSetting('apiKeys.prefix', options.prefix),
    find: (hash) => withinSeconds(timeoutSeconds, find(hash)),
  }
}

function readServiceSecrets(byName: unknown): [name: string, secret: string][] {
  if (!isRecord(byName) || Symbol.iterator in byName) {
    throw invalidOption('serviceSecrets must be a plain object of names and their secrets')
  }
  return Object.entries(byName).flatMap(([name, given]) => {
    checkText("A service's name", name)
    const secrets: unknown[] = Array.isArray(given) && given.length > 0 ? [...given] : [given]
    return secrets.map((secret): [string, string] => {
      if (typeof secret === 'string') return [name, secret]
      const cause =
        secret === undefined
          ? `is not set${unsetHint(secret)}`
          : `must be a string, not ${kindOf(secret)}`
      throw usageError('invalid-secret', `The service secret for "${name}" ${cause}`)
    })
  })
}

function readMaxEntries(cache: { maxEntries?: number | undefined }): number {
  checkOptionNames('cache', cache, ['maxEntries'])
  const { maxEntries = 10_000 } = cache
  return checkMaxEntries('cache.maxEntries', maxEntries, '; cache: false turns the cache off')
}
