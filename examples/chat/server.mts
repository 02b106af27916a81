// Express, BetterAuth and Drizzle behind one page.
import { randomBytes } from 'node:crypto'
import { toNodeHandler } from 'better-auth/node'
import type { Express } from 'express'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import type { Authenticator } from 'local-first-identity/server'
import { servePage, type Site } from '../shared/serve-page.mjs'
import { chatApi } from './api.mjs'
import { startAuth } from './auth.mjs'
import { openDatabase, type Database } from './database.mjs'
import { standInModel, type Model } from './model.mjs'

interface Options {
  port: number
  /** Default: an empty PostgreSQL in memory. */
  databaseUrl?: string | undefined
  /** BetterAuth encrypts its stored keys with it, so it has to last as long as the database. */
  secret?: string | undefined
  model?: Model
  /** Lets a test stand behind a proxy, read the tables, and sweep without waiting for the timer. */
  onStart?(parts: { app: Express; db: Database; auth: Authenticator }): void
}

const PAGE = {
  script: new URL('web/main.tsx', import.meta.url),
  files: new URL('public', import.meta.url),
}

export async function startChatApp(options: Options) {
  const { port, databaseUrl, model = standInModel } = options
  if (databaseUrl && !options.secret) {
    throw new Error(
      'With DATABASE_URL, set BETTER_AUTH_SECRET too: 32 random characters that you keep',
    )
  }
  const secret = options.secret || randomBytes(32).toString('hex')

  async function addApi({ app, baseURL, stopping }: Site) {
    const { db, close } = await openDatabase(databaseUrl)
    const { auth, authServer } = await startAuth(db, baseURL, secret)
    options.onStart?.({ app, db, auth })

    app.all('/api/auth/*path', toNodeHandler(authServer))
    app.use('/api/link', linkAccount(auth))
    app.use('/api', requireAuth(auth), chatApi(db, model, stopping))

    return async function closeApi() {
      await auth.close()
      await close()
    }
  }
  return servePage(port, PAGE, addApi)
}
