// With `guestUsers`, a user of the anonymous plugin is merged into the guest of their browser.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { bearer } from 'better-auth/plugins'
import { needsPostgres } from '../../support/postgres.mjs'
import { newDevice, newEmail, PASSWORD } from '../support/app.mjs'
import { secondaryStorage } from '../support/databases.mjs'
import { inMemory, onDrizzle, onKysely } from './databases.mjs'
import { switchApp } from './switched-app.mjs'

const newUser = () => ({ email: newEmail(), name: 'Name', password: PASSWORD })
const CACHING = { session: { cookieCache: { enabled: true } } }
const down = () => Promise.reject(new Error('down'))

/** The notes are the owner's now, and stay so when the anonymous user's row goes. */
async function assertAdopted(app, visitor, owner, notes = ['old']) {
  assert.deepEqual(await app.notesOf(owner), notes)
  assert.equal(await app.hasSession(visitor.id), false)
  assert.equal(await app.authenticator.resolveId(visitor.id), owner)
  await app.finishRepeats()
  assert.deepEqual([await app.hasUser(visitor.id), await app.notesOf(owner)], [false, notes])
}

async function assertUntouched(app, visitor) {
  assert.deepEqual(await app.notesOf(visitor.id), ['old'])
  assert.deepEqual([await app.hasSession(visitor.id), app.merges], [true, []])
}

async function signInByCode(app, { client }, { login: { email } }) {
  await app.browser().post('/email-otp/send-verification-otp', { email, type: 'sign-in' })
  const { error } = await client.signIn.emailOtp({ email, otp: app.inbox.get(email) })
  assert.equal(error, null)
}

const SCENES = {
  async 'the first page shows the old data as the guest'(app, visitor) {
    const page = app.openPage(visitor)
    const { id, notes } = await page.read()
    assert.deepEqual([notes, page.who()], [['old'], ['guest', id]])
    assert.equal(page.session.getSnapshot().error, undefined)
    assert.equal(await visitor.userId(), undefined)
    assert.deepEqual(
      app.eventsOf('merged').flatMap((event) => (event.id === visitor.id ? [event.to] : [])),
      [id],
    )
    await assertAdopted(app, visitor, id)
  },

  async 'the first act is to sign up'(app, visitor) {
    const page = app.openPage(visitor)
    const { data } = await page.client.signUp.email(newUser())
    assert.deepEqual(page.who(), ['signed-in', data.user.id])
    assert.equal(await visitor.userId(), data.user.id)
    await assertAdopted(app, visitor, data.user.id)
  },

  async 'the first act is to sign in'(app, visitor) {
    const user = await app.oldUser()
    const page = app.openPage(visitor)
    await page.client.signIn.email(user.login)
    assert.deepEqual([page.who(), await visitor.userId()], [['signed-in', user.id], user.id])
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'the visitor signs in right after their adoption'(app, visitor) {
    const user = await app.oldUser()
    const page = app.openPage(visitor)
    await page.read()
    await page.client.signIn.email(user.login)
    assert.deepEqual([page.who(), await visitor.userId()], [['signed-in', user.id], user.id])
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'a device with no guest signs in by code'(app, visitor) {
    const user = await app.oldUser()
    await signInByCode(app, app.openWithoutGuest(visitor), user)
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'a device with no guest signs in by a mailed link'(app, visitor) {
    const user = await app.oldUser()
    await app.openWithoutGuest(visitor).client.signIn.magicLink({ email: user.login.email })
    assert.deepEqual(await app.notesOf(visitor.id), ['old'])
    await visitor.get(app.inbox.get(user.login.email))
    await app
      .openWithoutGuest(visitor)
      .session.getToken()
      .catch(() => {})
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'a device with no guest fails to sign up, and then succeeds'(app, visitor) {
    const [{ login }, { client }] = [await app.oldUser(), app.openWithoutGuest(visitor)]
    assert.equal((await client.signUp.email({ ...login, name: 'N' })).error.status, 422)
    assert.deepEqual(await app.notesOf(visitor.id), ['old'])
    const { data } = await client.signUp.email(newUser())
    await assertAdopted(app, visitor, data.user.id)
  },

  async 'a device whose session has ended signs in by code'(app, visitor) {
    const [user, earlier] = [await app.oldUser(), app.browser()]
    const { client, device } = app.openPage(earlier)
    await client.signIn.email(user.login)
    // The device has an account and no guest, and its only cookie is the anonymous session's.
    await signInByCode(app, app.openPage(visitor, device), user)
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'a mailed link signs up, which spends the guest before a page has run'(app, visitor) {
    const [device, email] = [newDevice(), newEmail()]
    await visitor.post('/sign-in/magic-link', { email, proofToken: device.proof() })
    await visitor.get(app.inbox.get(email))
    await app.adopt(visitor, device)
    await assertAdopted(app, visitor, device.id)
  },

  async 'closing the account takes along an adoption that waits'(app, visitor) {
    const user = await app.oldUser()
    app.beforeMerge = down
    await signInByCode(app, app.openWithoutGuest(visitor), user)
    await app.authenticator.closeAccount(user.id)
    assert.deepEqual([await app.notesOf(visitor.id), await app.hasUser(visitor.id)], [[], false])
    await app.finishRepeats()
  },

  async 'a form signs up with a proof, and no page has run'(app, visitor) {
    const device = newDevice()
    await visitor.post('/sign-up/email', { ...newUser(), proofToken: device.proof() })
    assert.equal(await visitor.userId(), device.id)
    await assertAdopted(app, visitor, device.id)
  },

  async 'a form signs in with no proof, and a page loads afterwards'(app, visitor) {
    const user = await app.oldUser()
    await visitor.post('/sign-in/email', user.login)
    assert.deepEqual(await app.notesOf(visitor.id), ['old'])

    const page = app.openPage(visitor)
    assert.deepEqual(await page.read(), { status: 200, id: user.id, notes: ['old', 'own'] })
    assert.deepEqual(
      [...visitor.cookies.keys()].filter((name) => name.includes('local_first')),
      [],
    )
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'a mailed link signs in, and a page loads afterwards'(app, visitor) {
    const user = await app.oldUser()
    await app.browser().post('/sign-in/magic-link', { email: user.login.email })
    await visitor.get(app.inbox.get(user.login.email))
    assert.deepEqual((await app.openPage(visitor).read()).notes, ['old', 'own'])
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'onMerge is down during a sign-up, and a clean-up deletes the user'(app, visitor) {
    const device = newDevice()
    // As in an app that has dropped the column, and added it again.
    const where = [{ field: 'id', value: visitor.id }]
    const { adapter } = await app.before.$context
    await adapter.update({ model: 'user', where, update: { isAnonymous: false } })
    app.beforeMerge = down
    await visitor.post('/sign-up/email', { ...newUser(), proofToken: device.proof() })
    assert.equal(await visitor.userId(), device.id)
    const { internalAdapter } = await app.auth.$context
    await assert.rejects(internalAdapter.deleteUser(visitor.id), { statusCode: 503 })
    assert.deepEqual(await app.notesOf(visitor.id), ['old'])

    app.beforeMerge = () => {}
    await app.authenticator.finishPending()
    await assertAdopted(app, visitor, device.id)
  },

  async 'a write under the old id arrives late'(app, visitor) {
    const { id } = await app.adopt(visitor)
    await app.addNote(visitor.id, 'late')
    await app.finishRepeats()
    await assertAdopted(app, visitor, id, ['late', 'old'])
  },

  async 'the guest is merged in turn, and a write under the old id arrives late'(app, visitor) {
    const user = await app.oldUser()
    const guest = await app.adopt(visitor)
    assert.equal((await app.link(user, guest)).outcome, 'merged')
    await app.addNote(visitor.id, 'late')
    await app.authenticator.settle(visitor.id)
    await assertAdopted(app, visitor, user.id, ['late', 'old', 'own'])
    assert.equal(await app.hasUser(guest.id), false)
  },

  async "the guest's row has gone before the adoption gets through"(app, visitor) {
    const user = await app.oldUser()
    app.beforeMerge = ({ from }) => from === visitor.id && down()
    const guest = await app.adopt(visitor)
    assert.equal((await app.link(user, guest)).outcome, 'merged')
    app.skew = 1000
    await app.authenticator.finishPending()
    assert.equal(await app.hasUser(guest.id), false)

    app.beforeMerge = () => {}
    await app.authenticator.finishPending()
    await assertAdopted(app, visitor, user.id, ['old', 'own'])
  },

  async 'closing the guest takes along an adoption that waits'(app, visitor) {
    app.beforeMerge = down
    const guest = await app.adopt(visitor)
    assert.equal(await app.authenticator.closeGuest(guest.id), true)
    assert.deepEqual([await app.notesOf(visitor.id), await app.hasUser(visitor.id)], [[], false])
    await app.finishRepeats()
  },

  async 'closing the last account deletes a late write under the old id'(app, visitor) {
    const user = await app.oldUser()
    await app.link(user, await app.adopt(visitor))
    await app.authenticator.closeAccount(user.id)
    await app.addNote(visitor.id, 'late')
    await app.authenticator.settle(visitor.id)
    assert.deepEqual([await app.notesOf(visitor.id), await app.notesOf(user.id)], [[], []])
    await app.finishRepeats()
  },

  async 'two guests race, and one gets everything'(app, visitor) {
    const twin = app.browser()
    for (const [name, value] of visitor.cookies) twin.cookies.set(name, value)
    const guests = await Promise.all([app.adopt(visitor), app.adopt(twin)])
    const winner = await app.authenticator.resolveId(visitor.id)
    assert.equal(guests.filter(({ id }) => id === winner).length, 1)
    await assertAdopted(app, visitor, winner)
  },

  async 'an anonymous user who has an account of ours is adopted too'(app, visitor) {
    const { token } = (await visitor.get('token')).body
    const asAnonymous = () => app.authenticator.verify(token, { allow: ['anonymous'] })
    assert.equal((await asAnonymous()).id, visitor.id)
    const { id } = await app.adopt(visitor)
    assert.equal((await asAnonymous()).code, 'revoked')
    await assertAdopted(app, visitor, id)
  },
}

for (const [name, settings, options = {}] of [
  ['in memory', { open: inMemory }],
  ['in memory, with the plugin kept and a cookie cache', { keepsPlugin: true, auth: CACHING }],
  ['on Kysely, with the plugin kept', { open: onKysely, keepsPlugin: true }, needsPostgres],
  ['on Drizzle', { open: onDrizzle }, needsPostgres],
]) {
  test(`adoption ${name}`, options, async (t) => {
    const app = await switchApp(t, settings)
    const failures = []
    // Not subtests, which a run that picks tests by name would skip.
    for (const [scene, play] of Object.entries(SCENES)) {
      app.beforeMerge = () => {}
      await play(app, await app.oldVisitor()).catch((error) => failures.push([scene, error]))
    }
    assert.deepEqual(failures, [])
  })
}

for (const [name, open] of Object.entries({ Kysely: onKysely, Drizzle: onDrizzle })) {
  test(
    `a crash at any statement of an adoption loses nothing on ${name}`,
    needsPostgres,
    async (t) => {
      const app = await switchApp(t, { open })
      t.mock.method(console, 'error', () => {})
      let crashes = 0
      for (let hasCrashed = true; hasCrashed; crashes++) {
        const [visitor, device] = [await app.oldVisitor(), newDevice()]
        let statementsLeft = Infinity
        await app.restart(() => statementsLeft-- <= 0)
        await app.auth.api.ok()
        statementsLeft = crashes
        await app.adopt(visitor, device)
        hasCrashed = statementsLeft < 0

        await app.restart()
        await app.authenticator.finishPending()
        // Either the adoption was recorded, and needs the visitor no more, or they still have their session.
        if (await app.hasSession(visitor.id)) await app.adopt(visitor, device)
        await assertAdopted(app, visitor, device.id)
      }
      assert.ok(crashes > 10, `only ${crashes} statements`)
    },
  )
}

test('only a request from the own or a trusted origin adopts', async (t) => {
  // With BetterAuth's own check off, as it is in an app that sets `disableCSRFCheck`.
  const auth = { trustedOrigins: ['https://app.example'], advanced: { disableCSRFCheck: true } }
  const app = await switchApp(t, { auth })
  const visitor = await app.oldVisitor()
  for (const headers of [
    { origin: 'https://other.example' },
    { origin: 'null' },
    { origin: '', 'sec-fetch-site': 'cross-site' },
    { origin: 'http://sub.localhost:3000', 'sec-fetch-site': 'same-site' },
  ]) {
    assert.equal((await app.adopt(visitor, newDevice(), headers)).status, 403)
    const body = { ...newUser(), proofToken: newDevice().proof() }
    const cookie = visitor.headers().cookie
    await app.browser().post('/sign-up/email', body, { ...headers, cookie })
    await assertUntouched(app, visitor)
  }
  const trusted = { origin: 'https://app.example', 'sec-fetch-site': 'cross-site' }
  await assertAdopted(app, visitor, (await app.adopt(visitor, newDevice(), trusted)).id)
})

test("only a living guest's proof adopts", async (t) => {
  const refused = newDevice()
  const localFirst = { appId: 'my-app', accept: (id) => id !== refused.id }
  const app = await switchApp(t, { authenticator: { localFirst } })
  const [visitor, spent, closed, imported] = [await app.oldVisitor(), ...[1, 2, 3].map(newDevice)]
  await app.browser().post('/sign-up/email', { ...newUser(), proofToken: spent.proof() })
  await app.authenticator.closeAccount(closed.id)
  await app.before.api.createUser({ body: { ...newUser(), data: { id: imported.id } } })

  for (const [proof, code] of [
    [() => 'text', 'INVALID_PROOF'],
    [newDevice().staleProof, 'INVALID_PROOF'],
  ]) {
    assert.equal((await app.adopt(visitor, { proof })).code, code)
  }
  for (const device of [spent, closed, imported, refused, { proof() {} }])
    assert.deepEqual((await app.adopt(visitor, device)).body, { success: false })
  await assertUntouched(app, visitor)
})

test('a user with a password or a passkey, a banned one and a registered one are not adopted', async (t) => {
  const app = await switchApp(t)
  const { adapter } = await app.before.$context
  const add = (model, data) => (userId) => adapter.create({ model, data: { ...data, userId } })
  for (const change of [
    (id, headers) => app.before.api.setPassword({ body: { newPassword: PASSWORD }, headers }),
    add('passkey', {
      publicKey: 'key',
      credentialID: 'id',
      counter: 0,
      deviceType: 'singleDevice',
    }),
    (value) =>
      adapter.update({ model: 'user', where: [{ field: 'id', value }], update: { banned: true } }),
  ]) {
    const visitor = await app.oldVisitor()
    await change(visitor.id, visitor.headers())
    await app.adopt(visitor)
    const page = app.openPage(visitor)
    assert.deepEqual([(await page.read()).notes, page.calls], [[], ['/get-session']])
    await assertUntouched(app, visitor)
  }
  const user = await app.oldUser()
  await app.adopt(user)
  assert.deepEqual([await user.userId(), app.merges], [user.id, []])
})

test('the anonymous plugin goes on linking a user whom we do not adopt', async (t) => {
  const onLinkAccount = t.mock.fn()
  const app = await switchApp(t, { keepsPlugin: true, anonymous: { onLinkAccount } })
  const [plain, withPassword, user] = [
    await app.oldVisitor(),
    await app.oldVisitor(),
    await app.oldUser(),
  ]
  const body = { newPassword: PASSWORD }
  await app.before.api.setPassword({ body, headers: withPassword.headers() })
  for (const visitor of [plain, withPassword]) await visitor.post('/sign-in/email', user.login)
  const linked = onLinkAccount.mock.calls.map((call) => call.arguments[0].anonymousUser.user.id)
  assert.deepEqual(linked, [withPassword.id])
})

test('an impersonation adopts nothing', async (t) => {
  const app = await switchApp(t)
  const [visitor, admin, login] = [await app.oldVisitor(), app.browser(), newUser()]
  await app.before.api.createUser({ body: { ...login, role: 'admin' } })
  await admin.post('/sign-in/email', login)
  await admin.post('/admin/impersonate-user', { userId: visitor.id })
  assert.equal(await admin.userId(), visitor.id)
  await app.adopt(admin)
  await app.openPage(admin).read()
  // A sign-in replaces the impersonation's cookie, which must not be kept for later either.
  await admin.post('/sign-in/email', login)
  await app.adopt(admin)
  await assertUntouched(app, visitor)
})

test('an account that is impersonated, or still anonymous, adopts nothing', async (t) => {
  const app = await switchApp(t, { keepsPlugin: true })
  const [visitor, user, login] = [await app.oldVisitor(), await app.oldUser(), newUser()]
  await app.before.api.createUser({ body: { ...login, role: 'admin' } })
  await visitor.post('/sign-in/email', login)
  await visitor.post('/admin/impersonate-user', { userId: user.id })
  assert.equal(await visitor.userId(), user.id)
  await app.adopt(visitor, { proof() {} })

  const name = 'better-auth.session_token'
  visitor.cookies.set(name, (await app.oldVisitor()).cookies.get(name))
  await app.adopt(visitor, { proof() {} })
  await assertUntouched(app, visitor)
})

test('an expired session adopts nothing, also if a sign-in has replaced it', async (t) => {
  const app = await switchApp(t)
  const [plain, replaced, user] = [
    await app.oldVisitor(),
    await app.oldVisitor(),
    await app.oldUser(),
  ]
  await replaced.post('/sign-in/email', user.login)
  for (const row of await app.rows('session'))
    if (row.userId !== user.id) row.expiresAt = new Date(0)
  for (const visitor of [plain, replaced]) await app.adopt(visitor)
  assert.deepEqual(app.merges, [])
})

test('a sign-out forgets the anonymous session that the sign-in had replaced', async (t) => {
  const app = await switchApp(t)
  const [visitor, user] = [await app.oldVisitor(), await app.oldUser()]
  await visitor.post('/sign-in/email', user.login)
  await visitor.post('/sign-out', {})
  await app.adopt(visitor)
  await assertUntouched(app, visitor)
})

test('adoption ends a session in secondary storage, and one that came as a bearer token', async (t) => {
  const auth = { secondaryStorage: secondaryStorage(), plugins: [bearer()] }
  const app = await switchApp(t, { auth })
  const visitor = await app.oldVisitor()
  const authorization = `Bearer ${visitor.cookies.get('better-auth.session_token')}`
  const { id } = await app.adopt(app.browser(), newDevice(), { authorization })
  assert.equal(await visitor.userId(), undefined)
  await assertAdopted(app, visitor, id)
})

test('while the store is down the page is a guest, and it adopts once the store is back', async (t) => {
  const connect = await inMemory()
  const { accounts } = await connect()
  const app = await switchApp(t, { open: () => connect })
  const visitor = await app.oldVisitor()
  const insert = t.mock.method(accounts.store, 'insert', down)
  const page = app.openPage(visitor)
  assert.deepEqual((await page.read()).notes, [])
  assert.match(page.session.getSnapshot().error.message, /503/)
  await assertUntouched(app, visitor)

  insert.mock.restore()
  const { id, notes } = await page.read()
  assert.deepEqual([notes, page.session.getSnapshot().error], [['old'], undefined])
  await assertAdopted(app, visitor, id)
})

test('the guest of an adoption expires like any other, and admit is not asked', async (t) => {
  const admit = t.mock.fn(() => false)
  const guests = { admit, expireAfterSeconds: 86_400 }
  const app = await switchApp(t, { authenticator: { guests } })
  const page = app.openPage(await app.oldVisitor())
  const { id, notes } = await page.write('new')
  assert.deepEqual([notes, admit.mock.callCount()], [['new', 'old'], 0])

  const silent = await app.adopt(await app.oldVisitor())
  app.skew = 3 * 86_400
  await app.finishRepeats()
  assert.deepEqual([await app.hasUser(id), await app.hasUser(silent.id)], [false, false])
  assert.deepEqual(await app.rows('notes'), [])
})

test('a guest who was due to expire keeps what they have just adopted', async (t) => {
  const app = await switchApp(t, { authenticator: { guests: { expireAfterSeconds: 86_400 } } })
  const guest = await app.adopt(await app.oldVisitor())
  app.skew = 3 * 86_400
  await app.adopt(await app.oldVisitor(), guest)
  await app.finishRepeats()
  assert.deepEqual(await app.notesOf(guest.id), ['old', 'old'])
})

test('without guestUsers there is no adoption', async (t) => {
  const app = await switchApp(t, { plugin: {} })
  const visitor = await app.oldVisitor()
  assert.equal((await app.adopt(visitor)).status, 404)
  await visitor.post('/sign-up/email', { ...newUser(), proofToken: newDevice().proof() })
  await assertUntouched(app, visitor)
})
