// Express, BetterAuth and an embedded PostgreSQL behind one page.
import { randomBytes } from 'node:crypto'
import { fileURLToPath } from 'node:url'
import { toNodeHandler } from 'better-auth/node'
import { jwt } from 'better-auth/plugins'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { linkAccount } from 'local-first-identity/express'
import {
  createAuthenticator,
  memoryStore,
  postgresAccounts,
  providers,
} from 'local-first-identity/server'
import { startEmbeddedDatabase } from '../shared/embedded-database.mjs'
import { endOtherSessionsAtOnce } from '../shared/end-other-sessions.mjs'
import { servePage, type Site } from '../shared/serve-page.mjs'
import { APP_ID } from './names.mjs'
import { notesApi } from './notes-api.mjs'

const files = new URL('public', import.meta.url)
const script = new URL('web/main.tsx', import.meta.url)

export const startNotesApp = (port: number) => servePage(port, { script, files }, addApi)

async function addApi({ app, baseURL }: Site) {
  const database = await startEmbeddedDatabase()
  const store = postgresAccounts(database)
  await store.migrate()
  // One verifier for the self-signed tokens before sign-up and BetterAuth's JWTs after it.
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [providers.betterAuth({ baseURL })],
    revocations: memoryStore(),
    // A guest outlives Safari's purge of the page's storage, and can go on with their phone.
    cookies: { backup: true },
    guests: { pairing: true },
    accounts: {
      store,
      // A second device wrote notes as a guest before its user signed in.
      onMerge: ({ from, to }) =>
        database.query('update note set owner = $2 where owner = $1', [from, to]),
      onClose: ({ id }) => database.query('delete from note where owner = $1', [id]),
    },
  })
  const betterAuth = await database.startBetterAuth({
    baseURL,
    secret: randomBytes(32).toString('base64url'),
    emailAndPassword: { enabled: true },
    user: { deleteUser: { enabled: true } },
    plugins: [localFirstIdentity({ authenticator: auth }), jwt(), endOtherSessionsAtOnce(auth)],
  })

  app.all('/api/auth/*path', toNodeHandler(betterAuth))
  app.use('/api/link', linkAccount(auth))
  app.use('/api', await notesApi(database, auth))
  app.get('/shared/:shareId', (_, res) =>
    res.sendFile('index.html', { root: fileURLToPath(files) }),
  )

  return async () => {
    await auth.close()
    await database.close()
  }
}
