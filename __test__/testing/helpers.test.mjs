import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveUserId, verifyLocalFirstIdentityProof } from 'local-first-identity'
import { createAuthenticator, memoryAccounts } from 'local-first-identity/server'
import { testGuest, testProvider } from 'local-first-identity/testing'

function setUp(t, { onMerge = () => {}, ...options } = {}) {
  const idp = testProvider()
  const auth = createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [idp],
    accounts: { store: memoryAccounts(), onMerge },
    onEvent() {},
    ...options,
  })
  t.after(() => auth.close())
  return { auth, idp, whoIs: ({ headers }) => auth.authenticate(new Headers(headers)) }
}

test("a test guest's headers, secret and proof all show the same id", async (t) => {
  const { auth, whoIs } = setUp(t)
  const guest = testGuest(auth)
  const { id, authMode } = await whoIs(guest)
  assert.deepEqual([id, authMode], [guest.id, 'local-first'])
  assert.equal(deriveUserId(guest.secret), guest.id)
  assert.equal(verifyLocalFirstIdentityProof(guest.proof('sign-up'), 'sign-up').id, guest.id)
  assert.notEqual(testGuest(auth).id, guest.id)
})

test('signing in keeps the first id, merges the second, and spends both secrets', async (t) => {
  const merges = []
  const { auth, idp, whoIs } = setUp(t, { onMerge: ({ from, to }) => merges.push([from, to]) })
  const [laptop, phone] = [testGuest(auth), testGuest(auth)]
  const users = []
  for (const guest of [laptop, phone, undefined]) {
    users.push(await idp.signIn(auth, { sub: 'user-1', guest }))
  }
  assert.deepEqual(
    users.map(({ outcome }) => outcome),
    ['kept', 'merged', 'unchanged'],
  )
  for (const user of users)
    assert.deepEqual([user.id, (await whoIs(user)).id], [laptop.id, laptop.id])
  assert.deepEqual(merges, [[phone.id, laptop.id]])
  for (const guest of [laptop, phone]) assert.equal((await whoIs(guest)).code, 'revoked')

  await auth.settle(phone.id)
  assert.equal(merges.length, 2)
})

test('each sign-in without a sub is a new user', async (t) => {
  const { auth, idp } = setUp(t)
  assert.notEqual((await idp.signIn(auth)).id, (await idp.signIn(auth)).id)
})

test("claims reach the route as a real provider's would", async (t) => {
  const { auth, idp, whoIs } = setUp(t)
  const claims = { email: 'a@example.com', scope: 'notes:read notes:write' }
  const { authMode, provider, email, scopes } = await whoIs(await idp.signIn(auth, { claims }))
  assert.deepEqual([authMode, provider, email], ['external', 'test', 'a@example.com'])
  assert.deepEqual(scopes, ['notes:read', 'notes:write'])
  const anonymous = await idp.signIn(auth, { claims: { is_anonymous: true } })
  const result = await auth.authenticate(new Headers(anonymous.headers), { allow: ['anonymous'] })
  assert.deepEqual([result.id, result.authMode], [anonymous.id, 'anonymous'])
})

test('without accounts, a user has the id that the provider gave them', async (t) => {
  const { auth, idp } = setUp(t, { accounts: undefined })
  assert.equal((await idp.signIn(auth, { sub: 'user-1' })).id, 'user-1')
  await assert.rejects(idp.signIn(auth, { guest: testGuest(auth) }), /needs the accounts option/)
})

test("tokens and proofs follow the authenticator's clock", async (t) => {
  let now = 1_000_000_000
  const { auth, idp, whoIs } = setUp(t, { now: () => now })
  const callers = [testGuest(auth), await idp.signIn(auth, { guest: testGuest(auth) })]
  const saved = callers.map(({ headers }) => ({ headers }))
  now += 40 * 86_400
  for (const caller of callers) assert.equal((await whoIs(caller)).id, caller.id)
  for (const caller of saved) assert.equal((await whoIs(caller)).code, 'expired')
})

test("a refused sign-in rejects with the refusal's code", async (t) => {
  const { auth, idp } = setUp(t, { onMerge: () => Promise.reject(new Error('down')) })
  await idp.signIn(auth, { sub: 'user-1' })
  await assert.rejects(idp.signIn(auth, { sub: 'user-1', guest: testGuest(auth) }), {
    code: 'store-unavailable',
  })
})

test('a test provider that the authenticator lacks is named as the cause', async (t) => {
  for (const options of [{}, { providers: [] }]) {
    const { auth } = setUp(t, options)
    await assert.rejects(testProvider().signIn(auth), /Is this test provider in its providers/)
  }
})

test('mistakes in a test name their cause', async (t) => {
  const { auth, idp } = setUp(t)
  assert.throws(() => testGuest(idp), /testGuest takes the result of createAuthenticator/)
  assert.throws(() => testGuest(setUp(t, { localFirst: undefined }).auth), /the localFirst option/)
  for (const [args, message] of [
    [[{ sub: 'user-1' }], /signIn takes the result of createAuthenticator/],
    [[auth, { user: 'user-1' }], /"user"/],
    [[auth, { sub: 7 }], /sub must be/],
    [[auth, { guest: testGuest(auth).id }], /the result of testGuest/],
    [[auth, { claims: 'admin' }], /claims must be an object/],
    [[auth, { claims: { sub: 'user-1' } }], /signIn's sub option/],
  ]) {
    await assert.rejects(idp.signIn(...args), { code: 'invalid-option', message })
  }
})

test('testProvider throws in production, however that is written', (t) => {
  const { env } = process
  t.after(() => (process.env = env))
  for (const NODE_ENV of ['production', 'Production', 'production\r', ' production ']) {
    process.env = { ...env, NODE_ENV }
    assert.throws(testProvider, { code: 'invalid-option', message: /NODE_ENV/ })
  }
})
