// Removes a sign-up that nobody has signed in to. The id stays its guest's, so no account is closed,
// and the app's delete hooks don't run: they would take the guest's data with them. With
// `guestUsers` the row stays too, and becomes a guest's again.
//
// Each function says whether it has removed the sign-up.
import type { AuthContext, GenericEndpointContext } from 'better-auth'
import { currentConnection } from '../common/connection.js'
import { deleteCredentials } from '../common/credentials.js'
import {
  byField,
  findUser,
  isUserModel,
  type Database,
  type Storage,
  type StoredUser,
} from '../common/database.js'
import { notesOf } from '../common/request-notes.js'
import {
  fieldsAsGuest,
  hasGuestUsers,
  isGuestRow,
  replaceFields,
} from '../guest-users/guest-row.js'
import { marksIn } from './marks.js'

/** For the guest who made the sign-up, unless a first session has begun. */
export async function removeReplaceable(
  context: AuthContext,
  database: Database,
  user: StoredUser,
): Promise<boolean> {
  const marks = marksIn(context, database)
  if (user.banned || isGuestRow(context, user)) return false
  // Whoever verified a reservation's address may have been a stranger.
  if (user.emailVerified && !(await marks.has('unused', user.id))) return false
  return (await marks.take('replaceable', user.id)) && removeUser(context, database, user)
}

/** For someone who needs its address or its id, unless its guest is signing in or was banned. */
export async function removeUnfinished(
  context: AuthContext,
  database: Database,
  user: StoredUser,
): Promise<boolean> {
  const marks = marksIn(context, database)
  if (!(await marks.isUnused(user.id)) || (await marks.wasBanned(user))) return false
  // A first session takes this mark too, so in a transaction the one waits for the other.
  await marks.take('replaceable', user.id)
  return !(await hasOwnSession(context, database, user.id)) && removeUser(context, database, user)
}

/** For a sign-up whose id is closed or merged, so that no session can finish it. */
export const removeLostSignUp = ({ context, atomically }: Storage, user: StoredUser) =>
  atomically((database) => removeUser(context, database, user, { isIdLost: true }))

/** For a call that has stored a user and then failed, where no transaction rolls that back. */
export async function undoSignUp({ context, atomically }: Storage, ctx: GenericEndpointContext) {
  const user = notesOf(ctx).storedUser
  // Inside a transaction, whether the call fails is not decided yet.
  if (!user || (await currentConnection(context)).transaction) return
  await atomically((database) => removeReplaceable(context, database, user)).catch((error) => {
    context.logger.error('local-first-identity could not undo a failed sign-up', error)
  })
}

async function hasOwnSession({ tables }: AuthContext, database: Database, id: string) {
  const sessions = tables.session
    ? await database.findMany<{ impersonatedBy?: unknown }>(byField('session', 'userId', id))
    : []
  return sessions.some((session) => !session.impersonatedBy)
}

/** Leaves alone a user whose address has changed since `user` was read. */
async function removeUser(
  context: AuthContext,
  database: Database,
  user: StoredUser,
  { isIdLost = false } = {},
): Promise<boolean> {
  const { id, email, emailVerified } = user
  if (!hasGuestUsers(context)) {
    const conditions = Object.entries({ id, email, emailVerified })
    const where = conditions.map(([field, value]) => ({ field, value }))
    await database.deleteMany({ model: 'user', where })
    return clearIfGone(context, database, id)
  }

  const guest = fieldsAsGuest(context, user)
  if (!(await replaceFields(database, user, guest))) return false
  // A first session is stored, and then reads the row. We have written the row, and now read the
  // sessions. So at least one sees the other, and no id is spent for a row that stays a guest's.
  const isFinished = async () =>
    (await hasOwnSession(context, database, id)) || !(await marksIn(context, database).isUnused(id))
  if (!isIdLost && (await isFinished())) {
    await replaceFields(database, { id, email: guest.email }, user)
    return false
  }
  // The marks stay. They mean nothing on a guest's row, and its next sign-up may need them already.
  await deleteCredentials(context, database, id)
  return true
}

/** Not every database cascades, and the next user with this id must inherit no way in. */
export async function clearIfGone(
  context: AuthContext,
  database: Database,
  id: string,
): Promise<boolean> {
  if (await findUser(database, id)) return false
  for (const [model, { fields }] of Object.entries(context.tables)) {
    for (const [field, { references }] of Object.entries(fields)) {
      if (!references || !isUserModel(context, references.model)) continue
      const { onDelete = 'cascade' } = references
      if (onDelete === 'cascade') await database.deleteMany(byField(model, field, id))
    }
  }
  if (context.tables.verification) await database.deleteMany(byField('verification', 'value', id))
  await marksIn(context, database).clear(id)
  return true
}
