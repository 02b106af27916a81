// Entries that this release stores must mean the same to every later one. Never edit the keys or
// values here to make a change pass.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { test } from 'node:test'
import { redisStore } from 'local-first-identity/server'
import { RESP_TYPES } from 'redis'
import { createFullAuth, newProof } from '../guards/support.mjs'
import { clients, needsRedis, startRedis } from '../support/redis.mjs'
import { proofRoute } from './support.mjs'

const NOW = 1_800_000_000
const timeoutSeconds = 30
const sha256 = (text) => createHash('sha256').update(text).digest('base64url')
const signedPart = (token) => token.slice(0, token.lastIndexOf('.'))

async function setUp(t, connect, options) {
  const redis = await startRedis(t)
  const store = redisStore(await connect(t, redis.port), { timeoutSeconds, ...options })
  const { auth, sign } = await createFullAuth({ revocations: store, now: () => NOW + 0.5 })
  const signNow = (claims) => sign({ iat: NOW, exp: NOW + 3600, ...claims })
  const [withJti, withoutJti, proof] = [await signNow({ jti: 'j-1' }), await signNow(), newProof()]
  const keys = {
    withJti: `local-first-identity:v1:token:${sha256('25:https://login.example.comj-1')}`,
    withoutJti: `local-first-identity:v1:token:${sha256(signedPart(withoutJti))}`,
    user: 'local-first-identity:v1:user:did:x:é',
    proof: `local-first-identity:v1:proof:${sha256(signedPart(proof))}`,
  }
  const use = proofRoute(store)
  return {
    admin: redis.admin,
    auth,
    signNow,
    withJti,
    withoutJti,
    keys,
    use: () => use(200, proof),
  }
}

const connections = {
  ...clients,
  'node-redis giving bytes': async (t, port) =>
    (await clients['node-redis'](t, port)).withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }),
}

for (const [library, connect] of Object.entries(connections)) {
  test(`${library} writes the v1 format`, needsRedis, async (t) => {
    const { admin, auth, signNow, withJti, withoutJti, keys, use } = await setUp(t, connect)
    await auth.revokeToken(withJti)
    await auth.revokeToken(await signNow({ jti: 'j-1', exp: NOW + 1 }))
    await auth.revokeToken(withoutJti)
    await auth.revokeUser('did:x:é')
    assert.equal(await use(), 200)

    assert.deepEqual((await admin.keys('*')).sort(), Object.values(keys).sort())
    const values = await admin.mget(keys.withJti, keys.withoutJti, keys.user)
    assert.deepEqual(values, ['1', '1', '1800000000.5'])
    assert.match(await admin.get(keys.proof), /^[0-9a-f-]{36}$/)
    assert.equal(await admin.ttl(keys.user), -1)
    for (const [key, life] of [
      [keys.withJti, 3600],
      [keys.withoutJti, 3600],
      [keys.proof, 300],
    ]) {
      const ttl = await admin.ttl(key)
      assert.ok(ttl > life && ttl <= life + 60, `${key} lives ${ttl} s`)
    }
  })

  test(`${library} reads the v1 format`, needsRedis, async (t) => {
    const { admin, auth, signNow, withJti, withoutJti, keys, use } = await setUp(t, connect)
    const code = async (token) => (await auth.verify(token)).code
    const ofUser = (iat) => signNow({ sub: 'did:x:é', iat })
    await admin.mset(keys.withJti, '1', keys.withoutJti, '1', keys.proof, 'any mark')
    assert.deepEqual([await code(withJti), await code(withoutJti)], ['revoked', 'revoked'])
    assert.equal(await use(), 'replayed')
    for (const time of ['1800000000', '1800000000.5']) {
      await admin.set(keys.user, time)
      assert.equal(await code(await ofUser(NOW)), 'revoked')
      assert.equal(await code(await ofUser(NOW + 1)), undefined)
    }
    await admin.set(keys.user, 'yesterday')
    assert.equal(await code(await ofUser(NOW + 1)), 'store-unavailable')
  })
}

test('a prefix replaces the default one', needsRedis, async (t) => {
  const { admin, auth } = await setUp(t, clients.ioredis, { prefix: 'notes/' })
  await auth.revokeUser('u')
  assert.deepEqual(await admin.keys('*'), ['notes/v1:user:u'])
})

test("a UUID's entry counts in the capitals that it was stored in", needsRedis, async (t) => {
  const { admin, auth, signNow } = await setUp(t, clients.ioredis)
  const [stored, revoked] = [0, 1].map(() => crypto.randomUUID().toUpperCase())
  const keyOf = (id) => `local-first-identity:v1:user:${id}`
  await admin.mset(keyOf(stored), NOW, keyOf(stored.toLowerCase()), NOW - 10)
  assert.equal((await auth.verify(await signNow({ sub: stored }))).code, 'revoked')

  // An older server reads only the token's own spelling.
  await auth.revokeUser(revoked)
  assert.equal(await admin.exists(keyOf(revoked), keyOf(revoked.toLowerCase())), 2)
})
