// Whom a login's cookie names. It is stricter than a bearer token, since no page chose to send it.
import { isOutage, reject, type AuthResult } from '../../common/result.js'
import { findAccount, loginOf } from '../accounts/logins.js'
import { refuseMode, type Caller } from '../credentials/callers.js'
import { admit, type AdmissionSettings } from './admit.js'
import type { Guard } from './guard-options.js'

/** Undefined where no cookie counts. It is a promise only if something has to be asked. */
export type Found = AuthResult | undefined | Promise<AuthResult | undefined>

export const isRefusal = (found: Awaited<Found>) => found?.ok === false && !isOutage(found.code)

export async function admitLoginOrGuest(
  caller: Caller,
  guard: Guard,
  settings: AdmissionSettings,
  findGuest: () => Found,
) {
  const login = await admitLogin(caller, guard, settings)
  if (login === undefined) return findGuest()
  // The page takes an unfinished, ended or anonymous login for none, and may be showing a guest.
  const hasNoUser = ['login-incomplete', 'expired', 'revoked'].includes(login.code ?? '')
  const isAnonymous = caller.kind === 'token' && caller.result.authMode === 'anonymous'
  if (!hasNoUser && !(isAnonymous && login.code === 'mode-not-allowed')) return login
  const guest = await findGuest()
  // Without a good guest, the login's refusal is the one that tells the app what to do.
  return guest && !isRefusal(guest) ? guest : login
}

/** Nothing while the login has no account. Opening one would cost the guest their id at the link. */
async function admitLogin(caller: Caller, guard: Guard, settings: AdmissionSettings) {
  if (caller.kind === 'refused') return caller.result
  if (caller.kind !== 'token' || caller.result.provider === null) {
    return reject('invalid-credential', "The login's cookie must hold a provider's token")
  }
  // Refused before `findAccount`, which would give this user an account and report a sign-up.
  if (caller.result.authMode === 'anonymous' && !guard.allow.includes('anonymous')) {
    return refuseMode(caller)
  }
  const accounts = settings.accounts!
  let account = accounts.cached(loginOf(caller))
  if (account === undefined) {
    const found = await findAccount(caller, accounts, settings)
    if (!found.ok) return found
    account = found.account
  }
  if (account === undefined) return undefined
  return admit(caller, { guard, shownAccount: account }, settings)
}
