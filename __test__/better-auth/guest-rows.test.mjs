// The life of a guest's row apart from a sign-up: its set-up, merges, closings and expiry.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { passkey } from '@better-auth/passkey'
import { betterAuth } from 'better-auth'
import { getAuthTables } from 'better-auth/db'
import { PostgresDialect } from 'kysely'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { createAuthenticator, memoryAccounts } from 'local-first-identity/server'
import { testGuest } from 'local-first-identity/testing'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import {
  importUser,
  signIn,
  signInAdmin,
  signUp,
  startWithAccounts,
  VERIFYING,
} from './support/accounts.mjs'
import { newDevice, PASSWORD } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { memory, migrated, secondaryStorage } from './support/databases.mjs'
import { ADAPTERS, startChatApp } from './support/foreign-keys.mjs'
import { enter } from './support/routes.mjs'

const GUEST_USERS = { pluginOptions: { guestUsers: true } }
const DAY_MS = 86_400_000
const [[, kysely], , , [, drizzle]] = ADAPTERS
const rowOf = async (app, { id }) => (await app.rows('user')).find((row) => row.id === id)
const newAuthenticator = () =>
  createAuthenticator({
    localFirst: { appId: 'my-app' },
    accounts: { store: memoryAccounts(), onMerge() {} },
  })

test('guestUsers refuses a set-up that could not store a guest', async (t) => {
  for (const [options, message] of [
    [{ guestUsers: true }, /guestUsers needs an authenticator/],
    [{ guestUsers: 'true', authenticator: newAuthenticator() }, /guestUsers/],
  ]) {
    assert.throws(() => localFirstIdentity(options), { code: 'invalid-option', message })
  }
  const user = { additionalFields: { plan: { type: 'string' } } }
  const failure = { code: 'invalid-option', message: /user\.plan/ }
  await assert.rejects(startWithAccounts(t, { ...GUEST_USERS, user }), failure)
})

test("only guestUsers adds isAnonymous to BetterAuth's schema", () => {
  const fieldWith = (guestUsers) => {
    const plugins = [localFirstIdentity({ authenticator: newAuthenticator(), guestUsers })]
    return getAuthTables({ plugins }).user.fields.isAnonymous
  }
  assert.deepEqual([fieldWith(false), fieldWith(true).input], [undefined, false])
})

test('a first write that comes before BetterAuth has started waits for its row', async () => {
  const authenticator = newAuthenticator()
  const plugins = [localFirstIdentity({ authenticator, guestUsers: true })]
  const { id, headers } = testGuest(authenticator)
  const writing = authenticator.authenticate(new Request(BASE_URL, { method: 'POST', headers }))
  const { database, rows } = await memory()
  betterAuth({ baseURL: BASE_URL, database, plugins })
  assert.equal((await writing).id, id)
  assert.equal((await rowOf({ rows }, { id })).isAnonymous, true)
})

test("nobody signs in as a guest's row, and trying retires nothing", async (t) => {
  const app = await startWithAccounts(t, GUEST_USERS)
  const [admin, guest] = [await signInAdmin(app), newDevice()]
  const userId = await app.asGuest(guest)
  const { email } = await rowOf(app, guest)
  const { internalAdapter } = await app.auth.$context
  const answers = [
    await admin.post('/admin/set-user-password', { userId, newPassword: PASSWORD }),
    await enter(app, 'an unknown plugin', { email }),
    await enter(app, 'social by ID token', { email }),
    await internalAdapter.createSession(userId).catch((error) => error.body),
    await internalAdapter.updatePassword(userId, PASSWORD).catch((error) => error.body),
    await admin.post('/admin/impersonate-user', { userId }),
  ]
  assert.ok(
    answers.every(({ code }) => code),
    JSON.stringify(answers.map(({ code }) => code)),
  )
  const credentials = [...(await app.rows('session')), ...(await app.rows('account'))]
  assert.ok(credentials.every((row) => row.userId !== userId))
  assert.equal(await app.asGuest(guest), userId)
  assert.equal((await signUp(app, { device: guest })).userId, userId)
})

test("BetterAuth's checks run for a guest, and a removal forgets what was typed", async (t) => {
  const user = {
    additionalFields: {
      plan: { type: 'string', defaultValue: 'free' },
      bio: { type: 'string', required: false },
    },
    validateUserInfo: ({ user }) => (user.email.endsWith('.org') ? { error: 'no' } : undefined),
  }
  const app = await startChatApp(t, kysely, { ...VERIFYING, user })
  const device = await app.newGuest()
  await signUp(app, { device, email: 'name@example.org' })
  assert.equal((await app.rowOf(device)).isAnonymous, true)

  const fields = async () => {
    const { plan, bio, image } = await app.rowOf(device)
    return { plan, bio, image }
  }
  const typed = { plan: 'paid', bio: 'private', image: 'https://example.com/me.png' }
  await enter(app, 'e-mail and password', { body: { ...typed, proofToken: device.proof() } })
  assert.deepEqual(await fields(), typed)
  await (await app.auth.$context).internalAdapter.deleteUser(device.id)
  assert.deepEqual(await fields(), { plan: 'free', bio: null, image: null })
})

for (const [name, adapter] of [ADAPTERS[0], ADAPTERS[3]]) {
  test(`a merge moves no way in, and deletes the row only later, on ${name}`, async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    const atMerge = []
    async function onMerge({ from, to }) {
      const passkeys = await app.query('select from passkey where "userId" = $1', from)
      atMerge.push([...(await app.credentialsOf({ id: from })), ...passkeys])
      await app.query('update chats set owner = $2 where owner = $1', from, to)
    }
    const plugins = [passkey()]
    const app = await startChatApp(t, adapter, { ...VERIFYING, plugins, accounts: { onMerge } })
    const account = await signUp(app, { route: 'e-mail OTP' })
    const [guest, typo] = [
      await app.newGuest(),
      await signUp(app, { device: await app.newGuest() }),
    ]
    const key = { publicKey: '', credentialID: '', counter: 0, deviceType: '', backedUp: false }
    const data = { ...key, userId: typo.id }
    await (await app.auth.$context).adapter.create({ model: 'passkey', data })

    for (const device of [guest, typo]) {
      assert.equal((await app.link(account.browser, device)).outcome, 'merged')
      await app.addChat(device.id) // a write that was in flight
    }
    assert.deepEqual(atMerge, [[], []])
    // Whoever deletes such a row must not take the chat that has yet to move.
    const { internalAdapter } = await app.auth.$context
    await assert.rejects(internalAdapter.deleteUser(guest.id), { statusCode: 503 })
    await internalAdapter.deleteUser(typo.id)

    t.mock.timers.tick(901_000)
    assert.deepEqual((await app.authenticator.finishPending()).failed, [])
    assert.deepEqual([await app.userIds(), await app.chatsOf(account)], [[account.id], 4])
  })
}

test('closing or deleting a guest deletes their data, and then their row', async (t) => {
  const app = await startChatApp(t, drizzle, { onDelete: 'no action' })
  const admin = await signInAdmin(app)
  const ways = [
    (id) => app.authenticator.closeGuest(id),
    (id) => app.authenticator.closeAccount(id),
    (userId) => admin.post('/admin/remove-user', { userId }),
  ]
  for (const close of ways) {
    const guest = await app.newGuest()
    await close(guest.id)
    assert.deepEqual([await app.rowOf(guest), await app.asGuest(guest)], [undefined, 'revoked'])
  }
})

test('a query that deletes unverified users spares guests, unless it names them', async (t) => {
  const app = await startChatApp(t, kysely, VERIFYING)
  const guests = [await app.newGuest(), await signUp(app, { device: await app.newGuest() })]
  const { adapter } = await app.auth.$context
  const chats = () => Promise.all(guests.map(app.chatsOf))
  const unverified = { field: 'emailVerified', value: false }
  const deleteWhere = (...where) => adapter.deleteMany({ model: 'user', where })
  assert.deepEqual([await deleteWhere(unverified), await deleteWhere(unverified)], [1, 0])
  assert.deepEqual(await chats(), [1, 1])
  assert.equal(await deleteWhere(unverified, { field: 'isAnonymous', value: true }), 2)
  assert.deepEqual(await chats(), [0, 0])
})

test("with onCreate alone, a merge deletes the guest's password too", async (t) => {
  let passwords
  const onMerge = async () => (passwords = await app.rows('account'))
  const app = await startWithAccounts(t, { ...VERIFYING, accounts: { onCreate() {}, onMerge } })
  const [account, typo] = [await signUp(app, { route: 'e-mail OTP' }), await signUp(app)]
  assert.equal((await app.rows('account')).length, 1)
  await app.link(account.browser, typo)
  assert.deepEqual(passwords, [])
})

test('a banned guest is refused, and has not signed up', async (t) => {
  const events = []
  const app = await startWithAccounts(t, { ...GUEST_USERS, onEvent: (event) => events.push(event) })
  const [admin, guest] = [await signInAdmin(app), newDevice()]
  await admin.post('/admin/ban-user', { userId: await app.asGuest(guest) })
  assert.equal(await app.asGuest(guest), 'revoked')
  assert.equal((await signUp(app, { device: guest })).code, 'ID_TAKEN')
  assert.deepEqual(
    events.filter(({ id }) => id === guest.id),
    [],
  )
})

test('closing a user ends their sessions in secondary storage', async (t) => {
  const options = { secondaryStorage: secondaryStorage(), accounts: { onClose() {} } }
  const app = await startWithAccounts(t, { ...GUEST_USERS, ...options })
  const user = await signUp(app)
  await app.authenticator.closeAccount(user.id)
  assert.deepEqual([await user.browser.userId(), await app.userIds()], [undefined, []])
})

for (const guestUsers of [true, false]) {
  const setUp = { ...VERIFYING, pluginOptions: { guestUsers } }
  const withOption = guestUsers ? 'with guestUsers' : 'without guestUsers'

  test(`closeGuest and expiry spare every user who is no guest, ${withOption}`, async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    const closed = []
    const accounts = { onClose: ({ id }) => closed.push(id), repeatAfterSeconds: false }
    const guests = { expireAfterSeconds: DAY_MS / 1000 }
    const app = await startWithAccounts(t, { ...setUp, accounts, guests })
    const [idle, unverified, finished] = [newDevice(), newDevice(), newDevice()]
    const imported = await importUser(app)
    for (const device of [idle, unverified, finished, imported]) await app.asGuest(device)
    await signUp(app, { device: unverified })
    await signUp(app, { device: finished, route: 'e-mail OTP' })
    for (const { id } of [unverified, finished, imported]) {
      assert.equal(await app.authenticator.closeGuest(id), false)
    }

    t.mock.timers.tick(3 * DAY_MS)
    await app.authenticator.finishPending()
    assert.deepEqual(closed, [idle.id])
    assert.equal(await rowOf(app, idle), undefined)

    // Without its sign-up, the id is an idle guest's again.
    await (await app.auth.$context).internalAdapter.deleteUser(unverified.id)
    t.mock.timers.tick(3 * DAY_MS)
    await app.authenticator.finishPending()
    assert.deepEqual(closed, [idle.id, unverified.id])
    assert.deepEqual((await app.userIds()).sort(), [finished.id, imported.id].sort())
  })

  test(`a guest who has just asked for a magic link does not expire, ${withOption}`, async (t) => {
    t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
    const guests = { expireAfterSeconds: DAY_MS / 1000 }
    const app = await startWithAccounts(t, { ...setUp, accounts: { onClose() {} }, guests })
    const [device, browser, email] = [newDevice(), app.browser(), 'late@example.com']
    await app.asGuest(device)
    t.mock.timers.tick(3 * DAY_MS)
    await browser.post('/sign-in/magic-link', { email, proofToken: device.proof() })
    assert.deepEqual(await app.authenticator.finishPending(), { finished: 0, failed: [] })
    await browser.get(app.inbox.get(email))
    assert.equal(await app.asUser(browser), device.id)
  })

  test(`of closeGuest and a sign-up on another server, one wins, ${withOption}`, async (t) => {
    const [database, store] = [await memory(), memoryAccounts()]
    const shared = { ...setUp, open: () => database, accounts: { onClose() {} } }
    let interruption
    const interrupt = async () => void (--interruption.calls || (await interruption.run()))
    const pausing = Object.fromEntries(
      Object.entries(store).map(([name, method]) => [
        name,
        async (...values) => (interruption && (await interrupt()), method(...values)),
      ]),
    )
    const [paused, other] = [
      await startWithAccounts(t, { ...shared, store: pausing }),
      await startWithAccounts(t, { ...shared, store }),
    ]
    const acts = {
      close: (app, device) => app.authenticator.closeGuest(device.id),
      async signUp(app, device) {
        // A made-up success sends no mail, and an older BetterAuth sends it before it commits.
        const { status, email } = await signUp(app, { device })
        return status === 200 && app.inbox.has(email)
      },
    }
    // The whole of one act runs before each call that the other makes to the store.
    const winners = new Set()
    for (const [first, second] of [Object.keys(acts), Object.keys(acts).reverse()]) {
      for (let calls = 1; ; calls++) {
        const [device, won] = [newDevice(), {}]
        await other.asGuest(device)
        interruption = { calls, run: async () => (won[second] = await acts[second](other, device)) }
        won[first] = await acts[first](paused, device)
        interruption = undefined
        if (!(second in won)) break
        const label = `${second} before call ${calls} of ${first}`
        assert.notEqual(won.close, won.signUp, label)
        assert.equal(await other.asGuest(device), won.close ? 'revoked' : device.id, label)
        assert.equal((await rowOf(other, device))?.name === 'Name', won.signUp, label)
        winners.add(won.close)
      }
    }
    assert.equal(winners.size, 2)
  })
}

for (const transaction of [true, false]) {
  const name = `PostgreSQL ${transaction ? 'with' : 'without'} transactions`
  test(`races on a guest's row lose nothing, on ${name}`, needsPostgres, async (t) => {
    const pool = (await createPostgresDatabase(t))({ max: 6 })
    const database = { dialect: new PostgresDialect({ pool }), type: 'postgres', transaction }
    const open = (options) => migrated(pool, database, options)
    const app = await startWithAccounts(t, { ...GUEST_USERS, ...VERIFYING, open })
    t.mock.method(console, 'error', () => {})
    await pool.query('create table chats (owner text references "user" on delete cascade)')
    async function newGuest() {
      const device = newDevice()
      await pool.query('insert into chats values ($1)', [await app.asGuest(device)])
      return device
    }

    const device = await newGuest()
    const racing = Array.from({ length: 6 }, () => signUp(app, { device, route: 'e-mail OTP' }))
    const winners = (await Promise.all(racing)).filter(({ userId }) => userId)
    assert.ok(winners.length <= 1)
    const winner = winners[0] ?? (await signUp(app, { device, route: 'e-mail OTP' }))
    assert.equal(await app.asUser(winner.browser), device.id)
    assert.equal((await rowOf(app, device)).email, winner.email)

    // The guest signs in while the address's owner displaces their sign-up.
    for (let lead = 0; lead < 12; lead++) {
      const { email, ...guest } = await signUp(app, { device: await newGuest() })
      await app.browser().get(app.inbox.get(email))
      const entering = app.browser().post('/invite/accept', { email })
      for (let query = 0; query < lead; query++) await pool.query('select 1')
      let [{ browser }] = await Promise.all([signIn(app, email), entering])
      if (!(await browser.userId()))
        ({ browser } = await signUp(app, { device: guest, route: 'e-mail OTP' }))
      assert.equal(await app.asUser(browser), guest.id)
    }
    assert.equal((await pool.query('table chats')).rowCount, 13)
  })
}
