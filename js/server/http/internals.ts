// What the guards, the link route and the BetterAuth plugin need of an authenticator, beyond its methods.
import type { IdState } from '../../common/link-wire.js'
import { invalidOption, kindOf } from '../../common/options.js'
import type { AuthResult, Rejection } from '../../common/result.js'
import type { Extension } from '../accounts/extension.js'
import type { Asker } from '../accounts/id-state.js'
import type { BadProof, LinkInput, LinkReport } from '../accounts/link.js'
import type { EndWrite } from '../accounts/settler.js'
import type { SignUpIds } from '../accounts/sign-up-ids.js'
import type { RecheckSignals } from '../admission/recheck-signals.js'
import type { Shutdown } from '../async/shutdown.js'
import type { Clock } from '../credentials/clock.js'
import type { KeySource } from '../keys/key-source.js'
import type { ProviderDefinition } from '../providers/provider.js'
import type { Call } from '../guests/guests.js'
import type { Cookies } from './cookies.js'

export type { EndWrite }

export interface PairingAccess {
  /** It is a write of the guest whose token this is. `request` is for `guests.admit`. */
  create(
    token: string,
    claim: string,
    ciphertext: string,
    request: unknown,
  ): Promise<{ expiresAt: number } | Rejection>
  /** Gives the ciphertext, or nothing for a code that is wrong, used or expired. */
  redeem(id: string, claim: string): Promise<string | undefined | Rejection>
}

export interface AccountAccess {
  cookies: Cookies | undefined
  pairing: PairingAccess | undefined
  now(): number
  link(token: unknown, input: LinkInput): Promise<LinkReport | Rejection | BadProof>
  identifyAsker(token: string): Promise<Asker | Rejection>
  statesOf(ids: readonly string[], asker: Asker): Promise<IdState[] | Rejection>
  /** The last step of `authenticate`: stores a visit, and runs `admit` and `onCreate` for a first write. */
  enter(user: AuthResult, call: Call): AuthResult | Promise<AuthResult>
  extend(extension: Extension): void
  /** Call it when a write is admitted, and what it gives when the handler has ended. */
  beginWrite(id: string): EndWrite
  /** From now on, pending work is finished about once a minute. */
  scheduleSweeps(): void
  /** For the provider with this issuer. */
  signUpIds(issuer: string | undefined): SignUpIds
}

export interface Internals {
  /** Nothing if the authenticator takes no guests. */
  appId: string | undefined
  clock: Clock
  signals: RecheckSignals
  shutdown: Shutdown
  accounts: AccountAccess | undefined
  /** A provider with static keys has no source. */
  keySources: ReadonlyMap<ProviderDefinition, KeySource | undefined>
}

// Registered, because the plugin's ES module has its own copy of this file.
const INTERNALS = Symbol.for('local-first-identity.internals.v2')

export function attachInternals(auth: object, internals: Internals): void {
  // A function, so that logging the authenticator prints none of its configuration.
  Object.assign(auth, { [INTERNALS]: () => internals })
}

/** Nothing for an object of the app's own that only has `authenticate`, which the guards take too. */
export const internalsOf = (auth: unknown): Internals | undefined =>
  (Object(auth) as { [INTERNALS]?: () => Internals })[INTERNALS]?.()

export function accessAccounts(owner: string, auth: unknown): AccountAccess {
  const accounts = internalsOf(auth)?.accounts
  if (accounts) return accounts
  throw invalidOption(
    typeof Object(auth).authenticate === 'function'
      ? `${owner} needs the accounts option of createAuthenticator`
      : `${owner} takes the result of createAuthenticator(), not ${kindOf(auth)}`,
  )
}
