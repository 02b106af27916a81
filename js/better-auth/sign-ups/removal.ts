// Removes a sign-up that nobody has signed in to. The id stays its guest's, so no account is closed,
// and the app's delete hooks don't run: they would take the guest's data with them.
import type { AuthContext } from 'better-auth'
import {
  byField,
  findUser,
  isUserModel,
  type Database,
  type StoredUser,
} from '../common/database.js'
import { marksIn } from './marks.js'

/** Removes `user` if the holder of their id may still replace them, and says whether it did. */
export async function removeReplaceable(
  context: AuthContext,
  database: Database,
  user: StoredUser,
): Promise<boolean> {
  const marks = marksIn(context, database)
  // Whoever verified a reservation's address may have been a stranger.
  if (user.banned || (user.emailVerified && !(await marks.has('unused', user.id)))) return false
  return (await marks.take('replaceable', user.id)) && removeUser(context, database, user)
}

/** Removes a reservation for the owner of its address, unless its guest is signing in or was banned. */
export async function displace(
  context: AuthContext,
  database: Database,
  user: StoredUser,
): Promise<boolean> {
  const marks = marksIn(context, database)
  if (!(await marks.isUnused(user.id)) || (await marks.wasBanned(user))) return false
  // A first session takes this mark too, so in a transaction the one waits for the other.
  await marks.take('replaceable', user.id)
  const sessions = context.tables.session
    ? await database.findMany<{ impersonatedBy?: unknown }>(byField('session', 'userId', user.id))
    : []
  return sessions.every((each) => each.impersonatedBy) && removeUser(context, database, user)
}

/** Leaves alone a user whose address changed or was verified since `user` was read. */
export async function removeUser(
  context: AuthContext,
  database: Database,
  { id, email, emailVerified }: StoredUser,
): Promise<boolean> {
  const where = Object.entries({ id, email, emailVerified }).map(([field, value]) => ({
    field,
    value,
  }))
  await database.deleteMany({ model: 'user', where })
  return clearIfGone(context, database, id)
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
