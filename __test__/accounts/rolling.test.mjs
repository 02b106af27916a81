// Two real server processes on one real PostgreSQL. RESTARTS sets how often one is replaced.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { request } from 'node:http'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import { postgresAccounts } from 'local-first-identity/server'
import { bearer } from '../guards/support.mjs'
import { eventually } from '../support/eventually.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { AUDIENCE, ISSUER } from '../support/provider.mjs'
import { newDevice, signer, startApp } from './support.mjs'

const RESTARTS = Number(process.env.RESTARTS ?? 4)
const provider = { name: 'login', issuer: ISSUER, audience: AUDIENCE, keys: signer.jwk }
const many = (count, make) => Promise.all(Array.from({ length: count }, (_, at) => make(at)))

async function startFleet(t, callbackTimeoutSeconds) {
  const children = []
  // Before the database is dropped, which their connections would prevent.
  t.after(() => Promise.all(children.map(({ child, exit }) => (child.kill('SIGKILL'), exit))))
  const pool = (await createPostgresDatabase(t))()
  const store = postgresAccounts(pool)
  await store.migrate()
  await pool.query('create table notes (key text primary key, owner text not null)')
  const onMerge = ({ from, to }) =>
    pool.query('update notes set owner = $2 where owner = $1', [from, to])
  const { connectionString } = pool.options

  async function startServer() {
    const settings = JSON.stringify({ connectionString, provider, callbackTimeoutSeconds })
    const child = fork(new URL('rolling-server.mjs', import.meta.url), [settings])
    const exit = once(child, 'exit')
    children.push({ child, exit })
    const [port] = await Promise.race([
      once(child, 'message'),
      exit.then(() => assert.fail('It ended')),
    ])
    const post = (path, token) =>
      request({
        host: '127.0.0.1',
        port,
        path,
        method: 'POST',
        headers: bearer(token),
        agent: false,
      })
    return {
      exit,
      stop: () => (child.kill('SIGTERM'), once(child, 'message')),
      async link(sub, device) {
        const sent = post('/link', await signer.sign({ sub }))
        const [answer] = await once(
          sent.end(JSON.stringify({ proofToken: device.proof(sub) })),
          'response',
        )
        return JSON.parse(await text(answer))
      },
      /** Resolves once the request is admitted, with the function that lets it write. */
      async admit(device) {
        const sent = post(`/${device.id}`, device.token())
        sent.flushHeaders()
        const [answer] = await once(sent, 'response')
        assert.equal(answer.statusCode, 200)
        return async () => (sent.end(), assert.equal(await text(answer), 'written'))
      },
    }
  }
  const ownerOf = async ({ id }) =>
    (await pool.query('select owner from notes where key = $1', [id])).rows[0]?.owner
  const calm = startApp({ store, accounts: { onMerge }, callbackTimeoutSeconds: 60 })
  return { pool, store, calm, startServer, ownerOf }
}

test('rolling restarts under writes and merges strand no write', needsPostgres, async (t) => {
  const { store, calm, startServer, ownerOf } = await startFleet(t, 60)
  let [leaving, staying] = await many(2, startServer)
  for (let restart = 0; restart < RESTARTS; restart++) {
    const users = await many(8, async (at) => {
      const [sub, device] = [`user-${restart}-${at}`, newDevice()]
      return { sub, device, account: (await calm.link(sub)).id, write: await leaving.admit(device) }
    })
    // Two writes land before the signal. The others land during the stop: after their merge, or racing it.
    const link = async ({ sub, device }) =>
      assert.equal((await staying.link(sub, device)).outcome, 'merged')
    await Promise.all(users.slice(0, 4).map(link))
    await Promise.all(users.slice(0, 2).map(({ write }) => write()))
    await leaving.stop()
    await Promise.all([...users.slice(4).map(link), ...users.slice(2).map(({ write }) => write())])
    assert.deepEqual(await leaving.exit, [0, null])
    for (const { device, account } of users) assert.equal(await ownerOf(device), account)
    ;[leaving, staying] = [staying, await startServer()]
  }
  await calm.auth.finishPending()
  assert.deepEqual(await store.findByOwner('pending'), [])
  t.diagnostic(`${RESTARTS} restarts, ${RESTARTS * 8} writes`)
})

test("other users' requests pass while merges wait for a lock", needsPostgres, async (t) => {
  const { pool, calm, startServer, ownerOf } = await startFleet(t, 3)
  const servers = await many(2, startServer)
  const users = await many(40, async (at) => {
    const [sub, device] = [`user-${at}`, newDevice()]
    await pool.query('insert into notes values ($1, $1)', [device.id])
    return { sub, device, account: (await calm.link(sub)).id }
  })
  const holder = await pool.connect()
  try {
    await holder.query('begin; select from notes for update')
    const answers = await many(40, (at) => servers[at % 2].link(users[at].sub, users[at].device))
    assert.deepEqual(new Set(answers.map(({ code }) => code)), new Set(['store-unavailable']))
    const blocked = `select count(*)::int from pg_stat_activity
      where datname = current_database() and wait_event_type = 'Lock'`
    await eventually(async () => (await pool.query(blocked)).rows, [{ count: 12 }])
    await many(40, async (at) => (await servers[at % 2].admit(newDevice()))())
  } finally {
    await holder.query('rollback').finally(() => holder.release())
  }
  // On a loaded machine a link may have timed out before its claim, so each page sends it again.
  for (const { sub, device, account } of users) {
    await calm.link(sub, device)
    assert.equal(await ownerOf(device), account)
  }
})
