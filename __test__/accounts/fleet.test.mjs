// Real server processes on one real PostgreSQL. Each device has written one note as a guest.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { test } from 'node:test'
import { bearer, call, postJson } from '../guards/support.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { AUDIENCE, ISSUER } from '../support/provider.mjs'
import { newDevice, RANDOM_ID, signer } from './support.mjs'

async function startFleet(t) {
  const children = []
  // Before the database is dropped, which their connections would prevent.
  t.after(() => Promise.all(children.map(({ child, exit }) => (child.kill(), exit))))
  const pool = (await createPostgresDatabase(t))()
  await pool.query('create table notes (author text primary key, owner text not null)')
  const provider = { name: 'login', issuer: ISSUER, audience: AUDIENCE, keys: signer.jwk }

  async function startServer(dieAt) {
    const settings = { connectionString: pool.options.connectionString, provider, dieAt }
    const child = fork(new URL('fleet-server.mjs', import.meta.url), [JSON.stringify(settings)])
    const exit = once(child, 'exit')
    children.push({ child, exit })
    const [port] = await Promise.race([
      once(child, 'message'),
      exit.then(() => assert.fail('no start')),
    ])
    const url = `http://127.0.0.1:${port}`
    return {
      exit,
      me: async (token) => (await call(`${url}/me`, { headers: bearer(token) })).body,
      async link(sub, device) {
        const headers = bearer(await signer.sign({ sub }))
        return (await postJson(`${url}/link`, { proofToken: device?.proof(sub) }, headers)).body
      },
    }
  }

  async function newGuest() {
    const device = newDevice()
    await pool.query('insert into notes values ($1, $1)', [device.id])
    return device
  }

  const ownersOf = async (devices) => {
    const query = 'select distinct owner from notes where author = any($1)'
    return (await pool.query(query, [devices.map(({ id }) => id)])).rows.map(({ owner }) => owner)
  }
  return { startServer, newGuest, ownersOf, pool }
}

const hundred = (make) => Promise.all(Array.from({ length: 100 }, (_, index) => make(index)))
const countOf = (answers, outcome) => answers.filter((answer) => answer.outcome === outcome).length

test('of 100 logins that race for one device id, one gets it', needsPostgres, async (t) => {
  const { startServer, newGuest, ownersOf } = await startFleet(t)
  const servers = await Promise.all([startServer(), startServer()])
  const device = await newGuest()
  const answers = await hundred((at) => servers[at % 2].link(`user-${at}`, device))

  assert.deepEqual([countOf(answers, 'kept'), countOf(answers, 'unchanged')], [1, 99])
  assert.equal(new Set(answers.map(({ id }) => id)).size, 100)
  for (const [at, { id, outcome }] of answers.entries()) {
    assert.ok(outcome === 'kept' ? id === device.id : RANDOM_ID.test(id))
    assert.equal((await servers[1 - (at % 2)].me(await signer.sign({ sub: `user-${at}` }))).id, id)
  }
  assert.deepEqual(await ownersOf([device]), [device.id])
  for (const server of servers) assert.equal((await server.me(device.token())).code, 'revoked')
})

test('100 devices that race for one login end in one account', needsPostgres, async (t) => {
  const { startServer, newGuest, ownersOf, pool } = await startFleet(t)
  const servers = await Promise.all([startServer(), startServer()])
  const devices = await hundred(newGuest)
  const answers = await hundred((at) => servers[at % 2].link('user', devices[at]))

  const owners = await ownersOf(devices)
  assert.equal(owners.length, 1)
  assert.deepEqual([...new Set(answers.map(({ id }) => id))], owners)
  assert.ok(devices.some(({ id }) => id === owners[0]))
  assert.equal(countOf(answers, 'kept'), 1)
  const { rows } = await pool.query('select from local_first_accounts where owner = $1', [
    `merged:${owners[0]}`,
  ])
  assert.equal(rows.length, 99)
})

// A first link claims the id and opens the account. A later one claims, merges and marks.
const STEPS = { 'a first link': 2, 'a merge': 3 }
const RECOVERIES = {
  'the same device': (server, sub, device) => server.link(sub, device),
  'another device': (server, sub, device, other) => server.link(sub, other),
  'a request and then a link with no proof': async (server, sub) => (
    await server.me(await signer.sign({ sub })),
    server.link(sub)
  ),
}

for (const [kind, steps] of Object.entries(STEPS)) {
  test(
    `a process that is killed after any step of ${kind} strands no id`,
    needsPostgres,
    async (t) => {
      const { startServer, newGuest, ownersOf } = await startFleet(t)
      const survivor = await startServer()
      for (let dieAt = 1; dieAt <= steps; dieAt++) {
        for (const [way, recover] of Object.entries(RECOVERIES)) {
          const [sub, device, other] = [`${dieAt} ${way}`, await newGuest(), await newGuest()]
          const founder = kind === 'a merge' ? [await newGuest()] : []
          if (founder[0]) await survivor.link(sub, founder[0])

          const doomed = await startServer(dieAt)
          await assert.rejects(doomed.link(sub, device), { message: 'fetch failed' })
          assert.equal((await doomed.exit)[1], 'SIGKILL')
          assert.equal((await survivor.me(device.token())).code, 'revoked')
          assert.match((await survivor.link(`rival ${sub}`, device)).id, RANDOM_ID)

          const { id } = await recover(survivor, sub, device, other)
          const linked = [...founder, device, ...(way === 'another device' ? [other] : [])]
          assert.deepEqual(await ownersOf(linked), [id], sub)
          assert.equal((await survivor.me(await signer.sign({ sub }))).id, id)
        }
      }
    },
  )
}
