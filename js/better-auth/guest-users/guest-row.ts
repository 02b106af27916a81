// With `guestUsers`, a guest who writes has a row in BetterAuth's `user` table, which the app's
// foreign keys refer to. Deleting that row could cascade to the guest's data. So a sign-up changes
// the row in place, and the removal of an unfinished sign-up changes it back.
import type { AuthContext } from 'better-auth'
import { invalidOption } from '../../common/options.js'
import { findUser, type Database, type StoredUser } from '../common/database.js'
import { refusal } from '../common/refusal.js'

/** The same field as the anonymous plugin's, so that an app can switch without a migration. */
export const guestSchema = () =>
  ({
    user: {
      fields: {
        isAnonymous: { type: 'boolean', required: false, input: false, defaultValue: false },
      },
    },
  }) as const

// A local-first id is a UUID of version 5. The anonymous plugin's users have random ids.
const LOCAL_FIRST_ID = /^[\da-f]{8}-[\da-f]{4}-5/i

const GUEST_USERS = Symbol('local-first guest users')

export const hasGuestUsers = (context: object): boolean => GUEST_USERS in context

export const isGuestRow = (context: AuthContext, { id, isAnonymous }: StoredUser): boolean =>
  Boolean(isAnonymous) && LOCAL_FIRST_ID.test(id) && hasGuestUsers(context)

function guestFields() {
  const now = new Date()
  return {
    name: 'Anonymous',
    email: `${crypto.randomUUID()}@anonymous.placeholder.invalid`,
    emailVerified: false,
    isAnonymous: true,
    createdAt: now,
    updatedAt: now,
  }
}

/** The user's fields that `guestFields` gives no value. */
function otherFields({ tables }: AuthContext) {
  const given = { id: true, ...guestFields() }
  return Object.entries(tables.user?.fields ?? {}).filter(([name]) => !(name in given))
}

/** Throws if BetterAuth's users have a field that a guest's row could not fill. */
export function turnOnGuestUsers(context: AuthContext): void {
  Object.assign(context, { [GUEST_USERS]: true })
  const names = otherFields(context)
    .filter(([, field]) => field.required !== false && field.defaultValue === undefined)
    .map(([name]) => `user.${name}`)
  if (names.length === 0) return
  throw invalidOption(
    `guestUsers can't store a guest without a value for ${names.join(', ')}; give each a defaultValue, or required: false`,
  )
}

/** Does nothing if a user has the id. The app's create hooks don't run, since nobody has signed up. */
export async function createGuestRow(database: Database, id: string): Promise<void> {
  if (await findUser(database, id)) return
  try {
    await database.create({ model: 'user', data: { id, ...guestFields() }, forceAllowId: true })
  } catch (error) {
    // Another server, or the guest's own sign-up, may have come first.
    if (!(await findUser(database, id))) throw error
  }
}

/** Of changes that race, one gets `true`, since each gives the row another address. */
export async function replaceFields(
  database: Database,
  { id, email }: Pick<StoredUser, 'id' | 'email'>,
  fields: object,
): Promise<boolean> {
  const where = Object.entries({ id, email }).map(([field, value]) => ({ field, value }))
  const update = { ...fields, id: undefined }
  return (await database.updateMany({ model: 'user', where, update })) > 0
}

/** What makes a guest's row a sign-up's. Fields that the sign-up does not set keep their value. */
export const signUpFields = (user: object): object => ({
  createdAt: new Date(),
  updatedAt: new Date(),
  ...user,
  isAnonymous: false,
})

/** What makes `user` a guest's row again. Nothing that was typed at the sign-up stays. */
export function fieldsAsGuest(context: AuthContext, user: StoredUser): { email: string } {
  const cleared = otherFields(context)
    .filter(([name]) => Reflect.get(user, name) != null)
    .map(([name, { defaultValue = null }]) => [
      name,
      typeof defaultValue === 'function' ? defaultValue() : defaultValue,
    ])
  return { ...Object.fromEntries(cleared), ...guestFields() }
}

/** Nobody signs in as a guest's row, so it gets no session, password or social account. */
export async function refuseGuestRow(context: AuthContext, database: Database, id: string) {
  const user = hasGuestUsers(context) && (await findUser(database, id))
  if (!user || !isGuestRow(context, user)) return
  throw refusal('PROOF_REQUIRED', 'This user is a guest, and only they can sign up with their id')
}
