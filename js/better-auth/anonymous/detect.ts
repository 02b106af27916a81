// Recognises the users of BetterAuth's anonymous plugin, also in an app that has removed that plugin.
import type { AuthContext } from 'better-auth'
import * as betterAuth from 'better-auth'
import { byField, type StoredUser } from '../common/database.js'

type Context = Pick<AuthContext, 'adapter' | 'tables'>

// What that plugin makes up, unless the app has given it functions of its own.
const DEFAULT_NAME = 'Anonymous'
const DEFAULT_ADDRESSES = [
  /@anonymous\.placeholder\.invalid$/,
  /^temp-[a-z\d]{32}@/i,
  /^temp@[a-z\d]{32}\.com$/i,
]

/**
 * Without that plugin, BetterAuth no longer reads the `isAnonymous` column. A visitor can choose a
 * name and an address too, so those count only for a user who has no other way to sign in.
 */
export async function isAnonymous(context: Context, user: StoredUser): Promise<boolean> {
  if (user.isAnonymous) return true
  // The addresses count beside the column too, since the app may have dropped it and added it again.
  const hasDefaultAddress = DEFAULT_ADDRESSES.some((address) => address.test(user.email))
  const hasDefaultName = user.name === DEFAULT_NAME && !context.tables.user?.fields.isAnonymous
  return (hasDefaultAddress || hasDefaultName) && !(await canSignIn(context, user))
}

/** Whether the user has more than their session: a password, a provider, a passkey, or a proven address. */
export async function canSignIn({ adapter, tables }: Context, user: StoredUser): Promise<boolean> {
  if (user.emailVerified || user.phoneNumberVerified) return true
  const database = await betterAuth.getCurrentAdapter(adapter)
  for (const model of ['account', 'passkey']) {
    if (tables[model] && (await database.findOne(byField(model, 'userId', user.id)))) return true
  }
  return false
}
