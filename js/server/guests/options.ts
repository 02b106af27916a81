import {
  checkBoolean,
  checkOptionalFunction,
  checkOptionNames,
  checkSeconds,
  invalidOption,
} from '../../common/options.js'
import type { AccountsOptions } from '../accounts/options.js'
import type { Awaitable } from '../async/deadline.js'
import { DAY_SECONDS } from './user-rows.js'

/** For `createAuthenticator`'s `guests`. It needs `localFirst` and `accounts`. */
export interface GuestsOptions {
  /**
   * Is asked before a guest's first write, and `false` refuses that write. `request` is Express's
   * `req`, Hono's context, or whatever `authenticate`, `verify` or `watch` was given.
   */
  admit?(guest: { id: string; request: unknown }): Awaitable<boolean>
  /** Closes a guest who has written and has then sent nothing for this long. At least a day. */
  expireAfterSeconds?: number | undefined
  /** Is asked before a guest expires. `true` deletes them, and `false` starts their time again. */
  mayExpire?(guest: { id: string }): Awaitable<boolean>
  /** Lets a guest make a code that brings them to a second device. Default false. */
  pairing?: boolean | undefined
}

export type GuestSettings = ReturnType<typeof readGuestSettings>

export function readGuestSettings(
  options: GuestsOptions,
  { localFirst, accounts }: { localFirst?: unknown; accounts?: AccountsOptions | undefined },
) {
  checkOptionNames('guests', options, ['admit', 'expireAfterSeconds', 'mayExpire', 'pairing'])
  const { admit, expireAfterSeconds, mayExpire, pairing = false } = options
  if (!localFirst || !accounts) {
    throw invalidOption('guests needs the localFirst and accounts options of createAuthenticator')
  }
  checkOptionalFunction('guests.admit', admit)
  checkOptionalFunction('guests.mayExpire', mayExpire)
  if (expireAfterSeconds !== undefined) {
    checkSeconds('guests.expireAfterSeconds', expireAfterSeconds, DAY_SECONDS)
    if (!accounts.onClose) {
      throw invalidOption(
        "guests.expireAfterSeconds needs accounts.onClose to delete a guest's data",
      )
    }
  } else if (mayExpire) {
    throw invalidOption('guests.mayExpire is never asked without guests.expireAfterSeconds')
  }
  return {
    admit: admit?.bind(options),
    expireAfterSeconds,
    mayExpire: mayExpire?.bind(options),
    pairing: checkBoolean('guests.pairing', pairing),
  }
}
