import assert from 'node:assert/strict'
import { EventEmitter, once } from 'node:events'
import { test } from 'node:test'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { newDevice, newEmail, startApp } from './support/app.mjs'
import { migrated, pglite } from './support/databases.mjs'
import { enter, withProof } from './support/routes.mjs'

const RACERS = 20
const IN_TRANSACTION = ['e-mail and password', 'social by ID token', 'social by redirect']
const OUTSIDE_TRANSACTION = ['e-mail OTP', 'phone', 'magic link']
const MIXED = [...IN_TRANSACTION, ...OUTSIDE_TRANSACTION]

/** Holds each sign-up just before its insert until `count` are there, so that they truly race. */
function startingGate(count = RACERS) {
  let waiting = []
  const before = () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) < count) return
      for (const release of waiting) release()
      waiting = []
    })
  return { databaseHooks: { user: { create: { before } } } }
}

function race(apps, routes, proof) {
  const racer = (_, index) =>
    enter(apps[index % apps.length], routes[index % routes.length], withProof(proof))
  return Promise.all(Array.from({ length: RACERS }, racer))
}

async function assertOneWinner(apps, routes) {
  const [app] = apps
  const { id, proof } = newDevice()
  const usersBefore = (await app.userIds()).length
  const answers = await race(apps, routes, proof())

  const outcomes = answers.map(({ userId, code }) => userId ?? code).sort()
  assert.deepEqual(outcomes, [id, ...Array(RACERS - 1).fill('ID_TAKEN')].sort())
  const { browser } = answers.find(({ userId }) => userId)
  const { user } = (await browser.get('get-session')).body
  const stored = await app.rows('user')
  assert.equal(stored.length, usersBefore + 1)
  assert.equal(stored.find((row) => row.id === id).email, user.email)
  const countOf = async (table) => (await app.rows(table)).filter((row) => row.userId === id).length
  assert.equal(await countOf('session'), 1)
  assert.ok((await countOf('account')) <= 1)
}

async function raceEveryRoute(t, apps) {
  for (const route of MIXED) await t.test(route, () => assertOneWinner(apps, [route]))
  await t.test('all routes at once', () => assertOneWinner(apps, MIXED))
}

/** Servers that share nothing but a database. */
async function startServers(t, count, connections, options) {
  const openPool = await createPostgresDatabase(t)
  const open = (options) => {
    const pool = openPool({ max: connections })
    return migrated(pool, pool, options)
  }
  const apps = []
  while (apps.length < count) apps.push(await startApp(t, { open, ...options }))
  return apps
}

test('20 sign-ups race for one id on the memory adapter', async (t) => {
  await raceEveryRoute(t, [await startApp(t, startingGate())])
})

test('on the memory adapter, a sign-up that began before the winner ended loses', async (t) => {
  const { id, proof } = newDevice()
  const slowHook = new EventEmitter()
  const before = async ({ email }) => {
    if (email !== 'slow@example.com') return
    slowHook.emit('reached')
    await once(slowHook, 'continue')
  }
  const app = await startApp(t, { databaseHooks: { user: { create: { before } } } })
  const slow = enter(app, 'e-mail and password', withProof(proof(), { email: 'slow@example.com' }))
  await once(slowHook, 'reached')
  assert.equal((await enter(app, 'e-mail and password', withProof(proof()))).userId, id)
  slowHook.emit('continue')
  assert.equal((await slow).code, 'ID_TAKEN')
})

test('on the memory adapter, a sign-up that is rolled back frees the id', async (t) => {
  let fails = true
  const databaseHooks = { session: { create: { before: async () => (fails ? false : undefined) } } }
  const app = await startApp(t, { databaseHooks })
  const { id, proof } = newDevice()
  const signUp = () => enter(app, 'e-mail and password', withProof(proof()))
  assert.equal((await signUp()).code, 'FAILED_TO_CREATE_SESSION')
  fails = false
  assert.equal((await signUp()).userId, id)
})

test("20 sign-ups race on PGlite's single connection", async (t) => {
  await assertOneWinner([await startApp(t, { open: pglite })], MIXED)
})

test('20 sign-ups race through two servers on PostgreSQL', needsPostgres, async (t) => {
  await raceEveryRoute(t, await startServers(t, 2, RACERS, startingGate()))
})

test('20 sign-ups race on PostgreSQL with only two connections', needsPostgres, async (t) => {
  await assertOneWinner(await startServers(t, 1, 2), MIXED)
})

test('on PostgreSQL, enumeration protection hides who lost', needsPostgres, async (t) => {
  const options = { ...startingGate(), emailAndPassword: { autoSignIn: false } }
  const apps = await startServers(t, 1, RACERS, options)
  const { id, proof } = newDevice()
  for (const { status, body } of await race(apps, ['e-mail and password'], proof())) {
    assert.deepEqual([status, body.user.id], [200, id])
  }
  assert.deepEqual(await apps[0].userIds(), [id])
})

test('on PostgreSQL, a race for an address is not called a taken id', needsPostgres, async (t) => {
  const [app] = await startServers(t, 1, 2, startingGate(2))
  const email = newEmail()
  const signUp = () => enter(app, 'e-mail and password', withProof(newDevice().proof(), { email }))
  const codes = (await Promise.all([signUp(), signUp()])).map(({ code }) => code)
  assert.deepEqual(codes.sort(), ['FAILED_TO_CREATE_USER', undefined])
})
