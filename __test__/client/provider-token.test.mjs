import assert from 'node:assert/strict'
import { test } from 'node:test'
import { verifyLocalFirstIdentityProof as verify } from 'local-first-identity'
import { createLocalFirstAuth } from 'local-first-identity/client'
import { eventually } from '../support/eventually.mjs'
import { createSigner, nowSeconds } from '../support/provider.mjs'
import { ALICE, plainStore } from './helpers.mjs'

const appId = 'my-app'
const { sign } = await createSigner()
const jwt = await sign({ sub: 'zoë-語' })

/** Set `provider.answer` to change what the provider says. */
function open(answer, options) {
  const provider = { answer, calls: 0 }
  const getProviderToken = () => (provider.calls++, provider.answer())
  const store = plainStore(ALICE.secret)
  const auth = createLocalFirstAuth({ appId, store, getProviderToken, ...options })
  const who = () => [auth.getSnapshot().id, auth.getSnapshot().authMode]
  return { auth, provider, who }
}

function slowAnswer() {
  let give
  const promise = new Promise((resolve) => (give = resolve))
  return { answer: () => promise, give }
}

test('follows a sign-in and a sign-out at the provider', async () => {
  const { auth, provider, who } = open(async () => null)
  assert.equal(verify(await auth.getToken(), appId).id, ALICE.userId)

  provider.answer = async () => jwt
  assert.equal(await auth.getToken(), jwt)
  assert.deepEqual(who(), ['zoë-語', 'external'])
  assert.equal(auth.getSnapshot().localId, ALICE.userId)
  assert.equal(verify(await auth.getProof({ audience: 'merge' }), 'merge').id, ALICE.userId)

  provider.answer = async () => null
  assert.equal(verify(await auth.getToken(), appId).id, ALICE.userId)
  assert.deepEqual(who(), [ALICE.userId, 'local-first'])
})

test('never shows the local id to a user who turns out to be signed in', async () => {
  const { answer, give } = slowAnswer()
  const { auth, provider } = open(answer)
  const seen = []
  auth.subscribe(({ id, localId, isLoading }) => seen.push([id, localId, isLoading]))
  const tokens = Promise.all([auth.getToken(), auth.getToken()])
  await eventually(() => provider.calls, 1)
  give(jwt)
  assert.deepEqual(await tokens, [jwt, jwt])
  assert.equal(provider.calls, 1)
  assert.deepEqual(seen, [
    [null, null, true],
    [null, ALICE.userId, true],
    ['zoë-語', ALICE.userId, false],
  ])
})

test('a failed fetch is an error, and no change of identity', async () => {
  const offline = new Error('offline')
  const fail = () => Promise.reject(offline)
  const { auth, provider, who } = open(fail)
  await assert.rejects(auth.getToken(), offline)
  assert.deepEqual(who(), [null, null])
  assert.equal(auth.getSnapshot().isLoading, false)
  assert.ok(await auth.getProof({ audience: 'sign-up' }))

  provider.answer = async () => jwt
  await auth.getToken()
  assert.equal(auth.getSnapshot().error, undefined)

  provider.answer = fail
  await assert.rejects(auth.getToken(), offline)
  assert.deepEqual(who(), ['zoë-語', 'external'])
  assert.equal(auth.getSnapshot().error, offline)
})

test('only null means "not signed in"', async () => {
  const noSub = await sign({ sub: undefined })
  for (const answer of [
    undefined,
    '',
    false,
    { token: jwt },
    'opaque',
    'a.b.c',
    noSub,
    `Bearer ${jwt}`,
  ]) {
    await assert.rejects(open(async () => answer).auth.getToken(), (error) => {
      assert.equal(error.code, 'invalid-provider-token')
      return !error.message.includes('eyJ')
    })
  }
})

test('a cached token is renewed a minute before it expires, or on request', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_790_000_000_000 })
  const answer = () => sign({ exp: nowSeconds() + 300 })
  const { auth, provider } = open(answer, { providerCacheSeconds: 3600 })
  const first = await auth.getToken()
  t.mock.timers.tick(239_000)
  assert.equal(await auth.getToken(), first)
  t.mock.timers.tick(1000)
  assert.notEqual(await auth.getToken(), first)

  provider.answer = async () => null
  assert.ok(verify(await auth.getToken({ refresh: true }), appId).ok)
  provider.answer = async () => jwt
  assert.notEqual(await auth.getToken(), jwt)
  t.mock.timers.tick(3600_000)
  assert.equal(await auth.getToken(), jwt)
})

test('a slow answer from before a sign-in does not undo it', async () => {
  const { answer, give } = slowAnswer()
  const { auth, provider, who } = open(answer)
  const early = auth.getToken()
  await eventually(() => provider.calls, 1)
  provider.answer = async () => jwt
  await auth.getToken({ refresh: true })
  give(null)
  assert.equal(await early, jwt)
  assert.deepEqual(who(), ['zoë-語', 'external'])
})

test('signOut stops tokens, even one on its way, until login', async () => {
  const { answer, give } = slowAnswer()
  const { auth, provider, who } = open(answer)
  const onItsWay = auth.getToken()
  await eventually(() => provider.calls, 1)
  await auth.signOut({ discardSecret: true })
  give(jwt)
  await assert.rejects(onItsWay, { code: 'signed-out' })
  await assert.rejects(auth.getToken(), { code: 'signed-out' })
  assert.deepEqual(who(), [null, null])
  await auth.login()
  assert.deepEqual(who(), ['zoë-語', 'external'])
})

test('getProviderToken may trade a proof for its token', async () => {
  const { auth } = open(async () => {
    const proof = await auth.getProof({ audience: 'exchange' })
    return sign({ sub: `user:${verify(proof, 'exchange').id}` })
  })
  await auth.getToken()
  assert.equal(auth.getSnapshot().id, `user:${ALICE.userId}`)
})
