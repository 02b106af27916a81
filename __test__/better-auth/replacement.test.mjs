import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { needsSqlite } from '../support/extras.mjs'
import { askForReset, signIn, signInAdmin, signUp, VERIFYING } from './support/accounts.mjs'
import { newEmail, startApp } from './support/app.mjs'
import { DATABASES, pglite, secondaryStorage, sqlite } from './support/databases.mjs'
import { ROUTES } from './support/routes.mjs'

const SIGN_IN_LATER = { emailAndPassword: { autoSignIn: false } }
const SET_UPS = [
  ...DATABASES.map(([name, open]) => [name, { open }]),
  ['secondary storage', { secondaryStorage: secondaryStorage() }],
  ['SQLite', { open: sqlite }, needsSqlite],
]

const userOf = async (app, { id }) => (await app.rows('user')).find((user) => user.id === id)

async function assertStays(app, device) {
  const before = structuredClone(await userOf(app, device))
  const again = await signUp(app, { device })
  assert.deepEqual([again.status, app.inbox.has(again.email)], [200, false])
  assert.equal((await signUp(app, { device, route: 'e-mail OTP' })).code, 'ID_TAKEN')
  assert.deepEqual(await userOf(app, device), before)
}

for (const [name, setUp, needs = {}] of SET_UPS) {
  test(`a mistyped sign-up on ${name}`, needs, async (t) => {
    const app = await startApp(t, { ...setUp, ...VERIFYING })

    await t.test('is replaced, and the right address gets its mail', async () => {
      const typo = await signUp(app, { email: 'nmae@example.com' })
      const { status, email } = await signUp(app, { device: typo, email: 'name@example.com' })
      assert.equal(status, 200)
      assert.equal((await app.browser().get(app.inbox.get(typo.email))).code, 'USER_NOT_FOUND')
      await app.browser().get(app.inbox.get(email))
      assert.equal((await signIn(app, email)).body.user.id, typo.id)
      assert.deepEqual(await app.userIds(), [typo.id])
      assert.equal((await app.rows('account')).length, 1)
    })

    await t.test('is replaced by every other way in, and leaves no password', async () => {
      for (const route of Object.keys(ROUTES).slice(1)) {
        const typo = await signUp(app)
        assert.equal((await signUp(app, { device: typo, route })).userId, typo.id, route)
        const accounts = (await app.rows('account')).filter(({ userId }) => userId === typo.id)
        assert.ok(accounts.every(({ password }) => !password))
      }
    })

    await t.test("leaves the wrong address's owner no reset link that works", async () => {
      const typo = await signUp(app)
      const reset = await askForReset(app, typo.email)
      const { email } = await signUp(app, { device: typo })
      assert.equal((await userOf(app, typo)).email, email)
      assert.equal((await reset()).code, 'INVALID_TOKEN')
    })

    await t.test('goes for a known second address as for a new one', async () => {
      const known = await signUp(app)
      for (const email of [known.email, newEmail()]) {
        const first = await signUp(app)
        await signUp(app, { device: first, email })
        assert.equal((await app.browser().get(app.inbox.get(first.email))).code, 'USER_NOT_FOUND')
      }
      assert.equal((await userOf(app, known)).email, known.email)
    })

    await t.test('stays after the same address, or a sign-up that fails', async () => {
      const { email, ...device } = await signUp(app)
      await signUp(app, { device, email: email.toUpperCase() })
      const body = {
        email: newEmail(),
        name: 'Name',
        password: 'short',
        proofToken: device.proof(),
      }
      assert.equal((await app.browser().post('/sign-up/email', body)).code, 'PASSWORD_TOO_SHORT')
      assert.equal((await userOf(app, device)).email, email)
    })

    await t.test('stays once it is verified or banned', async () => {
      const [verified, banned] = [await signUp(app), await signUp(app)]
      await app.browser().get(app.inbox.get(verified.email))
      await assertStays(app, verified)
      await (await signInAdmin(app)).post('/admin/ban-user', { userId: banned.id })
      await assertStays(app, banned)
    })
  })

  test(
    `a sign-up that had a session stays, though the session is gone, on ${name}`,
    needs,
    async (t) => {
      const app = await startApp(t, { ...setUp, ...SIGN_IN_LATER })
      const user = await signUp(app)
      await (await signIn(app, user.email)).browser.post('/sign-out', {})
      assert.deepEqual(await app.rows('session').catch(() => []), [])
      await assertStays(app, user)
    },
  )
}

test("a deleted user's note does not make the next one replaceable after a session", async (t) => {
  const app = await startApp(t, SIGN_IN_LATER)
  const device = await signUp(app)
  await (await app.auth.$context).internalAdapter.deleteUser(device.id)
  await signIn(app, (await signUp(app, { device })).email)
  await assertStays(app, device)
})

test('a sign-up whose past is unknown stays', async (t) => {
  const app = await startApp(t, VERIFYING)
  const user = await signUp(app)
  await (await app.auth.$context).adapter.deleteMany({ model: 'verification', where: [] })
  await assertStays(app, user)
})

test("the app's delete hooks, which would take the guest's data, don't run", async (t) => {
  const [before, after] = [t.mock.fn(), t.mock.fn()]
  const databaseHooks = { user: { delete: { before, after } } }
  const app = await startApp(t, { ...VERIFYING, databaseHooks })
  const { email, ...device } = await signUp(app, { device: await signUp(app) })
  assert.equal((await userOf(app, device)).email, email)
  assert.equal(before.mock.callCount() + after.mock.callCount(), 0)
})

test("a foreign key of the app's keeps the sign-up, and shows only in the log", async (t) => {
  const app = await startApp(t, { open: pglite, ...VERIFYING })
  const user = await signUp(app)
  await app.sql(
    `create table profile (id text references "user"); insert into profile select id from "user"`,
  )
  await assertStays(app, user)
  assert.match(app.logs.join(), /could not replace/)
})

/** A database hook that runs what was last given to `next`, once. */
function interruption() {
  let pending
  async function before() {
    const run = pending
    pending = undefined
    await run?.()
  }
  return { hook: { before }, next: (run) => (pending = run) }
}

test('a code for the first address never verifies the second', async (t) => {
  const { hook, next } = interruption()
  const app = await startApp(t, { ...VERIFYING, databaseHooks: { user: { update: hook } } })
  const [device, second] = [await signUp(app), newEmail()]
  next(() => signUp(app, { device, email: second }))
  const { userId } = await signUp(app, { route: 'e-mail OTP', email: device.email })
  const { email, emailVerified } = await userOf(app, device)
  assert.deepEqual([userId, email, emailVerified], [undefined, second, false])
})

test('a reset link that is asked for during the replacement does not work either', async (t) => {
  const { hook, next } = interruption()
  const options = {
    secondaryStorage: secondaryStorage(),
    databaseHooks: { user: { create: hook } },
  }
  const app = await startApp(t, { ...VERIFYING, ...options })
  const device = await signUp(app)
  let reset
  next(async () => (reset = await askForReset(app, device.email)))
  await setTimeout(2) // so that the two sign-ups differ in their time
  const { email } = await signUp(app, { device })
  assert.equal((await userOf(app, device)).email, email)
  assert.equal((await reset()).code, 'INVALID_TOKEN')
})
