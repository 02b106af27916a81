// The backend: notes that guests and signed-in users own alike, with BetterAuth and one other provider.
import { randomBytes } from 'node:crypto'
import { toNodeHandler } from 'better-auth/node'
import { jwt } from 'better-auth/plugins'
import express from 'express'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import {
  createAuthenticator,
  postgresAccounts,
  providers,
  type Provider,
} from 'local-first-identity/server'
import { startEmbeddedDatabase } from '../shared/embedded-database.mjs'
import { listen } from '../shared/listen.mjs'

export const APP_ID = 'my-app'

/** Listens on a free port, with an empty database. */
export async function startServer(hostedProvider: Provider) {
  const app = express()
  const { origin: baseURL, stop: stopListening } = await listen(app)

  const database = await startEmbeddedDatabase()
  await database.query('create table notes (id serial primary key, owner text, body text)')
  // This database is new at each start, so the table's creation is no news.
  const store = postgresAccounts(database, { onEvent() {} })
  await store.migrate()

  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [providers.betterAuth({ baseURL }), hostedProvider],
    accounts: {
      store,
      onMerge: ({ from, to }) =>
        database.query('update notes set owner = $2 where owner = $1', [from, to]),
      onClose: ({ id }) => database.query('delete from notes where owner = $1', [id]),
    },
  })
  const authServer = await database.startBetterAuth({
    baseURL,
    // A real app keeps one secret across restarts, in BETTER_AUTH_SECRET.
    secret: randomBytes(32).toString('base64url'),
    emailAndPassword: { enabled: true },
    plugins: [localFirstIdentity({ authenticator: auth }), jwt()],
  })

  app.all('/api/auth/*path', toNodeHandler(authServer))
  app.use('/api/link', linkAccount(auth))
  app.use('/api/notes', requireAuth(auth), express.json(), async (req, res) => {
    const { id } = req.auth!
    if (req.method === 'POST') {
      await database.query('insert into notes (owner, body) values ($1, $2)', [id, req.body.text])
    }
    const query = 'select body from notes where owner = $1 order by id'
    const { rows } = await database.query<{ body: string }>(query, [id])
    res.json({ id, notes: rows.map(({ body }) => body) })
  })

  async function stop() {
    await stopListening()
    await auth.close()
    await database.close()
  }
  return { baseURL, auth, stop }
}
