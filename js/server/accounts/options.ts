import {
  checkBoolean,
  checkOptionalFunction,
  checkOptionNames,
  checkSeconds,
  invalidOption,
  kindOf,
} from '../../common/options.js'
import type { Awaitable } from '../async/deadline.js'
import { findMissingMethod, type AccountStore } from './stores/store.js'

/** What `onMerge` is given: all that `from` owns now belongs to `to`. */
export interface Merge {
  from: string
  to: string
}

/** For `createAuthenticator`'s `accounts`. */
export interface AccountsOptions {
  store: AccountStore
  /** Gives `to` all that `from` owns. It may run again for one merge, also at the same time. */
  onMerge(merge: Merge): Awaitable<unknown>
  /** Deletes all that a closed id owns. It too may run again. */
  onClose?: ((closed: { id: string }) => Awaitable<unknown>) | undefined
  /** Settles each merge and closing once more, so much later. Default: never. */
  repeatAfterSeconds?: number | undefined
  /** With `true`, the secret that founded an account still opens it, as in Jazz. Default false. */
  keepSecret?: boolean | undefined
  /** How long a login's account is remembered. Default 60. */
  cacheSeconds?: number | undefined
}

export interface AccountSettings {
  store: AccountStore
  onMerge: AccountsOptions['onMerge']
  onClose: AccountsOptions['onClose']
  repeatAfterSeconds: number | undefined
  keepSecret: boolean
  cacheSeconds: number
  timeoutSeconds: number
}

const NAMES = ['store', 'onMerge', 'onClose', 'repeatAfterSeconds', 'keepSecret', 'cacheSeconds']

export function readAccountSettings(
  options: AccountsOptions,
  timeoutSeconds: number,
): AccountSettings {
  checkOptionNames('accounts', options, NAMES)
  const {
    store,
    onMerge,
    onClose,
    repeatAfterSeconds,
    keepSecret = false,
    cacheSeconds = 60,
  } = options
  const missing = findMissingMethod(store)
  if (missing) {
    throw invalidOption(
      `accounts.store has no method ${missing}; give it postgresAccounts(), sqliteAccounts(), memoryAccounts() or an AccountStore of your own`,
    )
  }
  if (typeof onMerge !== 'function') {
    throw invalidOption(
      `accounts.onMerge must be a function that moves a second device's data, not ${kindOf(onMerge)}`,
    )
  }
  checkOptionalFunction('accounts.onClose', onClose)
  if (repeatAfterSeconds !== undefined)
    checkSeconds('accounts.repeatAfterSeconds', repeatAfterSeconds)
  return {
    store,
    onMerge: onMerge.bind(options),
    onClose: onClose?.bind(options),
    repeatAfterSeconds,
    keepSecret: checkBoolean('accounts.keepSecret', keepSecret),
    cacheSeconds: checkSeconds('accounts.cacheSeconds', cacheSeconds),
    timeoutSeconds,
  }
}
