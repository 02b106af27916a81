// With enumeration protection on, e-mail sign-up answers alike for a known and a new address.
// Only a new address reaches the creation of a user, so nothing that happens there may show.
import type { GenericEndpointContext } from 'better-auth'
import * as api from 'better-auth/api'
import { isRecord } from '../../common/options.js'
import { proofInRequest, type AfterRoute } from './proof.js'
import { findUser, type Storage } from '../common/database.js'
import { notesOf } from '../common/request-notes.js'
import { isRoute } from '../routes.js'
import { removeReplaceable } from '../sign-ups/removal.js'
import { ERROR_CODES, type ErrorCodes } from '../wire.js'

/** BetterAuth's own condition for a made-up success in place of "this user exists". */
export function hidesAccounts(ctx: { path?: string; context: GenericEndpointContext['context'] }) {
  const signUp = ctx.context.options.emailAndPassword
  const isProtected = Boolean(signUp?.requireEmailVerification) || signUp?.autoSignIn === false
  return isProtected && isRoute('signsUpByPassword', ctx.path)
}

/** BetterAuth turns a 403 from the creation of a user into that same made-up success. */
export function hiddenRefusal(code: keyof ErrorCodes): Error {
  return new api.APIError('FORBIDDEN', { ...ERROR_CODES[code] })
}

/** A made-up user has a random id, which would tell it from a real one with the proven id. */
export function answerWithProvenId(ctx: AfterRoute): object | undefined {
  const id = proofInRequest(ctx)?.id
  const { returned } = ctx.context
  if (id === undefined || !isRecord(returned) || !isRecord(returned.user)) return undefined
  return { ...returned, user: { ...returned.user, id } }
}

/**
 * A new address replaces the proof's earlier sign-up, so a known one must remove it too. Otherwise
 * the first address's verification link would work for a known second address, and fail for a new one.
 */
export async function removeEarlierSignUp(
  { context, atomically }: Storage,
  ctx: AfterRoute,
): Promise<void> {
  const earlier = notesOf(ctx).earlierSignUp
  if (!earlier || api.isAPIError(ctx.context.returned)) return
  if (earlier.email === String(ctx.body.email).toLowerCase()) return
  await atomically(async (database) => {
    const user = await findUser(database, earlier.id)
    if (user?.email === earlier.email) await removeReplaceable(context, database, user)
  }).catch((error) => {
    context.logger.error('local-first-identity could not remove an unverified sign-up', error)
  })
}
