import { checkOptionNames, checkText, invalidOption, kindOf } from '../../common/options.js'
import type { AuthMode } from '../../common/result.js'

/** What one route asks of its callers. */
export interface GuardOptions {
  /** The kinds of caller that pass. Default `['local-first', 'external']`. */
  allow?: readonly AuthMode[] | undefined
  /** Scopes that an API key must all hold. Other kinds of caller are not asked for them. */
  apiKeyScopes?: readonly string[] | undefined
  /** A query parameter that may carry a token, though never an API key or a service secret. */
  queryParam?: string | undefined
}

const NAMES = ['allow', 'apiKeyScopes', 'queryParam']
const MODES: readonly AuthMode[] = ['local-first', 'anonymous', 'external', 'api-key', 'service']

/** `GuardOptions` that have been checked, so that a route pays for that once. */
export class Guard implements GuardOptions {
  readonly allow: readonly AuthMode[]
  readonly apiKeyScopes: readonly string[]
  readonly queryParam: string | undefined

  constructor({
    allow = ['local-first', 'external'],
    apiKeyScopes = [],
    queryParam,
  }: GuardOptions) {
    this.allow = copyList('allow', allow)
    if (this.allow.length === 0 || !this.allow.every((mode) => MODES.includes(mode))) {
      throw invalidOption(`allow must list one or more of ${MODES.join(', ')}`)
    }
    this.apiKeyScopes = copyList('apiKeyScopes', apiKeyScopes)
    for (const scope of this.apiKeyScopes) checkText('Each of apiKeyScopes', scope)
    this.queryParam = queryParam === undefined ? undefined : checkText('queryParam', queryParam)
    Object.freeze(this)
  }
}

const DEFAULT_GUARD = new Guard({})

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
