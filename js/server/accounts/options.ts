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
  /**
   * Given only with `onCreate` or BetterAuth's `guestUsers`. Delete the user `from` when it is true,
   * and not earlier: a write in flight still needs its foreign key. More calls may follow.
   */
  mayDeleteFrom?: boolean
}

/** What `onCreate` is given. */
export interface NewUser {
  id: string
  isGuest: boolean
}

/** For `createAuthenticator`'s `accounts`. */
export interface AccountsOptions {
  store: AccountStore
  /**
   * Runs before an id's first write or merge, and again when a guest has become an account. Make it
   * an upsert that never turns an account back into a guest, since it may run more than once.
   */
  onCreate?: ((user: NewUser) => Awaitable<unknown>) | undefined
  /** Gives `to` all that `from` owns. It may run again for one merge, also at the same time. */
  onMerge(merge: Merge): Awaitable<unknown>
  /** Deletes all that a closed id owns. It too may run again. */
  onClose?: ((closed: { id: string }) => Awaitable<unknown>) | undefined
  /**
   * Runs `onMerge` or `onClose` again after this many seconds, to catch late writes. The default is
   * 900 with `onCreate`, and otherwise `false`, which means never.
   */
  repeatAfterSeconds?: number | false | undefined
  /** With `true`, the secret that founded an account still opens it, as in Jazz. Default false. */
  keepSecret?: boolean | undefined
  /** How long a login's account is remembered. Default 60. */
  cacheSeconds?: number | undefined
}

export interface AccountSettings {
  store: AccountStore
  onCreate: AccountsOptions['onCreate']
  onMerge: AccountsOptions['onMerge']
  onClose: AccountsOptions['onClose']
  repeatAfterSeconds: AccountsOptions['repeatAfterSeconds']
  keepSecret: boolean
  cacheSeconds: number
  timeoutSeconds: number
}

const NAMES = [
  'store',
  'onCreate',
  'onMerge',
  'onClose',
  'repeatAfterSeconds',
  'keepSecret',
  'cacheSeconds',
]

export function readAccountSettings(
  options: AccountsOptions,
  timeoutSeconds: number,
): AccountSettings {
  checkOptionNames('accounts', options, NAMES)
  const {
    store,
    onCreate,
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
  checkOptionalFunction('accounts.onCreate', onCreate)
  checkOptionalFunction('accounts.onClose', onClose)
  if (repeatAfterSeconds !== undefined && repeatAfterSeconds !== false) {
    checkSeconds('accounts.repeatAfterSeconds', repeatAfterSeconds)
  }
  return {
    store,
    onCreate: onCreate?.bind(options),
    onMerge: onMerge.bind(options),
    onClose: onClose?.bind(options),
    repeatAfterSeconds,
    keepSecret: checkBoolean('accounts.keepSecret', keepSecret),
    cacheSeconds: checkSeconds('accounts.cacheSeconds', cacheSeconds),
    timeoutSeconds,
  }
}
