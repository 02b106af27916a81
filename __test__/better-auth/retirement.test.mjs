import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CompiledQuery, Kysely } from 'kysely'
import { PGliteDialect } from 'kysely-pglite-dialect'
import { memoryAccounts, postgresAccounts } from 'local-first-identity/server'
import { createPGlite } from '../support/pglite.mjs'
import { needsSqlite } from '../support/extras.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import {
  askForReset,
  importUser,
  signIn,
  signInAdmin,
  signUp,
  startWithAccounts,
} from './support/accounts.mjs'
import { newDevice, PASSWORD } from './support/app.mjs'
import { DATABASES, memory, migrated, secondaryStorage, sqlite } from './support/databases.mjs'
import { ROUTES } from './support/routes.mjs'

const DELETING = { user: { deleteUser: { enabled: true } } }
const newPassword = 'another long password'
const byId = (id) => ({ model: 'user', where: [{ field: 'id', value: id }] })
const adapterOf = async (app) => (await app.auth.$context).adapter

const CHANGES = {
  'a reset by link': async (app, { email }) => (await askForReset(app, email))(),
  async 'a reset by code'(app, { email }) {
    await app.browser().post('/email-otp/request-password-reset', { email })
    const body = { email, otp: app.inbox.get(email), password: newPassword }
    return app.browser().post('/email-otp/reset-password', body)
  },
  "an admin's new password": (app, { id }, admin) =>
    admin.post('/admin/set-user-password', { userId: id, newPassword }),
  'a ban': (app, { id }, admin) => admin.post('/admin/ban-user', { userId: id }),
  'a ban in bulk': async (app, { id }) =>
    (await adapterOf(app)).updateMany({ ...byId(id), update: { banned: true } }),
}

const DELETIONS = {
  'by an admin': (app, { id }, admin) => admin.post('/admin/remove-user', { userId: id }),
  "by the app's code": async (app, { id }) =>
    (await app.auth.$context).internalAdapter.deleteUser(id),
  'at the adapter': async (app, { id }) => (await adapterOf(app)).delete(byId(id)),
  'in a transaction': async (app, { id }) =>
    (await adapterOf(app)).transaction((inner) => inner.deleteMany(byId(id))),
}

async function assertEveryRetirement(app) {
  const admin = await signInAdmin(app)
  for (const [name, change] of Object.entries(CHANGES)) {
    for (const fields of [{ password: PASSWORD }, {}]) {
      const user = await importUser(app, fields)
      assert.equal(await app.asGuest(user), user.id)
      await change(app, user, admin)
      assert.equal(await app.asGuest(user), 'revoked', name)
      if (name.includes('ban')) continue
      assert.equal(await app.asUser((await signIn(app, user.email, newPassword)).browser), user.id)
    }
  }

  const bySelf = (app, { browser }) => browser.post('/delete-user', { password: PASSWORD })
  for (const [name, remove] of Object.entries({ ...DELETIONS, bySelf })) {
    const signedIn = await signUp(app)
    const token = await app.tokenOf(signedIn.browser)
    for (const user of remove === bySelf ? [signedIn] : [signedIn, await importUser(app)]) {
      await remove(app, user, admin)
      assert.ok(!(await app.userIds()).includes(user.id), name)
      assert.equal(await app.asGuest(user), 'revoked', name)
      assert.equal((await signUp(app, { device: user })).code, 'ID_TAKEN', name)
    }
    assert.equal(await app.verdict(token), 'revoked', name)
  }
  assert.deepEqual(app.logs, [])
}

for (const [database, open] of DATABASES) {
  test(`a reset, a ban or a deletion retires the secret on ${database}`, async (t) => {
    await assertEveryRetirement(await startWithAccounts(t, { open, ...DELETING }))
  })
}

test('a reset, a ban or a deletion retires the secret with secondary storage', async (t) => {
  const options = { secondaryStorage: secondaryStorage(), ...DELETING }
  await assertEveryRetirement(await startWithAccounts(t, options))
})

test('a reset, a ban or a deletion retires the secret on SQLite', needsSqlite, async (t) => {
  await assertEveryRetirement(await startWithAccounts(t, { open: sqlite, ...DELETING }))
})

test('a user who is banned and then removed stays spent', async (t) => {
  const app = await startWithAccounts(t)
  const [admin, user] = [await signInAdmin(app), await signUp(app)]
  await admin.post('/admin/ban-user', { userId: user.id })
  await admin.post('/admin/remove-user', { userId: user.id })
  assert.deepEqual(await app.userIds(), [admin.id])
  assert.equal(await app.asGuest(user), 'revoked')
  assert.equal((await signUp(app, { device: user })).code, 'ID_TAKEN')
})

test('a deletion in bulk closes more than one page of users, and no others', async (t) => {
  const app = await startWithAccounts(t, { accounts: { keepSecret: true } })
  const kept = await signUp(app)
  const users = await Promise.all(Array.from({ length: 110 }, () => importUser(app, {})))
  const where = [{ field: 'id', operator: 'ne', value: kept.id }]
  await (await adapterOf(app)).deleteMany({ model: 'user', where })
  assert.deepEqual(new Set(await Promise.all(users.map(app.asGuest))), new Set(['revoked']))
  assert.equal(await app.asGuest(kept), kept.id)
})

test('a wrong code or link retires nothing', async (t) => {
  const app = await startWithAccounts(t)
  const user = await importUser(app)
  const { email } = user
  await askForReset(app, email)
  await app.browser().post('/email-otp/request-password-reset', { email })
  await app.browser().post('/reset-password', { token: 'wrong', newPassword })
  await app.browser().post('/email-otp/reset-password', { email, otp: 'no', password: newPassword })
  await app.browser().post('/admin/ban-user', { userId: user.id })
  assert.equal(await app.asGuest(user), user.id)
})

test('a deletion that a hook refuses leaves the account open', async (t) => {
  const databaseHooks = { user: { delete: { before: async () => false } } }
  const app = await startWithAccounts(t, { databaseHooks })
  const [admin, user] = [await signInAdmin(app), await signUp(app)]
  assert.equal((await admin.post('/admin/remove-user', { userId: user.id })).status, 400)
  assert.equal(await app.asUser((await signIn(app, user.email)).browser), user.id)
})

test('a store that is down stops a deletion, a ban and a reset by link', async (t) => {
  const app = await startWithAccounts(t)
  const [admin, user] = [await signInAdmin(app), await importUser(app)]
  const snapshot = async () => structuredClone([await app.rows('user'), await app.rows('account')])
  const before = await snapshot()
  const reset = await askForReset(app, user.email)

  app.broken.add('insert')
  for (const path of ['/admin/remove-user', '/admin/ban-user']) {
    assert.equal((await admin.post(path, { userId: user.id })).status, 503)
  }
  assert.equal((await reset()).code, 'STORE_UNAVAILABLE')
  await assert.rejects(DELETIONS['at the adapter'](app, user), { statusCode: 503 })
  assert.deepEqual(await snapshot(), before)

  app.broken.clear()
  assert.equal((await reset()).status, 200)
})

test('what the store missed after a commit is made up for, also by another server', async (t) => {
  const database = await memory()
  const shared = { open: () => database, store: memoryAccounts(), accounts: { keepSecret: true } }
  const app = await startWithAccounts(t, shared)
  const admin = await signInAdmin(app)

  for (const server of [app, await startWithAccounts(t, shared)]) {
    const user = await signUp(app)
    app.broken.add('update')
    assert.equal((await DELETIONS['by an admin'](app, user, admin)).status, 200)
    assert.match(app.logs.join(), new RegExp(`yet to retire ${user.id}`))
    app.broken.clear()
    await server.authenticator.finishPending()
    assert.equal(await app.asGuest(user), 'revoked')
  }
  assert.deepEqual(await app.rows('verification'), [])
})

test('a deletion whose onClose fails is closed all the same, and finished later', async (t) => {
  const deleted = []
  let isDown = true
  async function onClose({ id }) {
    if (isDown) throw new Error('down')
    deleted.push(id)
  }
  const app = await startWithAccounts(t, { ...DELETING, accounts: { onClose } })
  t.mock.method(console, 'warn', () => {})
  const admin = await signInAdmin(app)
  const bySelf = (app, { browser }) => browser.post('/delete-user', { password: PASSWORD })
  const ids = []
  for (const remove of [...Object.values(DELETIONS), bySelf]) {
    const user = await signUp(app)
    const token = await app.tokenOf(user.browser)
    await remove(app, user, admin)
    assert.equal(await app.verdict(token), 'revoked')
    ids.push(user.id)
  }
  assert.deepEqual([await app.userIds(), await app.rows('verification')], [[admin.id], []])

  isDown = false
  assert.deepEqual(await app.authenticator.finishPending(), { finished: ids.length, failed: [] })
  assert.deepEqual(deleted.sort(), ids.sort())
})

test('entries in the form of the first release are still settled', async (t) => {
  const onClose = t.mock.fn()
  const database = await memory()
  const shared = { open: () => database, store: memoryAccounts(), accounts: { onClose } }
  const app = await startWithAccounts(t, shared)
  const [changed, gone] = [await importUser(app), newDevice()]
  for (const { id } of [changed, gone]) {
    const identifier = 'local-first-identity:v1:retire'
    const data = { identifier, value: `user:${id}`, expiresAt: new Date(Date.now() + 60_000) }
    await (await adapterOf(app)).create({ model: 'verification', data })
  }
  await (await startWithAccounts(t, shared)).authenticator.finishPending()
  assert.deepEqual([await app.asGuest(changed), await app.asGuest(gone)], ['revoked', 'revoked'])
  assert.deepEqual(
    onClose.mock.calls.map((call) => call.arguments[0].id),
    [gone.id],
  )
})

test('a reset by code that the store missed retires the secret at the next sweep', async (t) => {
  const app = await startWithAccounts(t)
  const user = await importUser(app)
  app.broken.add('insert')
  await CHANGES['a reset by code'](app, user)
  app.broken.clear()
  await app.browser().get('ok')
  assert.equal(await app.asGuest(user), user.id, 'no request does background work')
  await app.authenticator.finishPending()
  assert.equal(await app.asGuest(user), 'revoked')
  assert.equal(await app.asUser((await signIn(app, user.email, newPassword)).browser), user.id)
})

/** The store waits for BetterAuth's connection, so a call inside a transaction would time out. */
async function assertSharesOneConnection(t, options) {
  let refusesSessions = false
  const before = async () => (refusesSessions ? false : undefined)
  const databaseHooks = { session: { create: { before } } }
  const accept = async () => (await options.store.find(['any'])).length === 0
  const localFirst = { accept }
  const app = await startWithAccounts(t, { ...options, ...DELETING, databaseHooks, localFirst })

  const users = await Promise.all(Object.keys(ROUTES).map((route) => signUp(app, { route })))
  for (const user of users) {
    assert.deepEqual([user.userId, await app.asGuest(user)], [user.id, 'revoked'])
  }
  await assertEveryRetirement(app)

  const device = newDevice()
  refusesSessions = true
  assert.equal((await signUp(app, { device })).code, 'FAILED_TO_CREATE_SESSION')
  assert.equal(await app.asGuest(device), device.id)
  refusesSessions = false
  assert.equal((await signUp(app, { device })).userId, device.id)

  const user = await importUser(app)
  const rolledBack = (await adapterOf(app)).transaction(async (inner) => {
    await inner.delete(byId(user.id))
    throw new Error('changed its mind')
  })
  await assert.rejects(rolledBack, /changed its mind/)
  assert.equal(await app.asGuest(user), user.id)
}

test('the store shares one PGlite with BetterAuth, and a rollback spends nothing', async (t) => {
  const db = new Kysely({ dialect: new PGliteDialect(await createPGlite()) })
  t.after(() => db.destroy())
  const client = { query: (text, values) => db.executeQuery(CompiledQuery.raw(text, values)) }
  const open = (options) => migrated(client, { db, type: 'postgres', transaction: true }, options)
  await assertSharesOneConnection(t, { open, store: postgresAccounts(client) })
})

test('the store shares a pool of one connection with BetterAuth', needsPostgres, async (t) => {
  const pool = (await createPostgresDatabase(t))({ max: 1 })
  const open = (options) => migrated(pool, pool, options)
  await assertSharesOneConnection(t, { open, store: postgresAccounts(pool) })
})
