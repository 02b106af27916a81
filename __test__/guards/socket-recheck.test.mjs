// An open WebSocket is closed for whatever would refuse a new one, and for no outage.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { PassThrough } from 'node:stream'
import { test } from 'node:test'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import {
  createAuthenticator,
  guardUpgrade,
  memoryAccounts,
  memoryStore,
} from 'local-first-identity/server'
import { createSigner, nowSeconds, startJwksServer } from '../support/provider.mjs'
import { eventually } from '../support/redis.mjs'
import { APP_ID, bearer, createFullAuth, PREFIX } from './support.mjs'
import { startServer } from './upgrade-support.mjs'

const allow = ['local-first', 'external', 'api-key']

/** `assertStaysOpen` waits for several rechecks, and then for an answer through the socket. */
async function setUp(t, auth, options) {
  let checks = 0
  const counting = { authenticate: (...args) => auth.authenticate(...args).finally(() => checks++) }
  const { open } = await startServer(t, counting, { allow, recheckSeconds: 0.01, ...options })
  return async (...args) => {
    const { ws } = await open(...args)
    const closed = once(ws, 'close')
    const assertStaysOpen = async () => {
      const enough = checks + 4
      await eventually('it is checked again', () => checks >= enough || ws.readyState !== ws.OPEN)
      assert.equal(ws.readyState, ws.OPEN)
      ws.ping('open')
      assert.equal(String(await Promise.race([once(ws, 'pong'), closed])), 'open')
    }
    await assertStaysOpen()
    return { closed, assertStaysOpen }
  }
}

const KEY_CHANGES = {
  'is revoked': (record) => ({ ...record, revokedAt: new Date() }),
  'is deleted': () => null,
  'loses a scope': (record) => ({ ...record, scopes: [] }),
  'is given an expiry that has passed': (record) => ({ ...record, expiresAt: new Date(0) }),
  'goes to another user': (record) => ({ ...record, userId: 'other' }),
}

for (const [name, change] of Object.entries(KEY_CHANGES)) {
  test(`closes when an API key without an expiry ${name}`, async (t) => {
    let record = { userId: 'owner', scopes: ['sync'] }
    const { auth, addKey } = await createFullAuth({
      apiKeys: { prefix: PREFIX, find: () => record },
    })
    const open = await setUp(t, auth, { apiKeyScopes: ['sync'] })
    const { closed } = await open('', { 'x-api-key': addKey() })
    record = change(record)
    await closed
  })
}

test('closes when a token is revoked, wherever it was shown', async (t) => {
  const { auth, sign } = await createFullAuth({ revocations: memoryStore() })
  const open = await setUp(t, auth, { header: 'X-Assertion' })
  const ways = [
    (token) => ['', bearer(token)],
    (token) => ['', { authorization: ['Basic YTpi', `Bearer ${token}`] }],
    (token) => ['', { 'x-assertion': token }],
    (token) => ['', {}, ['bearer', token]],
    (token) => [`?token=${token}`],
  ]
  for (const [index, way] of ways.entries()) {
    const token = await sign({ sub: `user-${index}` })
    const { closed } = await open(...way(token))
    await (index % 2 ? auth.revokeToken(token) : auth.revokeUser(`user-${index}`))
    await closed
  }
})

test("closes a guest's socket when accept refuses the id, and no other", async (t) => {
  const banned = new Set()
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID, accept: (id) => !banned.has(id) },
  })
  const open = await setUp(t, auth)
  const secrets = [generateSecret(), generateSecret()]
  const [first, second] = await Promise.all(
    secrets.map((secret) => open('', bearer(mintLocalFirstToken(secret, APP_ID, 3600)))),
  )
  banned.add(deriveUserId(secrets[0]))
  await first.closed
  await second.assertStaysOpen()
})

test('closes when the account is closed, though its login may start afresh', async (t) => {
  const accounts = { store: memoryAccounts(), onMerge: async () => {} }
  const { auth, sign } = await createFullAuth({ accounts })
  const token = await sign()
  const { closed } = await (await setUp(t, auth))('', bearer(token))
  const { id } = await auth.verify(token)
  const [{ name: login }] = await accounts.store.findByOwner(`account:${id}`)
  await auth.closeAccount(id)
  await closed
  assert.deepEqual(await accounts.store.find([login]), [])
  assert.equal((await auth.verify(token)).ok, true)
})

test("a provider's outage closes nothing, and a withdrawn key does", async (t) => {
  const signer = await createSigner()
  const endpoint = await startJwksServer(t, [signer])
  let now = nowSeconds()
  const auth = createAuthenticator({ providers: [endpoint.provider()], now: () => now })
  const token = await signer.sign({ exp: now + 1e8 })
  const { closed, assertStaysOpen } = await (await setUp(t, auth))('', bearer(token))

  endpoint.respond = (request, response) => response.writeHead(500).end()
  now += 1e7
  assert.equal((await auth.verify(token)).code, 'keys-unavailable')
  await assertStaysOpen()

  Object.assign(endpoint, { signers: [await createSigner()], respond: undefined })
  await eventually('the keys are fetched', async () => {
    now += 3600
    return (await auth.verify(token)).code === 'unknown-key'
  })
  await closed
})

for (const [outage, fail] of Object.entries({
  fails: () => Promise.reject(new Error('down')),
  hangs: () => new Promise(() => {}),
})) {
  test(`a store that ${outage} closes nothing, and the checks go on`, async (t) => {
    let find = () => ({ userId: 'owner' })
    const apiKeys = { prefix: PREFIX, find: () => find() }
    const { auth, addKey } = await createFullAuth({ apiKeys, callbackTimeoutSeconds: 0.01 })
    const { closed, assertStaysOpen } = await (await setUp(t, auth))('', bearer(addKey()))
    find = fail
    await assertStaysOpen()
    find = () => null
    await closed
  })
}

test('checks every 60 s by default, follows a new expiry through an outage, and then stops', async (t) => {
  let [now, asked] = [nowSeconds(), 0]
  let record = { userId: 'owner' }
  const apiKeys = { prefix: PREFIX, find: () => (asked++, record) }
  const { auth, addKey } = await createFullAuth({ apiKeys, now: () => now })
  t.mock.timers.enable({ apis: ['setTimeout'] })
  const socket = new PassThrough()
  await guardUpgrade(auth, () => {}, { allow })({ headers: bearer(addKey()) }, socket)
  const pass = async (seconds) => {
    now += seconds
    t.mock.timers.tick(seconds * 1000)
    await new Promise(setImmediate)
    return [asked, socket.destroyed]
  }

  record = { ...record, expiresAt: new Date((now + 130) * 1000) }
  assert.deepEqual(await pass(59), [1, false])
  assert.deepEqual(await pass(1), [2, false])
  record = 'a broken row'
  assert.deepEqual(await pass(60), [3, false])
  assert.deepEqual(await pass(9), [3, false])
  assert.deepEqual(await pass(1), [3, true])
  assert.deepEqual(await pass(600), [3, true])
})

test('recheckSeconds is a number of seconds, and for guardUpgrade alone', async () => {
  const { auth } = await createFullAuth()
  const mistake = { code: 'invalid-option' }
  for (const recheckSeconds of [0, -1, NaN, Infinity, '60', 60_000, null]) {
    assert.throws(() => guardUpgrade(auth, () => {}, { recheckSeconds }), mistake)
  }
  await assert.rejects(auth.verify('', { recheckSeconds: 60 }), mistake)
})
