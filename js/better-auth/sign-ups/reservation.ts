// Until its first session, a sign-up is only a reservation: it holds an address for a guest, who may
// have mistyped it. Look-ups by anyone but that guest don't find it. So whoever proves the address
// is signed up as a new user, and that user displaces the reservation.
import type { Account, GenericEndpointContext } from 'better-auth'
import { isRecord } from '../../common/options.js'
import type { SignUpIds } from '../../server/accounts/sign-up-ids.js'
import { currentConnection } from '../common/connection.js'
import type { StoredUser } from '../common/database.js'
import { isSignUpOwner } from './ownership.js'
import { marksIn, type Marks } from './marks.js'
import { orUnavailable, refusal } from '../common/refusal.js'
import { notesOf } from '../common/request-notes.js'
import { isRoute } from '../routes.js'

type FoundUser = { user: StoredUser; accounts: Account[] }

export const notTheOwner = (): Error =>
  refusal(
    'PROOF_REQUIRED',
    'This sign-up is not finished; sign in with its password, or on the device that made it',
  )

const marksOf = async ({ context }: GenericEndpointContext): Promise<Marks> =>
  marksIn(context, (await currentConnection(context)).database)

/** It never calls the account store, so it is safe inside a transaction. */
async function isAnothersSignUp(ctx: GenericEndpointContext, user: StoredUser): Promise<boolean> {
  return (await (await marksOf(ctx)).isUnused(user.id)) && !(await isSignUpOwner(ctx, user))
}

/** Whether `user` is a reservation that the request may not use. If so, a new user may displace it. */
async function isHiddenFromRequest(ctx: GenericEndpointContext, ids: SignUpIds, user: StoredUser) {
  if (!(await isAnothersSignUp(ctx, user))) return false
  const state = await orUnavailable(ctx.context, ids.stateOf(user.id))
  const marks = await marksOf(ctx)
  // A first session that broke off, or a reset in an older release, has made the id this user's.
  const isFinished = state === 'own' && !(await marks.wasBanned(user))
  if (isFinished) await marks.clear(user.id)
  else notesOf(ctx).hidden.push(user)
  return !isFinished
}

/** Decides what a route's look-up by address finds. `confirmSession` stops a route that gets around it. */
export async function showFoundUser(
  ctx: GenericEndpointContext,
  ids: SignUpIds,
  found: FoundUser,
): Promise<FoundUser | null> {
  const { path, body, context } = ctx
  // This may replace one user by another. That is safe only because the route checks its code
  // before it looks the user up, and a test pins that order.
  if (isRoute('resetsByCode', path)) {
    const user = await userToReset(ctx, ids, found.user)
    return user === found.user ? found : { user, accounts: [] }
  }
  if (isRoute('verifiesAddress', path) && (await isAnothersSignUp(ctx, found.user))) {
    context.options.emailVerification!.autoSignInAfterVerification = false
  }
  // A route that is given a password, to check or to store, needs the true answer too.
  const takesPassword = isRecord(body) && 'password' in body && !isRoute('signsInByCode', path)
  if (!path || takesPassword || isRoute('seesUnfinishedSignUps', path)) return found
  return (await isHiddenFromRequest(ctx, ids, found.user)) ? null : found
}

/** Only the guest who made a sign-up may add a password or a social account to it. */
export async function refuseStrangersCredential(ctx: GenericEndpointContext, userId: string) {
  const user = await ctx.context.internalAdapter.findUserById(userId)
  if (user && (await isAnothersSignUp(ctx, user))) throw notTheOwner()
}

/**
 * Gives the user whose password a valid code or link resets. If `user` is another guest's reservation,
 * that is a new user, whom the plugin creates because a reset never does.
 */
export async function userToReset(
  ctx: GenericEndpointContext,
  ids: SignUpIds,
  user: StoredUser,
): Promise<StoredUser> {
  if (!(await isHiddenFromRequest(ctx, ids, user))) return user
  const { tables, internalAdapter } = ctx.context
  // What the guest typed is theirs. Only what a user can't be stored without is carried over.
  const required = Object.entries(tables.user?.fields ?? {})
    .filter(([, field]) => field.required !== false && field.defaultValue === undefined)
    .map(([name]) => [name, Reflect.get(user, name)])
  const fields = {
    ...Object.fromEntries(required),
    email: user.email,
    name: '',
    emailVerified: true,
  }
  const created = await internalAdapter.createUser(fields, { method: 'email-password' })
  if (!created) throw notTheOwner()
  return created
}

/** The reservation that holds a new user's address. Throws unless they have proven that address. */
export function reservationInWayOf(
  ctx: GenericEndpointContext,
  user: Record<string, unknown>,
): StoredUser | undefined {
  const held = notesOf(ctx).hidden.find(({ email }) => email === user.email)
  if (held && !user.emailVerified) throw notTheOwner()
  return held
}
