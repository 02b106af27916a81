// What it costs to know a returning guest, beside BetterAuth's anonymous plugin on the same PostgreSQL.
// Ours is set up as in examples/chat, and every request of ours counts as a write.
import { randomBytes, randomUUID } from 'node:crypto'
import { betterAuth, type BetterAuthOptions } from 'better-auth'
import { getMigrations } from 'better-auth/db/migration'
import { anonymous, jwt } from 'better-auth/plugins'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { createAuthenticator, postgresAccounts, providers } from 'local-first-identity/server'
import pg from 'pg'
import { batchOf, compare, interleave, OURS, timeInFlight } from './measure.mjs'
import type { Comparison, Contender } from './measure.mjs'
import { guestTokens } from './stores.mjs'

const GUESTS = 1024
const UNCACHED = 'getSession'
const CACHED = 'getSession with its cookie cache'
const baseURL = 'http://localhost:3000'
const secret = randomBytes(32).toString('hex')

type Subject = [check: Contender, credentials: string[]]

async function migrated<Options extends BetterAuthOptions>(options: Options): Promise<Options> {
  await (await getMigrations(options)).runMigrations()
  return options
}

async function anonymousPlugin(database: pg.Pool, hasCookieCache: boolean): Promise<Subject> {
  const session = { cookieCache: { enabled: hasCookieCache, maxAge: 3600 } }
  const options = { baseURL, secret, database, session, plugins: [anonymous()] }
  const { api } = betterAuth(await migrated(options))
  const cookies: string[] = []
  while (cookies.length < GUESTS) {
    const { headers } = await api.signInAnonymous({ returnHeaders: true })
    const pairs = headers.getSetCookie().map((cookie) => cookie.split(';')[0])
    cookies.push(pairs.join('; '))
  }
  const check = async (cookie: string) => ({
    ok: (await api.getSession({ headers: new Headers({ cookie }) })) !== null,
  })
  return [check, cookies]
}

async function withGuestUsers(database: pg.Pool) {
  const store = postgresAccounts(database)
  await store.migrate()
  const auth = createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [providers.betterAuth({ baseURL })],
    accounts: { store, onMerge() {}, onClose() {} },
    guests: { admit: () => true, expireAfterSeconds: 30 * 24 * 3600 },
  })
  const plugins = [localFirstIdentity({ authenticator: auth, guestUsers: true }), jwt()]
  await betterAuth(await migrated({ baseURL, secret, database, plugins })).$context

  const check = (token: string) =>
    auth.authenticate(new Headers({ authorization: `Bearer ${token}` }), { writes: true })
  const tokens = guestTokens(GUESTS)
  // Each guest's first write makes their row, as `signInAnonymous` does for the other side.
  await timeInFlight(check, tokens, 4)
  return { subject: [check, tokens] satisfies Subject, close: () => auth.close() }
}

export async function* besideAnonymousPlugin(): AsyncGenerator<Comparison> {
  const connectionString = process.env.DATABASE_URL
  if (!connectionString) return console.log('\nSkipped a part that needs DATABASE_URL')
  const schema = `bench_${randomUUID().replaceAll('-', '')}`
  const pool = new pg.Pool({ connectionString, options: `-c search_path=${schema}` })
  await pool.query(`create schema ${schema}`)
  let ours: Awaited<ReturnType<typeof withGuestUsers>> | undefined
  try {
    ours = await withGuestUsers(pool)
    const subjects: Record<string, Subject> = {
      [OURS]: ours.subject,
      [UNCACHED]: await anonymousPlugin(pool, false),
      [CACHED]: await anonymousPlugin(pool, true),
    }
    const { rowCount } = await pool.query('select from "user" where "isAnonymous"')
    if (rowCount !== 3 * GUESTS) throw new Error('Not every guest has a row in the user table')
    await pool.query(`analyze "user", session, local_first_accounts`)

    for (const [inFlight, target] of [
      [1, 5],
      [64, 30],
    ] as const) {
      const figures = await interleave(subjects, 30, ([check, credentials], round) =>
        timeInFlight(check, batchOf(credentials, round, Math.max(128, 8 * inFlight)), inFlight),
      )
      const work = `A guest with a user row, beside the anonymous plugin, ${inFlight} in flight`
      yield compare(work, figures, target, { against: UNCACHED })
      yield compare(work, figures, 1, { against: CACHED })
    }
  } finally {
    await ours?.close()
    await pool.query(`drop schema ${schema} cascade`)
    await pool.end()
  }
}
