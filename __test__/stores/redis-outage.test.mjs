import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { Redis } from 'ioredis'
import { redisStore } from 'local-first-identity/server'
import { createClient } from 'redis'
import { createFullAuth } from '../guards/support.mjs'
import {
  clients,
  clusterClients,
  eventually,
  needsRedis,
  startCluster,
  startRedis,
} from '../support/redis.mjs'
import { proofRoute } from './support.mjs'

const unavailable = { code: 'store-unavailable' }

async function setUp(t, connect, timeoutSeconds) {
  const redis = await startRedis(t)
  const client = await connect(t, redis.port)
  const store = redisStore(client, { timeoutSeconds })
  const events = []
  const onEvent = (event) => events.push(event)
  const { auth, sign } = await createFullAuth({ revocations: store, onEvent })
  const token = await sign({ jti: 'good' })
  const recovery = () => eventually('Redis is back', async () => (await auth.verify(token)).ok)
  return { redis, client, store, events, auth, sign, token, recovery }
}

for (const [library, connect] of Object.entries(clients)) {
  describe(library, () => {
    for (const [fail, recover] of [
      ['stop', 'restart'],
      ['freeze', 'thaw'],
    ]) {
      test(`fails closed after a ${fail}, and recovers by itself`, needsRedis, async (t) => {
        const { redis, store, events, auth, sign, token, recovery } = await setUp(t, connect)
        const [revoked, use] = [await sign({ jti: 'revoked' }), proofRoute(store)]
        await eventually('it is stored', () =>
          auth.revokeToken(revoked).then(
            () => true,
            () => false,
          ),
        )

        await redis[fail]()
        events.length = 0
        const [verdict, proofOutcome] = await Promise.all([
          auth.verify(token),
          use(200),
          assert.rejects(auth.revokeToken(revoked), unavailable),
          assert.rejects(auth.revokeUser('user-2'), unavailable),
        ])
        assert.deepEqual([verdict.code, proofOutcome], Array(2).fill('store-unavailable'))
        assert.doesNotMatch(verdict.error, /Redis|127\.0\.0\.1/)
        assert.deepEqual(
          events.map(({ type }) => type),
          Array(3).fill('store-failed'),
        )

        await redis[recover]()
        await recovery()
        assert.equal((await auth.verify(revoked)).code, 'revoked')
        assert.equal(await use(200), 200, 'the 503 has not burnt the proof')
      })
    }

    test('gives up after timeoutSeconds, with both reads in one command', needsRedis, async (t) => {
      const { redis, client, auth, token } = await setUp(t, connect, 3)
      redis.freeze()
      const sent = t.mock.method(client, client.mGet ? 'mGet' : 'mget').mock
      t.mock.timers.enable({ apis: ['setTimeout'] })
      let verdict
      void auth.verify(token).then((result) => (verdict = result))
      const pass = async (ms) => {
        await new Promise(setImmediate)
        t.mock.timers.tick(ms)
        await new Promise(setImmediate)
      }
      await pass(2999)
      assert.deepEqual([verdict, sent.callCount()], [undefined, 1])
      await pass(1)
      assert.equal(verdict.code, 'store-unavailable')
      t.mock.timers.reset()
    })

    test("a long outage doesn't grow the client's queue", needsRedis, async (t) => {
      const { redis, client, auth, token, recovery } = await setUp(t, connect)
      const codes = async () => {
        const verdicts = await Promise.all(Array.from({ length: 500 }, () => auth.verify(token)))
        return [...new Set(verdicts.map(({ code }) => code))]
      }
      redis.freeze()
      assert.deepEqual(await codes(), ['store-unavailable'])
      const sent = t.mock.method(client, client.mGet ? 'mGet' : 'mget').mock
      assert.deepEqual(await codes(), ['store-unavailable'])
      assert.equal(sent.callCount(), 1)

      redis.thaw()
      await recovery()
      await eventually('all pass at once', async () => (await codes()).every((code) => !code))
    })

    test('a write that Redis refuses rejects, and reads go on', needsRedis, async (t) => {
      const { redis, store, auth, token } = await setUp(t, connect, 30)
      await redis.admin.config('SET', 'maxmemory', '1')
      await assert.rejects(auth.revokeToken(token), unavailable)
      await assert.rejects(auth.revokeUser('user-1'), unavailable)
      assert.equal(await proofRoute(store)(200), 'store-unavailable')
      assert.equal((await auth.verify(token)).ok, true)
    })
  })
}

for (const [library, connect] of Object.entries(clusterClients)) {
  test(`${library} fails closed while a cluster is down, and recovers`, needsRedis, async (t) => {
    const { port, nodes } = await startCluster(t)
    const revocations = redisStore(await connect(t, port), { timeoutSeconds: 3 })
    const { auth, sign } = await createFullAuth({ revocations })
    const [good, revoked] = [await sign({ jti: 'good' }), await sign({ jti: 'revoked' })]
    const code = async (token) => (await auth.verify(token)).code
    await auth.revokeToken(revoked)

    await Promise.all(nodes.map(({ stop }) => stop()))
    assert.equal(await code(good), 'store-unavailable')
    await Promise.all(nodes.map(({ restart }) => restart()))
    await eventually('a good token passes', async () => (await code(good)) === undefined)
    await eventually('a revoked one is refused', async () => {
      const answer = await code(revoked)
      assert.notEqual(answer, undefined)
      return answer === 'revoked'
    })
  })
}

test('a client that was never connected gives store-unavailable', async () => {
  const { auth, sign } = await createFullAuth({ revocations: redisStore(createClient()) })
  assert.equal((await auth.verify(await sign())).code, 'store-unavailable')
})

test('refuses what is no client, and a wrong option, at once', () => {
  const mistake = { code: 'invalid-option' }
  for (const client of [undefined, 'redis://cache', {}, { eval() {} }]) {
    assert.throws(() => redisStore(client), mistake)
  }
  assert.throws(() => redisStore(Promise.resolve(createClient())), /await it first/)
  assert.throws(() => redisStore(createClient().legacy()), /client\.legacy\(\).*callbacks/)
  const ioredis = new Redis({ lazyConnect: true })
  for (const held of [createClient().multi(), ioredis.multi(), ioredis.pipeline()]) {
    assert.throws(() => redisStore(held), /a pipeline or a transaction/)
  }
  const timeouts = [0, NaN, '1', 1000].map((timeoutSeconds) => ({ timeoutSeconds }))
  for (const options of [...timeouts, { prefix: 1 }, { keyPrefix: 'a' }]) {
    assert.throws(() => redisStore(createClient(), options), mistake)
  }
})
