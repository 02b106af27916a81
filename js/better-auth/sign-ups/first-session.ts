// A session makes a sign-up final: it can't be replaced any more, and its id is spent.
import type { GenericEndpointContext, Session } from 'better-auth'
import * as cookies from 'better-auth/cookies'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { findUser, type StoredUser, type Storage } from '../common/database.js'
import { isSignUpOwner } from './ownership.js'
import { marksIn } from './marks.js'
import { orUnavailable, refusal } from '../common/refusal.js'
import { notesOf } from '../common/request-notes.js'
import { isGuestRow, refuseGuestRow } from '../guest-users/guest-row.js'
import { isRoute } from '../routes.js'
import { notTheOwner } from './reservation.js'
import { removeLostSignUp } from './removal.js'

/**
 * Runs once the session is committed and before its token leaves the server. Any earlier, a rollback
 * or a later hook could still refuse the session, and the guest would have lost their id for nothing.
 */
export async function confirmSession(
  storage: Storage,
  ids: SignUpIds | undefined,
  session: Session & { impersonatedBy?: unknown },
  ctx: GenericEndpointContext | null,
): Promise<void> {
  const { context, database } = storage
  const id = String(session.userId)
  const marks = marksIn(context, database)
  try {
    await refuseGuestRow(context, database, id)
    if (session.impersonatedBy || isRoute('signsInAnonymously', ctx?.path)) return
    if (!ids) return void (await marks.take('replaceable', id))
    const isFirst = await marks.isUnused(id)
    const signUp = isFirst && (await findUser(database, id))
    if (signUp && ctx && !(await isSignUpOwner(ctx, signUp))) throw notTheOwner()
    if (isFirst) await marks.take('replaceable', id)
    // A reservation may have been displaced since the route found it.
    const user = await findUser(database, id)
    if (!user || isGuestRow(context, user)) throw refusal('SIGN_UP_REMOVED')
    if (!(await orUnavailable(context, ids.spend(id)))) throw await refuseLostId(storage, user, ctx)
    if (isFirst) await marks.take('unused', id)
  } catch (error) {
    if (ctx?.context.newSession?.session.token === session.token) {
      cookies.deleteSessionCookie(ctx)
      ctx.context.setNewSession(null)
    }
    await context.internalAdapter.deleteSession(session.token)
    throw error
  }
}

/**
 * The id was closed, or merged into another account. The user is deleted only if they never signed
 * in, or a new owner has just verified the address.
 */
async function refuseLostId(
  storage: Storage,
  user: StoredUser,
  ctx: GenericEndpointContext | null,
): Promise<Error> {
  const { context, database } = storage
  const { id } = user
  // BetterAuth has then dropped every earlier way in to this user, as those of a stranger.
  const hasNewOwner = user.emailVerified && ctx && notesOf(ctx).unverified.has(id)
  if (hasNewOwner || (await marksIn(context, database).has('unused', id))) {
    if (await removeLostSignUp(storage, user)) return refusal('SIGN_UP_REMOVED')
  }
  context.logger.error(
    `local-first-identity: the id of user ${id} is closed or part of another account; remove the user to free their address`,
  )
  return refusal('ACCOUNT_CLOSED')
}
