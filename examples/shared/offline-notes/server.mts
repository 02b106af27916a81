// What the servers of examples/sync-engine and examples/zero share: the page, and the sign-in.
import { randomBytes } from 'node:crypto'
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { betterAuth, type BetterAuthOptions } from 'better-auth'
import { getMigrations } from 'better-auth/db/migration'
import { toNodeHandler } from 'better-auth/node'
import { jwt } from 'better-auth/plugins'
import type { Express } from 'express'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { linkAccount } from 'local-first-identity/express'
import type { Authenticator } from 'local-first-identity/server'
import { endOtherSessionsAtOnce } from '../end-other-sessions.mjs'

export const PAGE_FILES = new URL('public', import.meta.url)

/** Set TOKEN_SECONDS low to watch tokens being renewed. */
const tokenSeconds = Number(process.env.TOKEN_SECONDS) || 900

/** DATA_DIR, or else .data beside the module at `moduleUrl`. */
export function dataFolder(moduleUrl: string): string {
  const folder = process.env.DATA_DIR?.trim() || fileURLToPath(new URL('.data', moduleUrl))
  mkdirSync(folder, { recursive: true })
  return folder
}

function keepSecretIn(file: string): string {
  if (!existsSync(file)) writeFileSync(file, randomBytes(32).toString('base64url'), { mode: 0o600 })
  return readFileSync(file, 'utf8')
}

export async function serveSignIn(
  app: Express,
  auth: Authenticator,
  {
    folder,
    ...settings
  }: { baseURL: string; folder: string; database: BetterAuthOptions['database'] },
): Promise<void> {
  const options = {
    ...settings,
    secret: keepSecretIn(join(folder, 'secret')),
    emailAndPassword: { enabled: true },
    user: { deleteUser: { enabled: true } },
    plugins: [
      localFirstIdentity({ authenticator: auth }),
      jwt({ jwt: { expirationTime: `${tokenSeconds}s` } }),
      endOtherSessionsAtOnce(auth),
    ],
  }
  await (await getMigrations(options)).runMigrations()
  app.all('/api/auth/*path', toNodeHandler(betterAuth(options)))
  app.use('/api/link', linkAccount(auth))
}
