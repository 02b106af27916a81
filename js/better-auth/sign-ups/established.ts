// Users who signed up before `accounts` was on, or were imported, own an id that is not spent yet.
import { byField, findUser, type Storage } from '../common/database.js'
import { isGuestRow } from '../guest-users/guest-row.js'
import { marksIn } from './marks.js'

/** Whether a user has this id who may have signed in. Any other sign-up is still its guest's. */
export async function isEstablished({ context, database }: Storage, id: string) {
  const user = await findUser(database, id)
  if (!user || isGuestRow(context, user)) return false
  if (await marksIn(context, database).isUnused(id)) return false

  const { requireEmailVerification } = context.options.emailAndPassword ?? {}
  if (!requireEmailVerification || user.emailVerified || user.phoneNumberVerified) return true
  const waysIn = await database.findMany<{ providerId: string }>(byField('account', 'userId', id))
  // A password is no way in until the address is verified.
  return waysIn.some(({ providerId }) => providerId !== 'credential')
}
