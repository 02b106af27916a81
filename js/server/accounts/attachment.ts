// What the link route and the BetterAuth plugin need of an authenticator, beyond its methods.
import { invalidOption, kindOf } from '../../common/options.js'
import type { Rejection } from '../../common/result.js'
import type { Configuration } from '../verify/configuration.js'
import type { Accounts } from './accounts.js'

/** A link that went through. `id` is the login's account. */
export interface Linked {
  ok: true
  id: string
  /** What became of the device's id: it is the account's, was absorbed by it, or was left alone. */
  outcome: 'kept' | 'merged' | 'unchanged'
  error?: undefined
  code?: undefined
}

/** The answer to `link`. Narrow it on `ok`. */
export type LinkResult = Rejection | Linked

/** Set apart, since HTTP answers a bad proof and a bad token differently. */
export type BadProof = { badProof: Rejection }

export interface AccountAccess {
  accounts: Accounts
  config: Configuration
  link(token: unknown, proofField: unknown, proofHeader?: unknown): Promise<LinkResult | BadProof>
}

// Registered, because the plugin's ES module has its own copy of this file.
const ACCESS = Symbol.for('local-first-identity.accounts.v1')

export function attachAccounts(auth: object, access: AccountAccess): void {
  // A function, so that logging the authenticator prints none of its configuration.
  Object.assign(auth, { [ACCESS]: () => access })
}

export function accessAccounts(owner: string, auth: unknown): AccountAccess {
  const access = (Object(auth) as { [ACCESS]?: () => AccountAccess })[ACCESS]
  if (access) return access()
  throw invalidOption(
    typeof Object(auth).authenticate === 'function'
      ? `${owner} needs the accounts option of createAuthenticator`
      : `${owner} takes the result of createAuthenticator(), not ${kindOf(auth)}`,
  )
}
