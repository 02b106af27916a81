// From a provider's token to the account that it opens.
import { reject, type Rejection } from '../../common/result.js'
import type { Accounts } from './accounts.js'
import { idIn, loginName, ownedByAccount } from './row-format.js'
import { withinSeconds } from '../async/deadline.js'
import { failAs, StoreFailure } from '../../common/store-failure.js'
import type { TokenCaller } from '../credentials/callers.js'
import type { ProviderDefinition } from '../providers/provider.js'
import {
  judgeRevocations,
  readRevocations,
  tokenRevoked,
  type RevocationSource,
} from '../revocations/check.js'

export interface LoginSettings extends RevocationSource {
  providers: readonly ProviderDefinition[]
  callbackTimeoutSeconds: number
}

export const loginOf = ({ result }: TokenCaller): string =>
  loginName(result.provider ?? '', result.id)

/** RFC 8693's mark of someone who acts for the user, such as an admin. */
export const isImpersonation = ({ result }: TokenCaller): boolean => result.claims.act != null

export interface FoundAccount {
  ok: true
  /** Undefined for a new login, which may still take its guest's id. */
  account: string | undefined
  isNew: boolean
  /** Also true of a new login that a `subIsId` function knows: a user from before `accounts`. */
  existedBefore: boolean
}

/** Asks the stores about a token's login. Where `subIsId` holds, a new one gets its account here. */
export async function findAccount(
  token: TokenCaller,
  accounts: Accounts,
  settings: LoginSettings,
): Promise<FoundAccount | Rejection> {
  const { id: sub } = token.result
  const login = loginOf(token)
  // The account's id is often the login's own, so its revocations are read without waiting for it.
  const [found, ofSub] = await Promise.all([
    accounts.find(login),
    readRevocations(token, sub, settings),
  ])
  if (ofSub?.tokenRevoked) return tokenRevoked()

  let account = found
  let existedBefore = true
  if (account === undefined) {
    const { provider } = token.result
    const { subIsId = false } =
      settings.providers.find(({ rules }) => rules.name === provider) ?? {}
    existedBefore = typeof subIsId === 'function'
    if (!(await isSubId(sub, subIsId, settings)))
      return { ok: true, account, isNew: true, existedBefore: false }
    if (idIn('account', ownedByAccount(sub)) === undefined) {
      return reject('invalid-claims', "Token's user id is too long to be an account's id")
    }
    // An admin who looks at a sign-up that was never finished must not retire its guest's secret.
    if (!isImpersonation(token)) account = await accounts.openWithId(login, sub)
    else if (await accounts.mayOpenWithId(login, sub)) account = sub
    if (account === undefined)
      return reject('revoked', "This user's id is closed, or is someone else's")
  }
  const state = account === sub ? ofSub : await readRevocations(token, account, settings)
  const isNew = found === undefined
  return judgeRevocations(token, state) ?? { ok: true, account, isNew, existedBefore }
}

async function isSubId(
  sub: string,
  subIsId: NonNullable<ProviderDefinition['subIsId']>,
  settings: LoginSettings,
): Promise<boolean> {
  if (typeof subIsId === 'boolean') return subIsId
  const ask = async () => withinSeconds(settings.callbackTimeoutSeconds, subIsId(sub))
  const answer: unknown = await ask().catch(failAs('subIsId failed'))
  // A guess could never be undone: one answer orphans a user's data, and the other hands out an id.
  if (typeof answer === 'boolean') return answer
  throw new StoreFailure('subIsId must give true or false')
}
