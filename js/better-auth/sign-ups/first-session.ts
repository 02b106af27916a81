// A session makes a sign-up final: it can't be replaced any more, and its id is spent.
import type { GenericEndpointContext, Session } from 'better-auth'
import * as cookies from 'better-auth/cookies'
import { isRecord } from '../../common/options.js'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { findUser, type StoredUser, type Storage } from '../common/database.js'
import { isSignUpOwner } from './ownership.js'
import { marksIn } from './marks.js'
import { orUnavailable, refusal } from '../common/refusal.js'
import { notesOf } from '../common/request-notes.js'
import { isRoute } from '../routes.js'
import { notTheOwner } from './reservation.js'
import { removeUser } from './removal.js'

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
  if (session.impersonatedBy || isRoute('signsInAnonymously', ctx?.path)) return
  const { context, database } = storage
  const id = String(session.userId)
  const marks = marksIn(context, database)
  try {
    if (!ids) return void (await marks.take('replaceable', id))
    const isFirst = await marks.isUnused(id)
    const signUp = isFirst && (await findUser(database, id))
    if (signUp && ctx && !(await isSignUpOwner(ctx, signUp))) throw notTheOwner()
    if (isFirst) await marks.take('replaceable', id)
    // A reservation may have been displaced since the route found it.
    const user = await findUser(database, id)
    if (!user) throw refusal('SIGN_UP_REMOVED')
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
  { context, database, atomically }: Storage,
  user: StoredUser,
  ctx: GenericEndpointContext | null,
): Promise<Error> {
  const { id } = user
  // BetterAuth has then dropped every earlier way in to this user, as those of a stranger.
  const hasNewOwner = user.emailVerified && ctx && notesOf(ctx).unverified.has(id)
  if (hasNewOwner || (await marksIn(context, database).has('unused', id))) {
    if (await atomically((inner) => removeUser(context, inner, user))) {
      return refusal('SIGN_UP_REMOVED')
    }
  }
  context.logger.error(
    `local-first-identity: the id of user ${id} is closed or part of another account; remove the user to free their address`,
  )
  return refusal('ACCOUNT_CLOSED')
}

/** Frees the request's address from an unused sign-up whose id is lost, so that the first try works. */
export async function freeAddress(
  { context, database, atomically }: Storage,
  ids: SignUpIds,
  { body }: GenericEndpointContext,
): Promise<void> {
  if (!isRecord(body) || typeof body.email !== 'string') return
  try {
    const id = (await context.internalAdapter.findUserByEmail(body.email))?.user.id
    if (!id || !(await marksIn(context, database).has('unused', id))) return
    if ((await ids.stateOf(id)) !== 'lost') return
    const user = await findUser(database, id)
    if (user && !user.banned) await atomically((inner) => removeUser(context, inner, user))
  } catch (error) {
    // An error would show that the address is known. The session's own check still holds.
    context.logger.error('local-first-identity could not check an unused sign-up', error)
  }
}
