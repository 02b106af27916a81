// Closes an id only if it is a guest's.
//
// A link competes with this on the id's own row. A sign-up that waits for its verification writes no
// such row, so it competes on a ticket. The closing takes a ticket, looks for a user, and then marks
// the ticket as decided. The sign-up stores its user, and then withdraws any ticket. So either the
// closing sees the user, or its ticket is gone and it looks again, or the sign-up finds the id closed.
import { failAs, StoreFailure } from '../../common/store-failure.js'
import { foldId } from '../../common/user-id.js'
import { withinSeconds } from '../async/deadline.js'
import type { AccountsContext } from './context.js'
import { beforeGuestClosing } from './pending.js'
import { DECIDED, ticketName } from './row-format.js'

const MAX_TRIES = 4

/** Also true for an id that is closed already, so that a failed deletion can be tried again. */
export async function mayBeGuest(context: AccountsContext, id: string): Promise<boolean> {
  const { ledger } = context
  const { kind } = await ledger.holderOf(id)
  if (kind !== 'free' && kind !== 'closed') return false
  // An account with a random id has no row of its own.
  return (await ledger.loginsOf(id)).length === 0 && !(await hasUser(context, foldId(id)))
}

/** Tells whether the id is closed. `finish` runs the deletion. */
export async function closeGuest(
  context: AccountsContext,
  given: string,
  finish = context.finish,
): Promise<boolean> {
  const { ledger, pending, callbacks } = context
  if (!(await mayBeGuest(context, given))) return false
  const id = foldId(given)
  const work = await pending.add(beforeGuestClosing(id))
  const isClosed = (await decide(context, id)) && (await ledger.closeIfFree(id)).kind === 'closed'
  if (isClosed) context.onSpent(id)
  if (isClosed && callbacks.canDelete) {
    await finish(work)
    return true
  }
  await withdrawTicket(context, id)
  if (isClosed) await context.users?.afterMoved(id)
  await pending.remove(work)
  if (isClosed) context.report({ type: 'closed', id, message: `Closed ${id}` })
  return isClosed
}

/** Makes any closing of this guest look for a user again. One that has decided is completed. */
export async function withdrawTicket(context: AccountsContext, id: string): Promise<void> {
  const { rows, ledger } = context
  const name = ticketName(id)
  const ticket = await rows.ownerOf(name)
  if (ticket === undefined || (ticket !== DECIDED && (await rows.delete(name, ticket)))) return
  // A new ticket was taken after this call began, so its closing has yet to look for a user.
  if (ticket !== DECIDED && (await rows.ownerOf(name)) !== DECIDED) return
  await ledger.closeIfFree(id)
  await rows.delete(name, DECIDED)
}

async function decide(context: AccountsContext, id: string): Promise<boolean> {
  const { rows, extensions } = context
  if (!extensions.some((each) => each.hasUser)) return true
  const name = ticketName(id)
  for (let tries = 0; tries < MAX_TRIES; tries++) {
    // Closings that run at the same time share one ticket.
    const ticket = await rows.claim(name, `ticket:${crypto.randomUUID()}`)
    if (ticket === DECIDED) return true
    if (await hasUser(context, id)) return false
    if (ticket !== undefined && (await rows.update(name, ticket, DECIDED))) return true
  }
  throw new StoreFailure(`The closing of the guest ${id} was interrupted too often`, {
    ids: { id },
  })
}

async function hasUser({ extensions, settings }: AccountsContext, id: string): Promise<boolean> {
  const ask = async () => {
    const answers = Promise.all(extensions.map(async (each) => each.hasUser?.(id)))
    return (await withinSeconds(settings.timeoutSeconds, answers)).some(Boolean)
  }
  return ask().catch(failAs("BetterAuth's users could not be read"))
}
