// The samples of the three guides on guests, run as they are written on a real PostgreSQL.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import express from 'express'
import { requireAuth } from 'local-first-identity/express'
import { bearer, call } from '../guards/support.mjs'
import { eventually } from '../support/eventually.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'
import { DAY, emptyStore, newDevice, newWorld, startServer } from './support.mjs'

const AsyncFunction = (async () => {}).constructor

const sampleIn = (guide, word) =>
  samplesIn(`docs/guides/${guide}.md`).find(({ code }) => code.includes(word)).code

/** Gives what the sample exports. `declared` has what it only declares. */
async function run(sample, declared) {
  const names = Array.from(sample.matchAll(/^export (?:async )?\w+ (\w+)/gm), ([, name]) => name)
  const body = transformSync(sample, { loader: 'ts' })
    .code.replace(/^import (.+) from (".+");$/gm, 'const $1 = require($2);')
    .replace(/^export (\{\};)?/gm, '')
  const given = { require: createRequire(import.meta.url), ...declared }
  const start = new AsyncFunction(...Object.keys(given), `${body}; return { ${names} }`)
  return start(...Object.values(given))
}

/** One proxy stands in front, so a test names a visitor's address in X-Forwarded-For. */
const newApp = () => express().set('trust proxy', 1)

async function serveWrites(t, auth) {
  const app = newApp().post('/', requireAuth(auth), (_, res) => res.end())
  return (await listen(t, app)).url
}

/** The limiter makes its tables in the background. */
const tablesAreMade = (db, count) =>
  eventually(
    async () => (await db.query(`select from pg_tables where schemaname = 'public'`)).rowCount,
    count,
  )

test('with the foreign-key guide, notes follow a merge and a closing', needsPostgres, async (t) => {
  const db = (await createPostgresDatabase(t))()
  await db.query(sampleIn('foreign-keys', 'create table'))
  const store = emptyStore()
  const { accounts } = await run(sampleIn('foreign-keys', 'upsert'), { db, store })
  const app = startServer({ world: newWorld(store), accounts })
  const rowsOf = async (table) => (await db.query(`select * from ${table}`)).rows
  const addNote = ({ id }) => db.query(`insert into notes values ($1, 'Tea')`, [id])

  const [laptop, phone] = [await app.newGuest(), await app.newGuest()]
  await addNote(laptop)
  await app.link('ada', laptop)
  await accounts.onCreate({ id: laptop.id, isGuest: true })
  await app.link('ada', phone)
  // A write that was under way during the merge, and whose server died before it could settle.
  await addNote(phone)
  assert.deepEqual((await app.sweepAfter(900)).failed, [])
  assert.deepEqual(await rowsOf('users'), [{ id: laptop.id, is_guest: false }])
  assert.deepEqual(await rowsOf('notes'), Array(2).fill({ owner: laptop.id, body: 'Tea' }))
  await app.auth.closeAccount(laptop.id)
  assert.deepEqual(await rowsOf('users'), [])
})

test("the guide's limiter admits ten new guests from a network", needsPostgres, async (t) => {
  const db = (await createPostgresDatabase(t))()
  const { guests } = await run(sampleIn('limiting-guests', 'mayAddGuest'), { db })
  const app = startServer({ guests })
  const url = await serveWrites(t, app.auth)
  async function statusOf(address, device = newDevice()) {
    const headers = { ...bearer(await app.tokenOf(device)), 'x-forwarded-for': address }
    return (await call(url, { method: 'POST', headers })).status
  }
  const known = newDevice()
  await eventually(() => statusOf('2001:db8::1', known), 200)
  for (let at = 2; at <= 10; at++) assert.equal(await statusOf(`2001:db8::${at}`), 200)
  assert.equal(await statusOf('2001:db8::ffff'), 403)
  assert.equal(await statusOf('192.0.2.9, 2001:db8::1'), 403)
  assert.equal(await statusOf('2001:db8::1', known), 200)
  assert.equal(await statusOf('2001:db8:0:1::1'), 200)

  for (let count = 0; count < 10; count++) assert.equal(await statusOf('192.0.2.1'), 200)
  assert.equal(await statusOf('::ffff:192.0.2.1'), 403)
  assert.equal(await statusOf('::ffff:192.0.2.2'), 200)
  await db.query('drop table new_guests')
  assert.equal(await statusOf('192.0.2.3'), 503)
})

test("the guide's page solves a CAPTCHA once, and its server takes each token once", async (t) => {
  const unused = new Set()
  let isDown = false
  const turnstile = await listen(t, async (req, res) => {
    const form = new URLSearchParams(await text(req))
    const success = form.get('secret') === 'the secret' && unused.delete(form.get('response'))
    res.writeHead(isDown ? 502 : 200).end(JSON.stringify({ success }))
  })
  const { guests } = await run(sampleIn('limiting-guests', 'siteverify'), {
    fetch: (_, init) => fetch(turnstile.url, init),
    process: { env: { TURNSTILE_SECRET: 'the secret' } },
  })
  const app = startServer({ guests })
  const url = await serveWrites(t, app.auth)
  async function openPage(solveCaptcha) {
    const credential = bearer(await app.tokenOf(newDevice()))
    const session = {
      fetch: (to, init) => fetch(to, { ...init, headers: { ...init.headers, ...credential } }),
    }
    const page = await run(sampleIn('limiting-guests', 'solveCaptcha'), { session, solveCaptcha })
    return async () => (await page.post(url, 'Hello')).status
  }

  let solved = 0
  const post = await openPage(async () => (unused.add(`token-${++solved}`), `token-${solved}`))
  assert.deepEqual([await post(), await post(), solved], [200, 200, 1])
  const replay = await openPage(async () => 'token-1')
  assert.equal(await replay(), 403)
  isDown = true
  assert.equal(await replay(), 503)
  assert.equal(app.users.size, 1)
})

test("clearing storage doesn't reset the guide's free quota", needsPostgres, async (t) => {
  const db = (await createPostgresDatabase(t))()
  const limits = await run(sampleIn('limiting-guests', 'mayAddGuest'), { db })
  const [server, app] = [startServer(), newApp()]
  const declared = { ...limits, app, auth: server.auth, streamAnswer: (_, res) => res.end() }
  await run(sampleIn('limiting-guests', 'withinQuota'), declared)
  await tablesAreMade(db, 3)
  const { url } = await listen(t, app)
  async function ask(who) {
    const headers = { ...bearer(await server.tokenOf(who)), 'x-forwarded-for': '192.0.2.1' }
    return (await call(`${url}/api/answer`, { headers })).status
  }
  const device = newDevice()
  await eventually(() => ask(device), 200)
  for (let count = 0; count < 4; count++) assert.equal(await ask(device), 200)
  assert.deepEqual([await ask(device), await ask(newDevice())], [429, 429])
  await eventually(() => ask('ada'), 200)
})

test("the expiry guide's samples keep members and accounts", needsPostgres, async (t) => {
  const db = (await createPostgresDatabase(t))()
  const app = startServer(await run(sampleIn('deleting-idle-guests', 'mayExpire'), { db }))
  const [member, idle, account] = [await app.newGuest(), await app.newGuest(), await app.newGuest()]
  await db.query('create table members as select $1::text as id', [member.id])
  await app.link('ada', account)
  assert.deepEqual(await app.sweepAfter(31 * DAY), { finished: 1, failed: [] })
  assert.ok(!app.users.has(idle.id))

  const [old, lines] = [await app.newGuest(), []]
  await run(sampleIn('deleting-idle-guests', 'idleIds'), {
    auth: app.auth,
    idleIds: [account.id, old.id],
    console: { log: (line) => lines.push(line) },
  })
  assert.deepEqual(lines, [`Deleted the guest ${old.id}`])
  assert.deepEqual([...app.users.keys()], [member.id, account.id])
})
