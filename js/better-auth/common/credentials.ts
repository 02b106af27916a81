// The rows of BetterAuth and its plugins by which someone can act as a user.
import type { AuthContext } from 'better-auth'
import { byField, type Database } from './database.js'

// By name, since a plugin's other tables, such as an organization's members, may hold a guest's data.
const MODELS = [
  'session',
  'account',
  'passkey',
  'walletAddress',
  'twoFactor',
  'deviceCode',
  'apikey',
  'oauthAccessToken',
  'oauthRefreshToken',
  'oauthConsent',
]

/** Sessions in `secondaryStorage` are not among them. */
export async function deleteCredentials({ tables }: AuthContext, database: Database, id: string) {
  for (const model of MODELS) {
    const field = ['userId', 'referenceId'].find((name) => tables[model]?.fields[name])
    if (field) await database.deleteMany(byField(model, field, id))
  }
}
