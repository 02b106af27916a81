// All of the server's set-up for guests and accounts. No SQL merges or deletes a user's rows:
// `postgresUserData` finds them by their foreign keys.
import { betterAuth } from 'better-auth'
import { drizzleAdapter } from 'better-auth/adapters/drizzle'
import { jwt } from 'better-auth/plugins'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import {
  createAuthenticator,
  postgresAccounts,
  postgresUserData,
  providers,
} from 'local-first-identity/server'
import type { Database } from './database.mjs'
import { limitNewGuests } from './new-guest-limit.mjs'

const THIRTY_DAYS = 30 * 24 * 3600

export async function startAuth(db: Database, baseURL: string, secret: string) {
  const store = postgresAccounts(db.$client)
  await store.migrate()
  // A user has one row in each of these, so a merge has to choose.
  const onConflict = { settings: 'keep-account', usage: 'keep-account' } as const
  const userData = await postgresUserData(db.$client, { users: 'user', onConflict })
  const auth = createAuthenticator({
    localFirst: { appId: 'chat' },
    providers: [providers.betterAuth({ baseURL })],
    accounts: { store, ...userData },
    guests: { admit: limitNewGuests(), expireAfterSeconds: THIRTY_DAYS },
  })

  const authServer = betterAuth({
    baseURL,
    secret,
    database: drizzleAdapter(db, { provider: 'pg' }),
    emailAndPassword: { enabled: true },
    user: { deleteUser: { enabled: true } },
    plugins: [localFirstIdentity({ authenticator: auth, guestUsers: true }), jwt()],
  })
  // BetterAuth starts in the background, so a faulty set-up would otherwise show at the first request.
  await authServer.$context
  return { auth, authServer }
}
