import assert from 'node:assert/strict'
import { test } from 'node:test'
import { twoFactor } from 'better-auth/plugins'
import { decodeJwt } from 'jose'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { createAuthenticator } from 'local-first-identity/server'
import {
  askForReset,
  importUser,
  signIn,
  signInAdmin,
  signUp,
  startWithAccounts,
  VERIFYING,
} from './support/accounts.mjs'
import { newDevice, newEmail, startApp } from './support/app.mjs'
import { DATABASES, secondaryStorage } from './support/databases.mjs'
import { enter, ROUTES } from './support/routes.mjs'

const BY_MAIL = ['magic link', 'e-mail OTP']

for (const [database, open] of DATABASES) {
  test(`every way in spends the id, and the user keeps it, on ${database}`, async (t) => {
    const app = await startWithAccounts(t, { open })
    for (const route of Object.keys(ROUTES)) {
      const device = newDevice()
      assert.equal(await app.asGuest(device), device.id)
      const { browser } = await signUp(app, { route, device })
      assert.equal(await app.asGuest(device), 'revoked', route)
      assert.equal(await app.asUser(browser), device.id, route)
    }
    assert.deepEqual(app.logs, [])
  })
}

test('with sessions in secondary storage, the id is spent too', async (t) => {
  const app = await startWithAccounts(t, { secondaryStorage: secondaryStorage() })
  const user = await signUp(app)
  assert.equal(await app.asGuest(user), 'revoked')
  assert.equal(await app.asUser(user.browser), user.id)
})

test("a sign-up under another's address loses its secret when the owner signs in", async (t) => {
  const app = await startWithAccounts(t)
  for (const route of BY_MAIL) {
    const stranger = await signUp(app)
    const owner = await enter(app, route, { email: stranger.email })
    assert.equal(await app.asGuest(stranger), 'revoked')
    assert.equal(await app.asUser(owner.browser), stranger.id)
  }
})

test('someone who mistyped their address is still a guest', async (t) => {
  const app = await startWithAccounts(t, VERIFYING)
  const typo = await signUp(app)
  assert.equal((await signIn(app, typo.email)).code, 'EMAIL_NOT_VERIFIED')
  await askForReset(app, typo.email)
  assert.equal(await app.asGuest(typo), typo.id)

  const { email } = await signUp(app, { device: typo })
  await app.browser().get(app.inbox.get(email))
  assert.equal(await app.asGuest(typo), typo.id)
  const { browser } = await signIn(app, email)
  assert.equal(await app.asGuest(typo), 'revoked')
  assert.equal(await app.asUser(browser), typo.id)
})

test('a sign-in with a second factor spends the id', async (t) => {
  let code
  const plugins = [twoFactor({ otpOptions: { sendOTP: ({ otp }) => void (code = otp) } })]
  const app = await startWithAccounts(t, { plugins })
  const user = await importUser(app)
  const { adapter, internalAdapter } = await app.auth.$context
  await internalAdapter.updateUser(user.id, { twoFactorEnabled: true })
  await adapter.create({
    model: 'twoFactor',
    data: { userId: user.id, secret: 's', backupCodes: 'b' },
  })

  const { browser, body } = await signIn(app, user.email)
  assert.equal(body.twoFactorRedirect, true)
  await browser.post('/two-factor/send-otp', {})
  await browser.post('/two-factor/verify-otp', { code })
  assert.equal(await app.asGuest(user), 'revoked')
  assert.equal(await app.asUser(browser), user.id)
})

test('an id that is refused or spent is ID_TAKEN on every route', async (t) => {
  const [stolen, refusedHere, closed, merged] = Array.from({ length: 4 }, newDevice)
  const app = await startWithAccounts(t, { localFirst: { accept: (id) => id !== stolen.id } })
  const alone = await startApp(t, { plugin: { accept: async (id) => id !== refusedHere.id } })
  await app.authenticator.closeAccount(closed.id)
  const other = await signUp(app)
  assert.equal((await app.link(other.browser, merged)).outcome, 'merged')

  for (const route of Object.keys(ROUTES)) {
    for (const device of [stolen, closed, merged]) {
      assert.equal((await signUp(app, { route, device })).code, 'ID_TAKEN', route)
    }
    assert.equal((await signUp(alone, { route, device: refusedHere })).code, 'ID_TAKEN', route)
  }
  assert.deepEqual([await app.userIds(), await alone.userIds()], [[other.id], []])
  const accepted = await signUp(alone)
  assert.equal(accepted.userId, accepted.id)
})

test('a refused id does not stop a sign-in', async (t) => {
  const app = await startWithAccounts(t)
  const user = await signUp(app, { route: 'social by redirect' })
  for (const route of ['social by redirect', ...BY_MAIL]) {
    assert.equal((await signUp(app, { route, device: user, email: user.email })).userId, user.id)
  }
})

test('a refused id and a broken store answer alike for a known and a new address', async (t) => {
  const app = await startWithAccounts(t, VERIFYING)
  const known = await signUp(app)
  const closed = newDevice()
  await app.authenticator.closeAccount(closed.id)
  const codes = async (device) => [
    (await signUp(app, { device, email: known.email })).code,
    (await signUp(app, { device })).code,
  ]
  assert.deepEqual(await codes(closed), ['ID_TAKEN', 'ID_TAKEN'])
  app.broken.add('find')
  assert.deepEqual(await codes(newDevice()), ['STORE_UNAVAILABLE', 'STORE_UNAVAILABLE'])
})

test('an accept that throws, hangs or says anything but true lets nobody in', async (t) => {
  const answers = [
    [() => Promise.reject(new Error('down')), 503, 'STORE_UNAVAILABLE'],
    [() => new Promise(() => {}), 503, 'STORE_UNAVAILABLE'],
    [() => 'yes', 422, 'ID_TAKEN'],
  ]
  for (const [accept, ...expected] of answers) {
    const app = await startApp(t, { plugin: { accept, callbackTimeoutSeconds: 0.01 } })
    const { status, code } = await signUp(app)
    assert.deepEqual([status, code], expected)
    assert.deepEqual(await app.userIds(), [])
  }
})

test('no session outlives a store that could not spend its id', async (t) => {
  const app = await startWithAccounts(t, { session: { cookieCache: { enabled: true } } })
  app.broken.add('insert')
  const users = []
  for (const route of Object.keys(ROUTES)) {
    const user = await signUp(app, { route })
    assert.deepEqual([user.code, user.userId], ['STORE_UNAVAILABLE', undefined], route)
    assert.equal(await app.asGuest(user), user.id)
    users.push(user)
  }
  assert.deepEqual(await app.rows('session'), [])

  app.broken.clear()
  assert.equal(await app.asUser((await signIn(app, users[0].email)).browser), users[0].id)
})

test('an impersonation carries act, merges nothing and spends nothing', async (t) => {
  const definePayload = ({ user }) => ({ email: user.email })
  for (const jwt of [undefined, { jwt: { definePayload } }]) {
    const app = await startWithAccounts(t, { ...VERIFYING, jwt })
    const guest = await signUp(app)
    const admin = await signInAdmin(app)
    assert.equal(decodeJwt(await app.tokenOf(admin)).act, undefined)
    await admin.post('/admin/impersonate-user', { userId: guest.id })

    const { headers } = await admin.fetch('http://localhost:3000/api/auth/get-session')
    for (const token of [await app.tokenOf(admin), headers.get('set-auth-jwt')]) {
      const { sub, act, email } = decodeJwt(token)
      assert.deepEqual([sub, act, email], [guest.id, { sub: admin.id }, guest.email])
      assert.equal(await app.verdict(token), guest.id)
    }
    const adminsDevice = newDevice()
    assert.equal((await app.link(admin, adminsDevice)).outcome, 'unchanged')
    assert.deepEqual(app.merges, [])
    assert.equal(await app.asGuest(adminsDevice), adminsDevice.id)
    assert.equal(await app.asGuest(guest), guest.id)
  }
})

test('an anonymous user takes no device, whatever definePayload leaves out', async (t) => {
  const app = await startWithAccounts(t, { jwt: { jwt: { definePayload: () => ({}) } } })
  const device = newDevice()
  const browser = app.browser()
  await browser.post('/sign-in/anonymous', { proofToken: device.proof() })
  const anonymousToken = await app.tokenOf(browser)
  const asAnonymous = () => app.authenticator.verify(anonymousToken, { allow: ['anonymous'] })
  assert.equal((await asAnonymous()).authMode, 'anonymous')
  await app.link(browser, device)
  assert.equal(await app.asGuest(device), device.id)

  await signUp(app, { device, browser })
  assert.equal(await app.asUser(browser), device.id)
  assert.equal((await asAnonymous()).code, 'revoked')
})

test('an address whose sign-up was merged into another account', async (t) => {
  const app = await startWithAccounts(t, VERIFYING)
  const other = await signUp(app, { route: 'e-mail OTP' })
  const merge = async (device) =>
    assert.equal((await app.link(other.browser, device)).outcome, 'merged')

  await t.test("is free at its owner's first try", async () => {
    for (const route of [...BY_MAIL, 'e-mail and password']) {
      const typo = await signUp(app)
      await merge(typo)
      const owner = await signUp(app, { route, email: typo.email })
      const { id } = (await app.rows('user')).find(({ email }) => email === typo.email)
      assert.equal(id, owner.id, route)
      assert.equal(await app.authenticator.resolveId(typo.id), other.id)
    }
  })

  await t.test('is free for a link that was on its way', async () => {
    const { email, ...typo } = await signUp(app)
    const [browser, owner] = [app.browser(), newDevice()]
    await browser.post('/sign-in/magic-link', { email, proofToken: owner.proof() })
    await merge(typo)
    await browser.get(app.inbox.get(email))
    assert.equal(await app.asUser(browser), owner.id)
  })

  await t.test('gives no session for its password, and is then free', async () => {
    const { email, ...typo } = await signUp(app)
    await merge(typo)
    await app.browser().get(app.inbox.get(email))
    assert.equal((await signIn(app, email)).code, 'SIGN_UP_REMOVED')
    const owner = await signUp(app, { route: 'social by redirect', email })
    assert.equal(await app.asUser(owner.browser), owner.id)
  })

  await t.test('is freed by its owner, also if the sign-up is older than accounts', async () => {
    const [typo, email] = [newDevice(), newEmail()]
    await app.auth.api.createUser({ body: { email, name: 'Name', data: { id: typo.id } } })
    await merge(typo)
    assert.equal((await signUp(app, { route: 'e-mail OTP', email })).code, 'SIGN_UP_REMOVED')
    const owner = await signUp(app, { route: 'e-mail OTP', email })
    assert.equal(owner.userId, owner.id)
  })

  assert.equal(await app.asUser(other.browser), other.id)
})

test('a user who is older than accounts keeps their id when another signs in on their device', async (t) => {
  const unverified = async (app, fields) => {
    const user = { ...newDevice(), email: newEmail() }
    const data = { id: user.id, ...fields }
    await app.auth.api.createUser({ body: { email: user.email, name: 'Name', data } })
    return user
  }
  const [plain, verifying] = [await startWithAccounts(t), await startWithAccounts(t, VERIFYING)]
  const social = await unverified(verifying)
  const { internalAdapter } = await verifying.auth.$context
  await internalAdapter.linkAccount({ userId: social.id, providerId: 'other', accountId: '1' })
  const veterans = [
    [plain, await unverified(plain)],
    [verifying, await importUser(verifying)],
    [verifying, await unverified(verifying, { phoneNumberVerified: true })],
    [verifying, social],
  ]
  for (const [app, veteran] of veterans) {
    const other = await signUp(app, { route: 'e-mail OTP' })
    assert.equal((await app.link(other.browser, veteran)).outcome, 'unchanged')
    assert.deepEqual(app.merges, [])
    assert.equal(await app.asGuest(veteran), 'revoked')
    const { browser } = await enter(app, 'e-mail OTP', { email: veteran.email })
    assert.equal(await app.asUser(browser), veteran.id)
  }
})

test('a link takes no id while BetterAuth cannot tell whose it is', async (t) => {
  const app = await startWithAccounts(t, { open: DATABASES[1][1] })
  const [other, device] = [await signUp(app), await importUser(app)]
  const token = await app.tokenOf(other.browser)
  await app.sql('alter table verification rename to away')
  const browser = { get: async () => ({ body: { token } }) }
  assert.equal((await app.link(browser, device)).code, 'store-unavailable')
  assert.equal(await app.authenticator.resolveId(device.id), device.id)
})

test('a user whose account was closed gets no session, and is not removed unasked', async (t) => {
  const app = await startWithAccounts(t)
  const user = await signUp(app)
  await app.authenticator.closeAccount(user.id)
  const { status, code, browser } = await signIn(app, user.email)
  assert.deepEqual([status, code, await browser.userId()], [403, 'ACCOUNT_CLOSED', undefined])
  assert.deepEqual(await app.userIds(), [user.id])
  assert.match(app.logs.join(), /remove the user/)
})

test('a set-up that could not retire secrets fails at start', async (t) => {
  const mistakes = [
    [{ authenticator: 'auth' }, /authenticator/],
    [{ authenticator: null }, /authenticator/],
    [{ accept: true }, /accept/],
    [{ callbackTimeoutSeconds: 5000 }, /callbackTimeoutSeconds/],
  ]
  for (const [options, message] of mistakes) {
    assert.throws(() => localFirstIdentity(options), { code: 'invalid-option', message })
  }
  const authenticator = createAuthenticator({ localFirst: { appId: 'my-app' } })
  await assert.rejects(startApp(t, { plugin: { authenticator } }), /accounts/)
  await assert.rejects(startWithAccounts(t, { provider: { subIsId: false } }), /subIsId/)
})

test("a provider that would refuse BetterAuth's JWTs is named at start", async (t) => {
  const remoteKeys = { remoteUrl: 'https://keys.example/jwks', keyPairConfig: { alg: 'EdDSA' } }
  const faults = [
    [{ jwt: { jwks: remoteKeys } }, /jwksUrl: 'https:\/\/keys\.example\/jwks'/],
    [{ jwt: { jwt: { issuer: 'urn:app' } } }, /issuer: 'urn:app'/],
    [{ jwt: { jwt: { audience: ['api'] } } }, /audience: 'api'/],
  ]
  for (const [options, fault] of faults) {
    const { logs } = await startWithAccounts(t, options)
    assert.equal(logs.length, 1)
    assert.match(logs[0], fault)
  }
  const provider = { audience: 'api', jwksUrl: 'http://127.0.0.1:1/inside/jwks' }
  const jwt = { jwt: { audience: ['other', 'api'] } }
  assert.deepEqual((await startWithAccounts(t, { provider, jwt })).logs, [])
})
