// What the stores cost a request. Every token has been seen before, so nothing else is measured.
import { generateSecret, mintLocalFirstToken } from 'local-first-identity'
import {
  createAuthenticator,
  redisStore,
  type AccountStore,
  type Authenticator,
  type AuthenticatorOptions,
} from 'local-first-identity/server'
import { createFixture } from './fixture.mjs'
import { batchOf, compare, interleave, OURS, timeInFlight, type Comparison } from './measure.mjs'
import { openServices, PROVIDER_NAME, type Services } from './services.mjs'

const APP_ID = 'my-app'
const IN_FLIGHT = 64
export const ONE_BY_ONE = 'a call for each request'

const fixture = createFixture('ES256')

export const guestTokens = (count: number): string[] =>
  Array.from({ length: count }, () => mintLocalFirstToken(generateSecret(), APP_ID, 3600))

/** Spread over the first `among` users. */
export const loginTokens = (count: number, among: number): string[] =>
  Array.from({ length: count }, (_, at) => fixture.tokenFor(Math.floor((at * among) / count)))

export function withAccounts(
  store: AccountStore,
  options: AuthenticatorOptions = {},
  cacheSeconds?: number,
): Authenticator {
  return createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [fixture.issuer.provider({ name: PROVIDER_NAME, subIsId: false })],
    accounts: { store, onMerge() {}, cacheSeconds },
    ...options,
  })
}

/** The same questions without batches: two reads of Redis at once if asked for, then a query. */
export function oneByOne(
  { pool, redis }: Services,
  table: string,
  asksRedis: boolean,
): Authenticator {
  const read = (key: string) =>
    redis.eval(`return redis.call('GET', KEYS[1]) or ''`, { keys: [key] })
  async function accept(id: string): Promise<boolean> {
    if (asksRedis) await Promise.all([read(`token:${id}`), read(`user:${id}`)])
    return (await pool.query(`select 1 from ${table} where name = $1`, [`id:${id}`])).rowCount === 0
  }
  return createAuthenticator({ localFirst: { appId: APP_ID, accept } })
}

async function raceInFlight(
  contenders: Record<string, [auth: Authenticator, tokens: string[]]>,
  inFlight: number,
): Promise<Record<string, number>> {
  for (const [auth, tokens] of Object.values(contenders)) {
    await timeInFlight((token) => auth.verify(token), tokens, IN_FLIGHT)
  }
  return interleave(contenders, 50, ([auth, tokens], round) =>
    timeInFlight(
      (token) => auth.verify(token),
      batchOf(tokens, round, inFlight > 1 ? 16 * inFlight : 100),
      inFlight,
    ),
  )
}

export async function* stores(): AsyncGenerator<Comparison> {
  const services = await openServices()
  if (!services) return
  try {
    const { table, store } = await services.accountsTable(100_000)
    const guests = guestTokens(4096)
    const race = (ours: Authenticator, asksRedis: boolean, inFlight: number) =>
      raceInFlight(
        { [OURS]: [ours, guests], [ONE_BY_ONE]: [oneByOne(services, table, asksRedis), guests] },
        inFlight,
      )

    yield compare(
      `Guests on PostgreSQL, ${IN_FLIGHT} in flight`,
      await race(withAccounts(store), false, IN_FLIGHT),
      5,
    )
    const both = withAccounts(store, { revocations: redisStore(services.redis) })
    yield compare(
      `Guests on PostgreSQL and Redis, ${IN_FLIGHT} in flight`,
      await race(both, true, IN_FLIGHT),
      5,
    )
    yield compare('A lone guest on PostgreSQL and Redis', await race(both, true, 1), 1)
  } finally {
    await services.close()
  }
}

export async function* tableSize(): AsyncGenerator<Comparison> {
  const services = await openServices()
  if (!services) return
  try {
    // With cacheSeconds 0 the logins are looked up too, all over the table.
    const contender = async (count: number): Promise<[Authenticator, string[]]> => {
      const logins = loginTokens(4096, count)
      const tokens = guestTokens(4096).flatMap((guest, at) => [guest, logins[at]!])
      return [withAccounts((await services.accountsTable(count)).store, {}, 0), tokens]
    }
    const sizes = {
      [OURS]: await contender(1_000_000),
      'with 100,000 accounts': await contender(100_000),
    }
    yield compare('A million accounts', await raceInFlight(sizes, IN_FLIGHT), 0.8)
  } finally {
    await services.close()
  }
}
