// Express, BetterAuth and PostgreSQL, with zero-cache beside them.
import {
  createAuthenticator,
  memoryStore,
  postgresAccounts,
  providers,
} from 'local-first-identity/server'
import pg from 'pg'
import { PAGE_FILES, serveSignIn } from '../shared/offline-notes/server.mjs'
import { servePage, type Site } from '../shared/serve-page.mjs'
import { zeroRoutes } from './routes.mjs'
import { APP_ID } from './schema.mjs'
import { freePort, startZeroCache } from './zero-cache.mjs'

// Only the notes are published to Zero, and not the users or their sessions.
const TABLES = `do $$ begin
  create table note (owner text, id text, text text not null, "createdAt" text not null, primary key (owner, id));
  create publication notes for table note;
exception when duplicate_table then null; end $$;
alter table note add column if not exists pending text`

export async function startServer(port: number, databaseUrl: string, folder: string) {
  const cachePort = await freePort()
  const script = new URL('web/main.ts', import.meta.url)
  const page = { script, files: PAGE_FILES, syncUrl: `ws://127.0.0.1:${cachePort}` }
  return servePage(port, page, (site) => addApi(site, { cachePort, databaseUrl, folder }))
}

interface Settings {
  cachePort: number
  databaseUrl: string
  folder: string
}

async function addApi(
  { app, baseURL, stopping }: Site,
  { cachePort, databaseUrl, folder }: Settings,
) {
  const pool = new pg.Pool({ connectionString: databaseUrl }).on('error', console.error)
  await pool.query(TABLES)
  const store = postgresAccounts(pool)
  await store.migrate()

  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [providers.betterAuth({ baseURL })],
    revocations: memoryStore(),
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
  const waitForCache = await startZeroCache({
    port: cachePort,
    databaseUrl,
    folder,
    apiUrl,
    stopping,
  })

  return async () => {
    await waitForCache()
    await auth.close()
    await pool.end()
  }
}
