import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate as settled } from 'node:timers/promises'
import { decodeJwt } from 'jose'
import { deriveUserId, verifyLocalFirstIdentityProof as verify } from 'local-first-identity'
import { createLocalFirstAuth } from 'local-first-identity/client'
import { createAuthenticator, memoryStore } from 'local-first-identity/server'
import { ALICE, BOB, plainStore } from './helpers.mjs'

const appId = 'my-app'
const DISCARD = { discardSecret: true }
const NOBODY = { secret: null, localId: null, id: null, authMode: null, isLoading: false }
const LOADING = { ...NOBODY, isLoading: true }
const as = ({ secret, userId: id }) => ({
  ...NOBODY,
  secret,
  localId: id,
  id,
  authMode: 'local-first',
})

function open(stored) {
  const store = plainStore(stored)
  return { store, auth: createLocalFirstAuth({ appId, store }) }
}

test('a first visit makes one secret, however many calls ask', async () => {
  const { store, auth } = open()
  const { getToken, getProof } = auth
  const [token, proof] = await Promise.all([getToken(), getProof({ audience: 'sign-up' })])
  const id = deriveUserId(store.value)
  assert.deepEqual([verify(token, appId).id, verify(proof, 'sign-up').id], [id, id])
  assert.deepEqual(auth.getSnapshot(), as({ secret: store.value, userId: id }))
})

test('subscribe calls at once, then once for each change until it is ended', async (t) => {
  const { auth } = open(`jazz-auth-v1:${ALICE.secret}`)
  const logged = t.mock.method(console, 'error', () => {})
  auth.subscribe(({ id }) => assert.notEqual(id, BOB.userId, 'a listener with a bug'))
  const seen = []
  const unsubscribe = auth.subscribe((snapshot) => seen.push(snapshot))
  assert.deepEqual(seen, [LOADING])
  await auth.getToken()
  await auth.login(ALICE.secret)
  assert.equal(auth.getSnapshot(), seen[1])
  await auth.login(BOB.secret, DISCARD)
  unsubscribe()
  await auth.signOut(DISCARD)
  assert.deepEqual(seen, [LOADING, as(ALICE), as(BOB)])
  assert.ok(seen.every(Object.isFrozen))
  assert.equal(logged.mock.callCount(), 1)
})

test('login and signOut keep a stored secret unless told to discard it', async () => {
  const { store, auth } = open(ALICE.secret)
  await assert.rejects(auth.login(BOB.secret), { code: 'secret-exists' })
  await assert.rejects(auth.login(), { code: 'secret-exists' })
  await assert.rejects(auth.signOut(), { code: 'secret-exists' })
  await assert.rejects(auth.signOut({ discardSecret: 'false' }), { code: 'invalid-option' })
  await assert.rejects(auth.signOut({ discard: true }), { code: 'invalid-option' })
  for (const secret of ['typo', null, '', DISCARD]) {
    await assert.rejects(auth.login(secret, DISCARD), { code: 'invalid-secret' })
  }
  await auth.login(Buffer.from(ALICE.secret, 'base64url'))
  assert.equal(store.value, ALICE.secret)

  await auth.login(undefined, DISCARD)
  assert.notEqual(store.value, ALICE.secret)
  assert.equal(verify(await auth.getToken(), appId).id, deriveUserId(store.value))
})

test('of two logins at once on an empty device, the second is refused', async () => {
  const { store, auth } = open()
  const results = await Promise.allSettled([auth.login(ALICE.secret), auth.login(BOB.secret)])
  assert.equal(results[1].reason.code, 'secret-exists')
  assert.equal(store.value, ALICE.secret)
})

test('after signOut there is no token or proof until login', async () => {
  const { store, auth } = open(ALICE.secret)
  await auth.getToken()
  await auth.signOut(DISCARD)
  await auth.signOut()
  assert.deepEqual(auth.getSnapshot(), NOBODY)
  await assert.rejects(auth.getToken(), { code: 'signed-out' })
  await assert.rejects(auth.getProof({ audience: 'sign-up' }), { code: 'signed-out' })
  assert.equal(store.value, null)

  await auth.login()
  assert.notEqual(store.value, ALICE.secret)
  assert.equal(verify(await auth.getToken(), appId).id, deriveUserId(store.value))
})

test('an unreadable secret stays until the user agrees to drop it', async () => {
  const { store, auth } = open('damaged')
  for (const call of [auth.getToken, auth.signOut, auth.login, () => auth.login(BOB.secret)]) {
    await assert.rejects(call(), { code: 'unreadable-secret' })
  }
  const { error, ...rest } = auth.getSnapshot()
  assert.deepEqual([error.code, rest, store.value], ['unreadable-secret', NOBODY, 'damaged'])
  await auth.login(BOB.secret, DISCARD)
  assert.deepEqual(auth.getSnapshot(), as(BOB))
})

test('a backup is restored over a store whose read throws, once the user agrees', async () => {
  for (const refusesWrites of [false, true]) {
    for (const secret of [BOB.secret, undefined]) {
      const { store, auth } = open('sealed')
      const { saveSecret } = store
      const sealed = () => Promise.reject(new Error('Could not decrypt'))
      store.loadSecret = () => (store.value === 'sealed' ? sealed() : store.value)
      store.saveSecret = (next) => (refusesWrites && store.value ? sealed() : saveSecret(next))
      await assert.rejects(auth.login(secret), /decrypt/)
      assert.equal(store.value, 'sealed')
      await auth.login(secret, DISCARD)
      assert.equal(verify(await auth.getToken(), appId).id, deriveUserId(secret ?? store.value))
    }
  }
})

test('after a revocation, refresh and login each give a token that passes', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_400 })
  const server = createAuthenticator({ localFirst: { appId }, revocations: memoryStore() })
  const { auth } = open(ALICE.secret)
  const refresh = () => auth.getToken({ refresh: true })
  const login = () => auth.login(ALICE.secret).then(() => auth.getToken())
  const revokeUser = () => (t.mock.timers.tick(1000), server.revokeUser(ALICE.userId))
  for (const revoke of [revokeUser, (token) => server.revokeToken(token)]) {
    for (const renew of [refresh, login, refresh]) {
      const token = await auth.getToken()
      await revoke(token)
      assert.equal((await server.verify(token)).code, 'revoked')
      const renewed = await renew()
      assert.equal((await server.verify(renewed)).id, ALICE.userId)
      assert.equal(await auth.getToken(), renewed)
    }
  }
})

test('a failing store changes nobody, and is tried again', async (t) => {
  const { store, auth } = open(ALICE.secret)
  const locked = new Error('The keychain is locked')
  const failOnce = (method) =>
    t.mock.method(store, method, () => Promise.reject(locked), { times: 1 })
  failOnce('loadSecret')
  auth.getSnapshot()
  await settled()
  assert.deepEqual(auth.getSnapshot(), { ...NOBODY, error: locked })
  assert.equal(verify(await auth.getToken(), appId).id, ALICE.userId)

  failOnce('saveSecret')
  await assert.rejects(auth.login(BOB.secret, DISCARD), locked)
  failOnce('clearSecret')
  await assert.rejects(auth.signOut(DISCARD), locked)
  assert.deepEqual([auth.getSnapshot(), store.value], [as(ALICE), ALICE.secret])
})

test('a self-signed token is reused, and renewed long before it expires', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_000 })
  const { auth } = open(ALICE.secret)
  const tokens = new Set()
  for (let minute = 0; minute < 120; minute += 5) {
    const token = await auth.getToken()
    assert.ok(verify(token, appId, { now: Date.now() / 1000 + 25 * 60 }).ok)
    tokens.add(token)
    t.mock.timers.tick(5 * 60_000)
  }
  assert.equal(tokens.size, 4)
  t.mock.timers.setTime(1_790_000_000_000)
  assert.ok(verify(await auth.getToken(), appId).ok, 'after the clock was set back')
})

test('getProof is short-lived, and refuses the app id in every spelling', async () => {
  const { auth } = open(ALICE.secret)
  const life = async (options) => {
    const { exp, iat } = decodeJwt(await auth.getProof({ audience: 'sign-up', ...options }))
    return exp - iat
  }
  assert.deepEqual([await life(), await life({ ttlSeconds: 120 })], [60, 120])

  const { aud } = decodeJwt(await auth.getToken())
  for (const audience of [appId, aud, aud.toUpperCase(), `urn:uuid:${aud}`]) {
    await assert.rejects(auth.getProof({ audience }), { message: /must differ from appId/ })
  }
  for (const options of [undefined, 'sign-up', {}, { audience: 'sign-up', ttlSeconds: 0 }]) {
    await assert.rejects(auth.getProof(options), { code: 'invalid-option' })
  }
})

test('on a server it stays loading, and gives no token', async () => {
  const auth = createLocalFirstAuth({ appId })
  auth.subscribe(() => {})
  await assert.rejects(auth.getToken(), { code: 'storage-unavailable' })
  assert.deepEqual(auth.getSnapshot(), LOADING)
})

test('refuses bad options at construction', () => {
  const bad = [{ appId: '' }, { store: {} }, { store: null }, { getProviderToken: 'jwt' }]
  for (const options of [...bad, { getProviderTokn() {} }, { providerCacheSeconds: -1 }]) {
    assert.throws(() => createLocalFirstAuth({ appId, ...options }), { code: 'invalid-option' })
  }
})
