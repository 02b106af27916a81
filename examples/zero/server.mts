// Express, BetterAuth and PostgreSQL, with zero-cache beside them.
import { createAuthenticator, postgresAccounts, providers } from 'local-first-identity/server'
import pg from 'pg'
import { closeServer } from '../shared/listen.mjs'
import { PAGE_FILES, serveSignIn } from '../shared/offline-notes/server.mjs'
import { servePage } from '../shared/serve-page.mjs'
import { zeroRoutes } from './routes.mjs'
import { APP_ID } from './schema.mjs'
import { freePort, startZeroCache } from './zero-cache.mjs'

// Only the notes are published to Zero, and not the users or their sessions.
const TABLES = `do $$ begin
  create table note (owner text, id text, text text not null, "createdAt" text not null, primary key (owner, id));
  create publication notes for table note;
exception when duplicate_table then null; end $$`

export async function startServer(port: number, databaseUrl: string, folder: string) {
  const cachePort = await freePort()
  const { app, server, baseURL } = await servePage(port, {
    script: new URL('web/main.ts', import.meta.url),
    files: PAGE_FILES,
    syncUrl: `ws://127.0.0.1:${cachePort}`,
  })

  const pool = new pg.Pool({ connectionString: databaseUrl }).on('error', console.error)
  await pool.query(TABLES)
  const store = postgresAccounts(pool)
  await store.migrate()

  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [providers.betterAuth({ baseURL })],
    accounts: {
      store,
      onMerge: ({ from, to }) =>
        pool.query('update note set owner = $2 where owner = $1', [from, to]),
      onClose: ({ id }) => pool.query('delete from note where owner = $1', [id]),
    },
  })
  await serveSignIn(app, auth, { baseURL, folder, database: pool })
  app.use('/api/zero', zeroRoutes(auth, pool))

  const apiUrl = `${baseURL}/api/zero`
  const waitForCache = await startZeroCache({ port: cachePort, databaseUrl, folder, apiUrl })

  async function stop() {
    await waitForCache()
    await closeServer(server)
    await auth.close()
    await pool.end()
  }
  return { baseURL, stop }
}
