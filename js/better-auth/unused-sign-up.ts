// Removes a sign-up that nobody has signed in to. The id stays its guest's, so no account is closed,
// and the app's delete hooks don't run: they would take the guest's data with them.
import type { AuthContext } from 'better-auth'
import { byField, findUser, isUserModel, type Database, type StoredUser } from './database.js'
import { marksIn } from './marks.js'

/** Removes `user` if the holder of their id may still replace them, and says whether it did. */
export async function removeReplaceable(
  context: AuthContext,
  database: Database,
  user: StoredUser,
): Promise<boolean> {
  if (user.emailVerified || user.banned) return false
  if (!(await marksIn(context, database).take('replaceable', user.id))) return false
  return removeUser(context, database, user)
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
  if (await findUser(database, id)) return false

  // Not every database cascades, and the next user with this id must inherit no way in.
  for (const [model, { fields }] of Object.entries(context.tables)) {
    for (const [field, { references }] of Object.entries(fields)) {
      if (!references || !isUserModel(context, references.model)) continue
      const { onDelete = 'cascade' } = references
      if (onDelete === 'cascade') await database.deleteMany(byField(model, field, id))
    }
  }
  if (context.tables.verification) await database.deleteMany(byField('verification', 'value', id))
  const marks = marksIn(context, database)
  await marks.take('replaceable', id)
  await marks.take('unused', id)
  return true
}
