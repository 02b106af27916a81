// What `onCreate`, `admit` and expiry cost a known guest, and what a sweep costs as guests add up.
import { performance } from 'node:perf_hooks'
import { setTimeout } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import { requireAuth } from 'local-first-identity/express'
import type { AccountStore, Authenticator } from 'local-first-identity/server'
import { raceRoutes } from './express-route.mjs'
import { compare, OURS, timeInFlight, type Comparison } from './measure.mjs'
import { openServices, type Services } from './services.mjs'
import { guestTokens, withAccounts } from './stores.mjs'

const DAY_SECONDS = 86_400
const OFF = 'with the options off'

const withGuests = (store: AccountStore, onClose = (): void => {}): Authenticator =>
  withAccounts(store, {
    accounts: { store, onCreate() {}, onMerge() {}, onClose },
    guests: { admit: () => true, expireAfterSeconds: 30 * DAY_SECONDS },
  })

export async function* knownGuest(): AsyncGenerator<Comparison> {
  const services = await openServices()
  if (!services) return
  try {
    const { store } = await services.accountsTable(100_000)
    const [on, off, tokens] = [withGuests(store), withAccounts(store), guestTokens(1024)]
    await timeInFlight((token) => on.verify(token), tokens, 4)
    const routes = { [OURS]: [requireAuth(on)], [OFF]: [requireAuth(off)] }
    for (const method of ['GET', 'POST'] as const) {
      const load = { tokens, connections: 64, requestCount: 2048, method }
      yield compare(`A known guest's Express ${method}`, await raceRoutes(routes, load, 50), 0.95)
    }
    await Promise.all([on.close(), off.close()])
  } finally {
    await services.close()
  }
}

/** Those who are due came on one day, and the others are spread over the last 25 days. */
async function addGuests({ pool, accountsTable }: Services, count: number, due: number) {
  const { table, store } = await accountsTable(0)
  await pool.query(
    `with guests as (
       select md5(n::text)::uuid::text as id, $3::int - case when n < $2 then 40 else n % 25 end as day
       from generate_series(0, $1::int - 1) as n)
     insert into ${table}
       select 'user:' || id, 'guest:' || day || ' ' || left(id, 1), 1 from guests
       union all select distinct 'day:' || day, 'days', 1 from guests`,
    [count, due, Math.floor(Date.now() / 1000 / DAY_SECONDS)],
  )
  await pool.query(`vacuum analyze ${table}`)
  return store
}

/** Microseconds for each guest who is due, and the most kB that the sweep holds at once. */
async function measureSweep(services: Services, count: number, due: number) {
  setFlagsFromString('--expose-gc')
  const collectGarbage = runInNewContext('gc') as () => void
  const liveBytes = () => (collectGarbage(), process.memoryUsage().heapUsed)
  let [closed, peak, pausedMs] = [0, 0, 0]
  const auth = withGuests(await addGuests(services, count, due), () => {
    if (++closed % (due / 10) !== 0) return
    const pausedAt = performance.now()
    peak = Math.max(peak, liveBytes())
    pausedMs += performance.now() - pausedAt
  })
  // The timers of the last part let go of what they hold.
  await setTimeout(100)
  const [before, start] = [liveBytes(), performance.now()]
  const { finished } = await auth.finishPending()
  const micros = ((performance.now() - start - pausedMs) * 1000) / due
  await auth.close()
  if (finished !== due) throw new Error(`${finished} of ${due} guests expired`)
  return { micros, kilobytes: (peak - before) / 1000 }
}

export async function* expirySweep(): AsyncGenerator<Comparison> {
  const services = await openServices()
  if (!services) return
  try {
    await measureSweep(services, 1000, 500)
    const small = await measureSweep(services, 100_000, 1000)
    const large = await measureSweep(services, 1_000_000, 10_000)
    const against = 'of 1,000 among 100,000'
    const times = { [OURS]: large.micros, [against]: small.micros }
    yield compare('Expiring each of 10,000 guests among a million', times, 0.8)
    // Ten times as many are due, so a tenth would be in proportion.
    const memory = { [OURS]: large.kilobytes, [against]: small.kilobytes }
    yield compare('Memory to expire 10,000 guests among a million', memory, 0.1, { unit: 'kB' })
  } finally {
    await services.close()
  }
}
