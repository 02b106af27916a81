// Express, BetterAuth and an embedded PostgreSQL behind one page.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import type { AddressInfo } from 'node:net'
import { fileURLToPath } from 'node:url'
import { toNodeHandler } from 'better-auth/node'
import { jwt } from 'better-auth/plugins'
import { build } from 'esbuild'
import express from 'express'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { linkAccount } from 'local-first-identity/express'
import { createAuthenticator, postgresAccounts, providers } from 'local-first-identity/server'
import { startEmbeddedDatabase } from '../shared/embedded-database.mjs'
import { APP_ID } from './names.mjs'
import { notesApi } from './notes-api.mjs'

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url))

export async function startNotesApp(port: number) {
  const app = express()
  const server = app.listen(port, '127.0.0.1')
  await once(server, 'listening')
  // Passkeys work on the name localhost, and not on an IP address.
  const baseURL = `http://localhost:${(server.address() as AddressInfo).port}`

  const database = await startEmbeddedDatabase()
  const store = postgresAccounts(database)
  await store.migrate()
  // One verifier for the self-signed tokens before sign-up and BetterAuth's JWTs after it.
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [providers.betterAuth({ baseURL })],
    accounts: {
      store,
      // A second device wrote notes as a guest before its user signed in.
      onMerge: ({ from, to }) =>
        database.query('update note set owner = $2 where owner = $1', [from, to]),
    },
  })
  const betterAuth = await database.startBetterAuth({
    baseURL,
    secret: randomBytes(32).toString('base64url'),
    emailAndPassword: { enabled: true },
    plugins: [localFirstIdentity({ authenticator: auth }), jwt()],
  })
  const script = await bundlePage()

  app.use((req, res, next) => {
    // Another host name would be another origin, with a secret of its own.
    if (req.hostname !== 'localhost') return res.redirect(baseURL)
    // Any script on the page can read the secret, so only our own may run.
    res.set('content-security-policy', "default-src 'self'; frame-ancestors 'none'")
    next()
  })
  app.all('/api/auth/*path', toNodeHandler(betterAuth))
  app.use('/api/link', linkAccount(auth))
  app.use('/api', await notesApi(database, auth))
  app.get('/app.js', (_, res) => res.type('js').send(script))
  app.get('/shared/:shareId', (_, res) => res.sendFile('index.html', { root: here('public') }))
  app.use(express.static(here('public')))
  return { baseURL }
}

async function bundlePage(): Promise<string | undefined> {
  const entryPoints = [here('web/main.tsx')]
  const { outputFiles } = await build({ entryPoints, bundle: true, minify: true, write: false })
  return outputFiles[0]?.text
}
