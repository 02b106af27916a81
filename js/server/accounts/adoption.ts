// Merges an anonymous user of a provider into a guest, or into an account. That id claims the user's
// as a login claims a device's, so from then on it is settled, repeated and closed like any other merge.
import { StoreFailure } from '../../common/store-failure.js'
import { isSameId } from '../../common/user-id.js'
import type { Accounts } from './accounts.js'
import type { LinkSettings } from './link.js'
import { beforeLink } from './pending.js'
import { claimOfGuest } from './row-format.js'

export interface Adoption {
  /** The anonymous user's id, and their login's row. */
  id: string
  login: string
  /** A guest's id or an account's. To the rows, an account is a guest who has signed up since. */
  into: string
}

export async function isLivingGuest(
  accounts: Accounts,
  { localFirst }: LinkSettings,
  guest: string,
): Promise<boolean> {
  if ((await accounts.holderBeforeLink(guest)).kind !== 'free') return false
  const refusal = await localFirst?.checkAccepted?.(guest)
  if (refusal?.code === 'store-unavailable') throw new StoreFailure('localFirst.accept failed')
  return !refusal
}

/** Tells whether `into` has adopted the user. If `onMerge` fails, the merge stays pending. */
export async function adopt(accounts: Accounts, { id, login, into }: Adoption): Promise<boolean> {
  const { ledger, pending, onSpent, tryFinishing } = accounts.context
  if (isSameId(id, into)) return false

  const work = await pending.add(beforeLink(id))
  const claim = claimOfGuest(into)
  // A route that allows anonymous users has given this one an account under their own id.
  if (!(await ledger.claim(id, claim)) && (await ledger.passClaim(id, login, claim))) {
    // While the id was an account, a sweep may have taken the row for finished.
    await pending.add(work)
    // This finds that the account is no longer the login's, and forgets the login.
    await accounts.find(login)
  }
  onSpent(id)
  // Another guest may have won, and then this finishes their merge.
  await tryFinishing(work)
  return (await ledger.holderOf(id)).guest === into
}
