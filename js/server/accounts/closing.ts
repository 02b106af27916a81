// Closes an id: record the deletion, mark the id, forget its login, and delete its data. After a
// closing, no row may name the account's login, and no device may go on waiting for it.
import { refuseFailure } from '../../common/store-failure.js'
import { foldId } from '../../common/user-id.js'
import type { AccountsContext } from './context.js'
import { absorberIn, type Ledger } from './ledger.js'
import { beforeClosing, type Work } from './pending.js'
import { claimOfGuest } from './row-format.js'

/** Leaves an id alone that has been merged. `finish` runs the deletion, which is `deleteData`. */
export async function closeAccount(
  context: AccountsContext,
  given: string,
  finish = context.finish,
): Promise<void> {
  const { ledger, pending, callbacks } = context
  const status = await ledger.statusOf(given)
  if (absorberIn(status) !== undefined) return
  // The app's data has the id as its provider spelled it.
  const id = status.kind === 'account' ? status.account : foldId(given)

  const deletion = callbacks.canDelete ? await pending.add(beforeClosing(id)) : undefined
  if (!(await markClosed(ledger, id))) return void (deletion && (await pending.remove(deletion)))
  context.cache.forgetAccount(id)
  context.onSpent(id)

  if (deletion) return void (await finish(deletion))
  await forgetLoginsOf(context, status.kind === 'account' ? id : given)
  await context.users?.afterMoved(id)
  context.report({ type: 'closed', id, message: `Closed ${id}` })
}

/** False if a link got there first, and the id's data is on its way to an account that stays open. */
async function markClosed(ledger: Ledger, id: string): Promise<boolean> {
  const status = await ledger.statusOf(id, await ledger.closeIfFree(id))
  if (absorberIn(status) !== undefined) return false
  if (!('login' in status)) return true
  return (await ledger.closeClaimed(id, status.login)) || ledger.isClosed(id)
}

/** For a closed id, or a device of the closed `account`. It runs again after a crash or a late write. */
export async function deleteData(context: AccountsContext, id: string, account?: string) {
  const { callbacks } = context
  if (account !== undefined) {
    // The account comes last, since a merge that is under way moves data from the device to it.
    await callbacks.delete(id, account)
    return callbacks.delete(account, account)
  }
  const devices = await forgetLoginsOf(context, id)
  let failure: unknown
  for (const work of devices) await context.finish(work).catch((error) => (failure ??= error))
  // Each device's deletion has ended with the account's.
  if (failure || devices.length === 0) await callbacks.delete(id, id)
  if (failure) throw failure
}

/** Gives the deletions that it has made pending, as `forgetLogin` and `closeWaitingDevice` do. */
async function forgetLoginsOf(context: AccountsContext, id: string): Promise<Work[]> {
  const deletions: Work[] = []
  for (const { login, account } of await context.ledger.loginsOf(id)) {
    deletions.push(...(await forgetLogin(context, login, account)))
  }
  // Only an app with `guestUsers` adopts anyone, and that makes rows for its users.
  const adopted = context.callbacks.canCreate ? await context.ledger.waitingForGuest(id) : []
  for (const user of adopted) {
    deletions.push(...(await closeWaitingDevice(context, user, claimOfGuest(foldId(id)), id)))
  }
  return deletions
}

/** The login's own row goes last, so that whoever meets it after a crash can do this again. */
export async function forgetLogin(context: AccountsContext, login: string, account: string) {
  context.cache.forget(login)
  const deletions: Work[] = []
  for (const device of await context.ledger.waitingFor(login, account)) {
    deletions.push(...(await closeWaitingDevice(context, device, login, account)))
  }
  await context.ledger.removeLogin(login, account)
  return deletions
}

/** Closes a device that the login has claimed, together with the login's closed account. */
async function closeWaitingDevice(
  { ledger, pending, callbacks, report }: AccountsContext,
  device: string,
  login: string,
  account: string,
): Promise<Work[]> {
  if (callbacks.canDelete) {
    const deletion = await pending.add(beforeClosing(device))
    // Not `closed`: a merge may be under way, so settling the device has to settle the account too.
    await ledger.markMerged(device, login, account)
    return [deletion]
  }
  try {
    // An app without `onClose` deletes the account's data itself, so the device's has to be there.
    await callbacks.merge({ from: device, to: account }, login)
  } catch (error) {
    // The app may no longer be able to merge into this account. That must not keep it open.
    refuseFailure(report, error)
    await ledger.closeClaimed(device, login)
  }
  // The link's row stays pending, for any server of this app that does have `onClose`.
  return []
}

/**
 * With `subIsId`, the login of a closed account can never have another. A device that it claimed
 * during the closing would wait for good, so it is closed with that account.
 */
export async function closeIfOrphaned(
  context: AccountsContext,
  device: string,
  login: string,
  sub: string,
): Promise<void> {
  const status = await context.ledger.statusOf(device)
  if (status.kind !== 'claimed' || status.login !== login) return
  if (!(await context.ledger.isClosed(sub))) return
  const [deletion] = await closeWaitingDevice(context, device, login, sub)
  if (deletion) await context.tryFinishing(deletion)
}
