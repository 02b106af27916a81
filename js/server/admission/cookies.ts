// Whether the token in a login's cookie passes. It is stricter than a bearer token, since no page chose to send it.
import { reject, type AuthResult } from '../../common/result.js'
import type { Accounts } from '../accounts/accounts.js'
import { findAccount, loginOf } from '../accounts/logins.js'
import type { Caller } from '../credentials/callers.js'
import { admit, type AdmissionSettings } from './admit.js'
import type { Guard } from './guard-options.js'

/** Nothing while the login has no account. Opening one would cost the guest their id at the link. */
export async function admitLoginCookie(
  caller: Caller,
  guard: Guard,
  accounts: Accounts,
  settings: AdmissionSettings,
): Promise<AuthResult | undefined> {
  if (caller.kind === 'refused') return caller.result
  if (caller.kind !== 'token' || caller.result.provider === null) {
    return reject('invalid-credential', "The login's cookie must hold a provider's token")
  }
  let account = accounts.cached(loginOf(caller))
  if (account === undefined) {
    const found = await findAccount(caller, accounts, settings)
    if (!found.ok) return found
    account = found.account
  }
  if (account === undefined) return undefined
  return admit(caller, { guard, shownAccount: account }, settings)
}
