// Whether a known caller passes: the route's rules, then the app's stores.
import { accountTag } from '../../common/account-wire.js'
import { storeFailed } from '../../common/events.js'
import { reject, type Authenticated, type AuthResult } from '../../common/result.js'
import { refuseFailure } from '../../common/store-failure.js'
import type { Accounts } from '../accounts/accounts.js'
import type { LinkSettings } from '../accounts/link.js'
import { findAccount, loginOf } from '../accounts/logins.js'
import { shuttingDown } from '../async/shutdown.js'
import { judgeApiKey } from '../credentials/api-key-record.js'
import {
  modeOf,
  refuseMode,
  type Caller,
  type KnownCaller,
  type TokenCaller,
} from '../credentials/callers.js'
import type { Guests } from '../guests/guests.js'
import { judgeRevocations, readRevocations } from '../revocations/check.js'
import type { CheckContext } from './guard-options.js'
import { requireScopes } from './scopes.js'

export interface AdmissionSettings extends LinkSettings {
  accounts: Accounts | undefined
  users: Guests | undefined
  apiKeys: { find(hash: string): unknown } | undefined
}

type Admission = AuthResult | Promise<AuthResult>

/** Gives a promise only where it has to ask a store. */
export function admit(caller: Caller, context: CheckContext, config: AdmissionSettings): Admission {
  if (config.shutdown.hasBegun) return shuttingDown()
  if (caller.kind === 'refused') return caller.result
  const { guard } = context
  if (!guard.allow.includes(modeOf(caller))) return refuseMode(caller)
  const admission = askStores(caller, context, config)
  // Not `instanceof Promise`, which is false for our own promises where an app has replaced that.
  if ('ok' in admission) return requireScopes(admission, guard)
  // Scopes come last, so that a revoked caller is told to sign in and not to ask for more.
  return admission.then(
    // Nobody would settle a write that is admitted after `close`.
    (result) => (config.shutdown.hasBegun ? shuttingDown() : requireScopes(result, guard)),
    (error: unknown) => refuseFailure(config.report, error),
  )
}

function askStores(
  caller: KnownCaller,
  context: CheckContext,
  config: AdmissionSettings,
): Admission {
  if (caller.kind === 'unchecked-api-key') return admitApiKey(caller.hash, config)
  if (caller.kind === 'service') return caller.result
  const { accounts, revocations, localFirst } = config
  if (caller.result.provider === null) {
    const asksAnyone = accounts || revocations || localFirst?.checkAccepted
    return asksAnyone ? admitGuest(caller, config) : caller.result
  }
  if (!accounts) return admitAs(caller.result.id, caller, config)
  // The cache may not know of a closing on another server, and a recheck is there to find it.
  const account = context.guard.isRecheck ? undefined : accounts.cached(loginOf(caller))
  return account !== undefined && isShown(account, context.shownAccount)
    ? admitAs(account, caller, config)
    : admitLogin(caller, context, accounts, config)
}

const isShown = (account: string, shown: string | undefined): boolean =>
  !shown ||
  shown === account ||
  shown === encodeURIComponent(account) ||
  shown === accountTag(account)

async function admitGuest(token: TokenCaller, config: AdmissionSettings): Promise<AuthResult> {
  const { id } = token.result
  const [state, takesSecret] = await Promise.all([
    readRevocations(token, id, config),
    config.accounts?.takesSecret(id, token.isCookie) ?? true,
  ])
  if (!takesSecret) return reject('revoked', 'This secret no longer opens its account; sign in')
  return (
    judgeRevocations(token, state) ?? (await config.localFirst?.checkAccepted?.(id)) ?? token.result
  )
}

async function admitLogin(
  token: TokenCaller,
  { guard, shownAccount }: CheckContext,
  accounts: Accounts,
  config: AdmissionSettings,
): Promise<AuthResult> {
  const found = await findAccount(token, accounts, config)
  if (!found.ok) return found
  const { account } = found
  if (account !== undefined && isShown(account, shownAccount)) return withId(token.result, account)
  // The page or socket was opened for an account that the login no longer has. A new account would
  // take its writes, though it shows the closed one.
  if (shownAccount || guard.isRecheck) return reject('revoked', 'The account has been closed')
  return admitAs(await accounts.open(loginOf(token)), token, config)
}

function admitAs(id: string, token: TokenCaller, config: AdmissionSettings): Admission {
  const result = withId(token.result, id)
  const state = readRevocations(token, id, config)
  return state ? state.then((read) => judgeRevocations(token, read) ?? result) : result
}

const withId = (result: Authenticated, id: string): Authenticated =>
  id === result.id ? result : Object.freeze({ ...result, id })

async function admitApiKey(hash: string, config: AdmissionSettings): Promise<AuthResult> {
  const result = await findApiKey(hash, config)
  // Whoever stole a secret may have made a key with it.
  const isClosed = result.ok && (await config.accounts?.ledger.isClosed(result.id))
  return isClosed ? reject('revoked', "API key's account is closed") : result
}

async function findApiKey(
  hash: string,
  { apiKeys, clock, report }: AdmissionSettings,
): Promise<AuthResult> {
  let record: unknown
  try {
    record = await apiKeys?.find(hash)
  } catch (error) {
    return storeFailed(report, 'apiKeys.find failed', error)
  }
  const now = clock.now()
  try {
    return judgeApiKey(record, now)
  } catch (error) {
    const message = `apiKeys.find returned a malformed record: ${(error as Error).message}`
    return storeFailed(report, message, error)
  }
}
