import assert from 'node:assert/strict'
import { test } from 'node:test'
import { mintLocalFirstToken } from 'local-first-identity'
import { memoryStore } from 'local-first-identity/server'
import { ISSUER, nowSeconds } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { APP_ID, newDevice, RANDOM_ID, recording, signer, startApp, STORES } from './support.mjs'

for (const [name, needs, open] of STORES) {
  test(`the whole life of an account, on ${name}`, needs, async (t) => {
    const { store } = await open(t)
    await store.migrate()
    const { auth, link, signIn, merges } = startApp({ store })
    const elsewhere = startApp({ store, accounts: { cacheSeconds: 0 } })
    const [first, second] = [newDevice(), newDevice()]
    const [sub, token] = ['did:privy:abc', first.token()]
    assert.equal((await elsewhere.auth.verify(token)).id, first.id)

    assert.deepEqual(await link(sub, first), { ok: true, id: first.id, outcome: 'kept' })
    assertRefused(await elsewhere.auth.verify(token), 'revoked', /sign in/)
    const signedIn = assertAccepted(await elsewhere.signIn(sub))
    assert.deepEqual(
      [signedIn.id, signedIn.claims.sub, signedIn.authMode],
      [first.id, sub, 'external'],
    )
    assert.ok(Object.isFrozen(signedIn))

    assert.deepEqual(await link(sub, second), { ok: true, id: first.id, outcome: 'merged' })
    assertRefused(await auth.verify(second.token()), 'revoked')
    for (const device of [first, second, undefined]) {
      assert.deepEqual(await link(sub, device), { ok: true, id: first.id, outcome: 'unchanged' })
    }
    assert.deepEqual(merges, [{ from: second.id, to: first.id }])
    for (const { id } of [first, second]) assert.equal(await auth.resolveId(id), first.id)
    assert.equal(await auth.resolveId('nobody'), 'nobody')

    await auth.closeAccount(first.id)
    const afresh = assertAccepted(await signIn(sub))
    assert.match(afresh.id, RANDOM_ID)
    assert.equal((await elsewhere.signIn(sub)).id, afresh.id)
    for (const device of [first, second]) {
      assertRefused(await auth.verify(device.token()), 'revoked')
      assert.deepEqual(await link(sub, device), { ok: true, id: afresh.id, outcome: 'unchanged' })
    }
  })

  test(`any user id is its own login, on ${name}`, needs, async (t) => {
    const { store } = await open(t)
    await store.migrate()
    const { signIn } = startApp({ store, accounts: { cacheSeconds: 0 } })
    const long = 'x'.repeat(5000)
    const subs = [
      "'; drop table local_first_accounts; --",
      'a',
      'A',
      'a ',
      'a%0020',
      'a\0b',
      'é',
      'e\u0301',
      '😀',
      '{"}',
      `${long}1`,
      `${long}2`,
    ]
    const idsOf = () => Promise.all(subs.map(async (sub) => assertAccepted(await signIn(sub)).id))
    const ids = await idsOf()
    assert.equal(new Set(ids).size, subs.length)
    assert.deepEqual(await idsOf(), ids)
  })
}

test('a login that is met before any link gets a random id, and a later link merges', async () => {
  const { link, signIn, merges } = startApp()
  const { id } = await signIn('user')
  assert.match(id, RANDOM_ID)
  const device = newDevice()
  assert.deepEqual(await link('user', device), { ok: true, id, outcome: 'merged' })
  assert.deepEqual(merges, [{ from: device.id, to: id }])
})

test('a new login with no proof, a spent id or a refused one gets a random id', async () => {
  const [spent, refused] = [newDevice(), newDevice()]
  const app = startApp({ localFirst: { appId: APP_ID, accept: (id) => id !== refused.id } })
  await app.link('owner', spent)
  for (const [sub, device] of Object.entries({ none: undefined, spent, refused })) {
    const { id, outcome } = await app.link(sub, device)
    assert.equal(outcome, 'unchanged')
    assert.match(id, RANDOM_ID)
    assert.equal((await app.signIn(sub)).id, id)
  }
  assert.deepEqual(app.merges, [])
  assert.equal(await app.auth.resolveId(refused.id), refused.id)
})

test('a bad proof is a rejection, and the store is not even asked', async () => {
  const { store, calls } = recording()
  const { auth } = startApp({ store })
  const device = newDevice()
  const token = await signer.sign({ sub: 'user' })
  const good = device.proof('user')
  const cases = [
    ['invalid-audience', device.proof('someone else')],
    ['invalid-audience', device.proof('user', { iss: 'https://other.example.com' })],
    [
      'invalid-audience',
      mintLocalFirstToken(device.secret, `link\nother-app\n${ISSUER}\nuser`, 60),
    ],
    ['invalid-audience', device.token()],
    ['lifetime-too-long', device.proof('user', { ttlSeconds: 301 })],
    ['expired', device.proof('user', { now: nowSeconds() - 61 })],
    ['invalid-signature', good.replace(/[^.]+$/, newDevice().proof('user').split('.')[2])],
    ['malformed-token', 42],
    ['malformed-token', { proofToken: good }],
  ]
  for (const [code, proof] of cases) assertRefused(await auth.link(token, proof), code)
  assert.deepEqual(calls, [])
  assert.equal((await auth.link(token, device.proof('user', { ttlSeconds: 300 }))).outcome, 'kept')
})

test("a proof is judged by the authenticator's clock", async () => {
  const now = nowSeconds() + 7200
  const { auth } = startApp({ now: () => now })
  const [device, token] = [newDevice(), await signer.sign({ sub: 'user' })]
  assertRefused(await auth.link(token, device.proof('user')), 'expired')
  assert.equal((await auth.link(token, device.proof('user', { now }))).outcome, 'kept')
})

test("only a provider's good token links", async () => {
  const { store, calls } = recording()
  const secret = 'billing-0123456789abcdef0123456789abcdef'
  const { auth } = startApp({ store, serviceSecrets: { billing: secret } })
  const device = newDevice()
  const proof = device.proof('user')
  assertRefused(await auth.link(newDevice().token(), proof), 'mode-not-allowed')
  assertRefused(await auth.link(secret, proof), 'mode-not-allowed')
  assertRefused(await auth.link(undefined, proof), 'missing-token')
  assertRefused(await auth.link(await signer.sign({ sub: 'user', exp: 1 }), proof), 'expired')
  assert.deepEqual(calls, [])
})

test('someone who acts for a user links nothing', async () => {
  const { auth, link, merges } = startApp()
  const [users, admins] = [newDevice(), newDevice()]
  await link('user', users)
  const act = { act: { sub: 'admin' } }
  assert.deepEqual(await link('user', admins, act), {
    ok: true,
    id: users.id,
    outcome: 'unchanged',
  })
  assert.match((await link('newcomer', admins, act)).id, RANDOM_ID)
  assert.deepEqual(merges, [])
  assertAccepted(await auth.verify(admins.token()))
})

test('keepSecret exempts the founding secret alone, until the account is closed', async () => {
  const { auth, link } = startApp({ accounts: { keepSecret: true } })
  const [first, second] = [newDevice(), newDevice()]
  await link('user', first)
  await link('user', second)
  assert.equal((await auth.verify(first.token())).id, first.id)
  assertRefused(await auth.verify(second.token()), 'revoked')
  assert.match((await link('thief', first)).id, RANDOM_ID)
  await auth.closeAccount(first.id)
  assertRefused(await auth.verify(first.token()), 'revoked')
})

for (const cacheSeconds of [0, 60]) {
  test(`revokeUser takes the account's id, with cacheSeconds ${cacheSeconds}`, async () => {
    const { auth, link, signIn, merges } = startApp({
      revocations: memoryStore(),
      accounts: { keepSecret: true, cacheSeconds },
    })
    const device = newDevice()
    const earlier = { iat: nowSeconds() - 10 }
    await link('user', device)
    await auth.revokeUser('user')
    assertAccepted(await signIn('user', earlier))

    await auth.revokeUser(device.id)
    assertRefused(await signIn('user', earlier), 'revoked')
    assertRefused(await auth.verify(device.token({ now: earlier.iat })), 'revoked')
    assertRefused(await link('user', newDevice(), earlier), 'revoked')
    assert.deepEqual(merges, [])
    assertAccepted(await signIn('user', { iat: nowSeconds() + 5 }))
    assertAccepted(await signIn(device.id, earlier))
  })
}

test('a token that is revoked, or that the route does not allow, opens no account', async () => {
  const { store, calls } = recording()
  const { auth } = startApp({ store, revocations: memoryStore() })
  const token = await signer.sign({ sub: 'user' })
  assertRefused(await auth.verify(token, { allow: ['local-first'] }), 'mode-not-allowed')
  await auth.revokeToken(token)
  assertRefused(await auth.verify(token), 'revoked')
  assertRefused(await auth.link(token, newDevice().proof('user')), 'revoked')
  assert.deepEqual(
    calls.filter(([method]) => method !== 'find'),
    [],
  )
})
