import {
  checkBoolean,
  checkOptionNames,
  checkText,
  invalidOption,
  kindOf,
} from '../../common/options.js'
import type { AuthMode } from '../../common/result.js'

/** What one route asks of its callers. */
export interface GuardOptions {
  /** The kinds of caller that pass. Default `['local-first', 'external']`. */
  allow?: readonly AuthMode[] | undefined
  /** Scopes that every caller must all hold. Local-first tokens and service secrets have none. */
  scopes?: readonly string[] | undefined
  /** Scopes that an API key must all hold. Other kinds of caller are not asked for them. */
  apiKeyScopes?: readonly string[] | undefined
  /** A further header that carries a bare token, such as `Cf-Access-Jwt-Assertion`. */
  header?: string | undefined
  /** A query parameter that may carry a token, though never an API key or a service secret. */
  queryParam?: string | undefined
  /**
   * Whether the call may write under the caller's id. By default every call does but a GET, a HEAD
   * and an OPTIONS. `false` never lifts the origin check of a cookie.
   */
  writes?: boolean | undefined
  /** For `guardUpgrade` and `watch` only: how often an open socket's credential is checked again. Default 60. */
  recheckSeconds?: number | undefined
}

/** For `verify` and `watch`, which see no request of their own. */
export interface VerifyOptions extends GuardOptions {
  /** What `guests.admit` gets as its `request`. */
  request?: unknown
}

const NAMES = ['allow', 'scopes', 'apiKeyScopes', 'header', 'queryParam', 'writes']
const MODES: readonly AuthMode[] = ['local-first', 'anonymous', 'external', 'api-key', 'service']
// RFC 9110's token. Fetch's `Headers` throws for any other name.
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/
// Each has a syntax of its own, so none holds a bare token.
const RESERVED_HEADERS = ['authorization', 'cookie', 'sec-websocket-protocol']
// An hour, which also catches milliseconds given by mistake.
const LONGEST_RECHECK_SECONDS = 3600

/** `GuardOptions` that have been checked. A route checks them once, when it is set up. */
export class Guard implements GuardOptions {
  readonly allow: readonly AuthMode[]
  readonly scopes: readonly string[]
  readonly apiKeyScopes: readonly string[]
  /** In lower case. */
  readonly header: string | undefined
  readonly queryParam: string | undefined
  readonly writes: boolean | undefined
  readonly recheckSeconds: number
  /** Only `requireAuth` takes it. On such a route a refused cookie counts as none. */
  readonly optional: boolean

  constructor(
    options: GuardOptions & { optional?: boolean | undefined },
    /** For an open socket's check. It opens no account, or it would store a closed login again. */
    readonly isRecheck = false,
  ) {
    const { allow = ['local-first', 'external'], scopes = [], apiKeyScopes = [] } = options
    const { header, queryParam, writes, recheckSeconds = 60, optional = false } = options
    this.allow = copyList('allow', allow)
    if (this.allow.length === 0 || !this.allow.every((mode) => MODES.includes(mode))) {
      throw invalidOption(`allow must list one or more of ${MODES.join(', ')}`)
    }
    this.scopes = readScopes('scopes', scopes)
    this.apiKeyScopes = readScopes('apiKeyScopes', apiKeyScopes)
    this.header = header === undefined ? undefined : readHeaderName(header)
    this.queryParam = queryParam === undefined ? undefined : checkText('queryParam', queryParam)
    this.writes = writes === undefined ? undefined : checkBoolean('writes', writes)
    this.recheckSeconds = checkRecheckSeconds(recheckSeconds)
    this.optional = checkBoolean('optional', optional)
    Object.freeze(this)
  }

  forRechecks(): Guard {
    return new Guard(this, true)
  }
}

/** What a check knows besides the credential: the route's rules, and how the credential came. */
export interface CheckContext {
  guard: Guard
  /** The credential came in a URL or a cookie, where no API key or service secret is taken. */
  isFromUrl?: boolean | undefined
  /** The account that the page says it shows, as an id or a tag. */
  shownAccount?: string | undefined
}

export const DEFAULT_GUARD = new Guard({})

/** `extraNames` are options that the caller reads itself. */
export function readGuardOptions(
  owner: string,
  options: GuardOptions | undefined,
  extraNames?: readonly string[],
): Guard {
  if (options === undefined) return DEFAULT_GUARD
  if (options instanceof Guard) return options
  checkOptionNames(owner, options, extraNames ? [...NAMES, ...extraNames] : NAMES)
  return new Guard(options)
}

function copyList<Item>(name: string, list: readonly Item[]): readonly Item[] {
  if (Array.isArray(list)) return [...list]
  throw invalidOption(`${name} must be a list, not ${kindOf(list)}`)
}

function readScopes(name: string, scopes: readonly string[]): readonly string[] {
  return copyList(name, scopes).map((scope) => checkText(`Each of ${name}`, scope))
}

function readHeaderName(given: unknown): string {
  const name = checkText('header', given).trim().toLowerCase()
  if (!HEADER_NAME.test(name)) {
    throw invalidOption("header must be a header's name alone, such as Cf-Access-Jwt-Assertion")
  }
  if (RESERVED_HEADERS.includes(name)) {
    throw invalidOption(`header must name one that holds a bare token, which ${name} does not`)
  }
  return name
}

function checkRecheckSeconds(value: unknown): number {
  if (typeof value === 'number' && value > 0 && value <= LONGEST_RECHECK_SECONDS) return value
  throw invalidOption(
    `recheckSeconds must be a number above 0 and at most ${LONGEST_RECHECK_SECONDS}`,
  )
}
