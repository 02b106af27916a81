// BetterAuth assumes that an id never passes to another sign-up, but a guest may replace theirs. This
// keeps a code or a link that was sent to the first address from working for the second.
import type { AuthContext, GenericEndpointContext, User } from 'better-auth'
import { isRecord } from '../../common/options.js'
import { notesOf } from '../common/request-notes.js'
import { isRoute } from '../routes.js'

export function noteIfUnverified(ctx: GenericEndpointContext, user: User): void {
  if (!user.emailVerified) notesOf(ctx).unverified.set(user.id, user)
}

/** Routes find a user by address and later verify them by id. This makes the second step by address. */
export function updateByAddress<Updated extends Record<string, unknown>>(
  ctx: GenericEndpointContext,
  inner: AuthContext['internalAdapter'],
  id: string,
  fields: Partial<User>,
): Promise<User & Updated> {
  const { unverified } = notesOf(ctx)
  if (fields.email && fields.email !== unverified.get(id)?.email) unverified.delete(id)
  const email = fields.emailVerified ? unverified.get(id)?.email : undefined
  return email ? inner.updateUserByEmail(email, fields) : inner.updateUser(id, fields)
}

/** Dates a reset token at the sign-up that it is for, which may be replaced before it is stored. */
export function dateResetToken(token: { value: string }, ctx: GenericEndpointContext | null) {
  const user =
    ctx && isRoute('requestsResetLink', ctx.path) && notesOf(ctx).unverified.get(token.value)
  return user ? { data: { createdAt: user.createdAt } } : undefined
}

/**
 * Gives the id of the user whose password the request may reset, where `choose` may name another than
 * the token does. Voids a token that is older than its user.
 */
export async function checkResetToken(
  ctx: GenericEndpointContext,
  choose: (user: User) => Promise<User>,
): Promise<string | undefined> {
  const { internalAdapter } = ctx.context
  const body: unknown = ctx.body
  const text: unknown = (isRecord(body) && body.token) || ctx.query?.token
  if (typeof text !== 'string') return undefined
  const identifier = `reset-password:${text}`
  const token = await internalAdapter.findVerificationValue(identifier)
  const user = token && (await internalAdapter.findUserById(token.value))
  if (!user || new Date(token.expiresAt) < new Date()) return undefined
  const isVoid = new Date(token.createdAt) < new Date(user.createdAt)
  const id = isVoid ? undefined : (await choose(user)).id
  if (id === user.id) return id
  await internalAdapter.deleteVerificationByIdentifier(identifier)
  const expiresAt = new Date(token.expiresAt)
  if (id) await internalAdapter.createVerificationValue({ identifier, value: id, expiresAt })
  return id
}
