// Reads that arrive together, counted by Redis itself.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { redisStore } from 'local-first-identity/server'
import { createClientPool, RESP_TYPES } from 'redis'
import { createFullAuth } from '../guards/support.mjs'
import {
  clients,
  clusterClients,
  eventually,
  needsRedis,
  startCluster,
  startRedis,
} from '../support/redis.mjs'

const ODD_IDS = ['é😀', '{tag}', 'a{}b{c}', '}{', 'x{y', 'plain', 'two words\r\n']

/** A crowd in which every third token and every fifth user is revoked. */
async function setUp(client, size = 64) {
  const prefix = `app:${randomUUID()}:`
  const revocations = redisStore(client, { prefix, timeoutSeconds: 60 })
  const { auth, sign } = await createFullAuth({ revocations })
  const ids = Array.from({ length: size }, (_, n) => `${ODD_IDS[n % ODD_IDS.length]}-${n}`)
  const tokens = await Promise.all(ids.map((sub) => sign({ sub })))
  const expected = ids.map((id, n) => (n % 3 === 0 || n % 5 === 0 ? 'revoked' : id))
  await Promise.all(tokens.map((token, n) => n % 3 === 0 && auth.revokeToken(token)))
  await Promise.all(ids.map((id, n) => n % 5 === 0 && auth.revokeUser(id)))
  const outcome = (token) => auth.verify(token).then(({ code, id }) => code ?? id)
  const checkAll = async () => assert.deepEqual(await Promise.all(tokens.map(outcome)), expected)
  return { auth, prefix, ids, tokens, outcome, checkAll }
}

/** How often these servers ran or refused each reading command during `action`. */
async function countCommands(servers, action) {
  await Promise.all(servers.map(({ admin }) => admin.config('RESETSTAT')))
  await action()
  const counts = {}
  for (const { admin } of servers) {
    const lines = /cmdstat_(eval|mget):calls=(\d+).*rejected_calls=(\d+)/g
    for (const [, name, ran, refused] of (await admin.info('commandstats')).matchAll(lines)) {
      counts[name] = (counts[name] ?? 0) + Number(ran) + Number(refused)
    }
  }
  return counts
}

test('on one server', needsRedis, async (t) => {
  const redis = await startRedis(t)
  const { port, admin } = redis

  for (const [library, connect] of Object.entries(clients)) {
    await t.test(`${library} sends one command for up to 500 requests`, async (t) => {
      const client = await connect(t, port, { keyPrefix: 'client:' })
      assert.deepEqual(await countCommands([redis], (await setUp(client)).checkAll), { mget: 1 })
      const { checkAll } = await setUp(client, 501)
      assert.deepEqual(await countCommands([redis], checkAll), { mget: 2 })
    })

    await t.test(`${library} asks for a repeated key once`, async (t) => {
      const client = await connect(t, port)
      const { tokens, outcome } = await setUp(client, 2)
      const sent = t.mock.method(client, client.mGet ? 'mGet' : 'mget').mock
      await Promise.all([...tokens, ...tokens, ...tokens].map(outcome))
      assert.deepEqual(
        sent.calls.map((call) => call.arguments[0].length),
        [4],
      )
    })

    await t.test(`${library}: a request never joins a read that was sent before it`, async (t) => {
      const client = await connect(t, port)
      const { prefix, ids, tokens, outcome } = await setUp(client, 2)
      const method = client.mGet ? 'mGet' : 'mget'
      const send = client[method].bind(client)
      let later
      // The first reply is held back until the user is revoked and has asked again.
      const holdReply = async (keys) => {
        const reply = await send(keys)
        await admin.set(`${prefix}v1:user:${ids[1]}`, '9999999999')
        later = outcome(tokens[1])
        return reply
      }
      t.mock.method(client, method, holdReply, { times: 1 })
      assert.deepEqual([await outcome(tokens[1]), await later], [ids[1], 'revoked'])
    })

    await t.test(`${library}: a broken entry fails its own request only`, async (t) => {
      const { prefix, ids, tokens, outcome } = await setUp(await connect(t, port), 3)
      await admin.set(`${prefix}v1:user:${ids[1]}`, 'yesterday')
      const outcomes = await Promise.all(tokens.map(outcome))
      assert.deepEqual(outcomes, ['revoked', 'store-unavailable', ids[2]])
    })

    await t.test(`${library} reads key by key under an ACL without MGET`, async (t) => {
      const rights = ['eval', 'get', 'set', 'del', 'pttl', 'info'].map((name) => `+${name}`)
      await admin.acl('SETUSER', 'narrow', 'on', '>secret', '~app:*', ...rights)
      const client = await connect(t, port, { username: 'narrow', password: 'secret' })
      const { checkAll } = await setUp(client)
      assert.deepEqual(await countCommands([redis], checkAll), { mget: 1, eval: 128 })
      assert.deepEqual(await countCommands([redis], checkAll), { eval: 128 })
      const later = performance.now() + 10_000
      t.mock.method(performance, 'now', () => later)
      await admin.acl('SETUSER', 'narrow', '+mget')
      assert.deepEqual(await countCommands([redis], checkAll), { mget: 1 })
      await admin.acl('SETUSER', 'narrow', '-mget')
    })
  }

  await t.test("a read goes past node-redis's own cache, and through a pool", async (t) => {
    const cached = await clients['node-redis'](t, port, { RESP: 3, clientSideCache: {} })
    const pool = createClientPool({ socket: { host: '127.0.0.1', port } })
    await pool.connect()
    t.after(() => pool.destroy())
    for (const client of [
      cached,
      cached.withTypeMapping({ [RESP_TYPES.BLOB_STRING]: Buffer }),
      pool,
    ]) {
      const { checkAll } = await setUp(client)
      await checkAll()
      assert.deepEqual(await countCommands([redis], checkAll), { eval: 1, mget: 1 })
    }
  })
})

test('on a cluster', needsRedis, async (t) => {
  const { port, nodes } = await startCluster(t)
  const nodeIds = await Promise.all(nodes.map(({ admin }) => admin.cluster('MYID')))

  for (const [library, connect] of Object.entries(clusterClients)) {
    for (const keyPrefix of [undefined, 'client:']) {
      await t.test(`${library} sends one command a primary (keyPrefix ${keyPrefix})`, async (t) => {
        const { checkAll } = await setUp(await connect(t, port, { keyPrefix }))
        await checkAll()
        assert.deepEqual(await countCommands(nodes, checkAll), { eval: nodes.length })
      })
    }

    await t.test(`${library} misses no revocation while its slot moves`, async (t) => {
      const { prefix, ids, checkAll } = await setUp(await connect(t, port))
      const key = `${prefix}v1:user:${ids[5]}`
      const slot = await nodes[0].admin.cluster('KEYSLOT', key)
      const counts = nodes.map(({ admin }) => admin.cluster('COUNTKEYSINSLOT', slot))
      const from = (await Promise.all(counts)).findIndex(Boolean)
      const to = (from + 1) % nodes.length
      const [source, target] = [nodes[from].admin, nodes[to].admin]

      // Time passes before each check, so that each begins with a joint read.
      let now = performance.now()
      t.mock.method(performance, 'now', () => now)
      const check = () => ((now += 10_000), checkAll())

      await target.cluster('SETSLOT', slot, 'IMPORTING', nodeIds[from])
      await source.cluster('SETSLOT', slot, 'MIGRATING', nodeIds[to])
      await check()
      const keys = await source.cluster('GETKEYSINSLOT', slot, 1000)
      await source.migrate('127.0.0.1', nodes[to].port, '', 0, 60_000, 'KEYS', ...keys)
      await check()
      for (const admin of new Set([target, source, ...nodes.map((node) => node.admin)])) {
        await admin.cluster('SETSLOT', slot, 'NODE', nodeIds[to])
      }
      await eventually(
        'the client knows the new owner',
        async () => (await countCommands(nodes, check)).eval === nodes.length,
      )
    })
  }
})
