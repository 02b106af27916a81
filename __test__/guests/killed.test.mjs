// Two real processes on one real database. The other one halts after each step of a first write or an
// expiry in turn, and this one overtakes it there. Then it is killed. With ALL_GUEST_RACES=1,
// each race is also run with a process that goes on instead.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import { needsSqlite } from '../support/extras.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { AUDIENCE, ISSUER } from '../support/provider.mjs'
import { openDatabase, SCHEMA, startNotes } from './notes-app.mjs'
import { DAY, newDevice, newWorld, READ, signer, WEEK } from './support.mjs'

const provider = { name: 'login', issuer: ISSUER, audience: AUDIENCE, keys: signer.jwk }

const ENDINGS = process.env.ALL_GUEST_RACES ? [true, false] : [true]

async function link({ app, time }, sub, device) {
  const token = await signer.sign({ sub, iat: time.now, exp: time.now + 60 })
  return app.auth.link(token, device?.proof(sub, { now: time.now }))
}

/** Each gives who owns the guest's notes from now on, or nothing if it has not saved them. */
const RIVALS = {
  nobody: async () => undefined,
  async 'a visit'({ app, time, device }) {
    const { ok } = await app.auth.verify(device.token({ now: time.now }), READ)
    return ok ? { guest: device.id } : undefined
  },
  async 'a sign-up'(lane) {
    const { id, outcome } = await link(lane, lane.device.id, lane.device)
    return outcome === 'kept' ? { account: id } : undefined
  },
  async 'an unverified sign-up'({ app, device }) {
    return (await app.signUpUnverified(device.id)) ? { unverified: device.id } : undefined
  },
  async 'a merge'(lane) {
    await link(lane, lane.device.id)
    const { id, outcome } = await link(lane, lane.device.id, lane.device)
    return outcome === 'merged' ? { account: id } : undefined
  },
  'a closing': async ({ app, device }) => void (await app.auth.closeGuest(device.id)),
  'a sweep': async ({ app }) => void (await app.auth.finishPending()),
}

async function checkLane(db, { app, time, table, device, isExpiry, saved, hasNote }) {
  const sweepAfter = async (seconds) => {
    time.now += seconds
    assert.deepEqual((await app.auth.finishPending()).failed, [])
  }
  const notesOf = async (id) => (await db.sql('select 1 from notes where owner = $1', id)).length
  const userOf = async (id) => (await db.sql('select is_guest from users where id = $1', id))[0]

  const owner = saved && Object.values(saved)[0]
  await sweepAfter(0)
  await sweepAfter(WEEK - 60)
  if (owner && hasNote) assert.equal(await notesOf(owner), 1, 'The note went early')
  if (isExpiry && !owner) assert.equal(await userOf(device.id), undefined, 'The guest stayed')

  for (const seconds of [2 * DAY, 3600, 3600]) await sweepAfter(seconds)
  const stays = saved?.account ?? saved?.unverified
  if (stays && hasNote) assert.equal(await notesOf(stays), 1, 'An account lost its note')
  if (saved?.account) assert.notEqual((await userOf(stays))?.is_guest, 1, 'It is still a guest')
  if (stays !== device.id) assert.equal(await userOf(device.id), undefined, 'A user was left')
  const left = await db.sql(`select name from ${table} where owner <> 'account'`)
  const allowed = saved?.unverified ? /^(id|login|user|day):/ : /^(id|login):/
  assert.deepEqual(
    left.filter(({ name }) => !allowed.test(name)),
    [],
  )
}

async function haltAtEachStep(t, database) {
  const db = await openDatabase(database)
  try {
    for (const statement of SCHEMA) await db.sql(statement)
    const userData = await db.userData(db.client, { users: 'users' })
    let kinds = [false, true]
      .flatMap((isExpiry) => Object.keys(RIVALS).map((rival) => ({ isExpiry, rival })))
      .flatMap((kind) => ENDINGS.map((dies) => ({ ...kind, dies })))
      .map((kind, at) => ({ ...kind, table: `accounts_${at}` }))
    for (const { table } of kinds) await db.accounts(db.client, { table, onEvent() {} }).migrate()
    const outcomes = new Set()
    let haltAt = 0
    while (kinds.length > 0) {
      const lanes = await Promise.all(kinds.map((kind) => prepareLane(db, userData, kind)))
      await runLanes(lanes, { database, provider, haltAt: ++haltAt })
      const checks = lanes.map(async (lane) => {
        const { isExpiry, rival, dies, saved } = lane
        const name = `${isExpiry ? 'An expiry' : 'A first write'} against ${rival}`
        if (isExpiry) outcomes.add(`${rival} ${saved ? 'won' : 'lost'}`)
        await checkLane(db, lane).catch((cause) => {
          throw new Error(`${name}, ${dies ? 'killed' : 'halted'} at step ${haltAt}`, { cause })
        })
        await lane.app.auth.close()
      })
      await Promise.allSettled(checks)
      await Promise.all(checks)
      kinds = kinds.filter((_, at) => lanes[at].isHalted)
    }
    t.diagnostic(`The longest run had ${haltAt - 1} steps`)
    for (const rival of ['a visit', 'a sign-up', 'an unverified sign-up', 'a merge']) {
      assert.ok(outcomes.has(`${rival} won`) && outcomes.has(`${rival} lost`), rival)
    }
  } finally {
    await db.close()
  }
}

async function prepareLane(db, userData, kind) {
  const { table, isExpiry } = kind
  const [{ time }, device] = [newWorld(), newDevice()]
  await db.sql(`delete from ${table}`)
  const app = startNotes({ db, userData, table, provider, now: () => time.now })
  if (isExpiry) {
    assert.ok(await app.write(device.token({ now: time.now })))
    time.now += WEEK + DAY
  }
  return { ...kind, app, time, device, hasNote: isExpiry }
}

/** Notes in each lane whether it halted, what its rival saved, and whether its write was stored. */
async function runLanes(lanes, settings) {
  const child = fork(new URL('killed-server.mjs', import.meta.url))
  const exit = once(child, 'exit')
  async function ask(message) {
    child.send(message)
    return (
      await Promise.race([once(child, 'message'), exit.then(() => assert.fail('It ended'))])
    )[0]
  }
  try {
    const orders = lanes.map(({ table, time: { now }, device, isExpiry }) => {
      return { table, now, token: isExpiry ? undefined : device.token({ now }) }
    })
    const halted = await ask({ ...settings, lanes: orders })
    await Promise.all(
      lanes.map(async (lane, at) => {
        Object.assign(lane, { isHalted: halted[at], saved: await RIVALS[lane.rival](lane) })
      }),
    )
    const resumed = [...lanes.keys()].filter((at) => !lanes[at].dies || !halted[at])
    for (const [at, answer] of (await ask(resumed)).entries()) {
      if (answer === true) lanes[resumed[at]].hasNote = true
      assert.deepEqual(answer.failed ?? [], [])
    }
  } finally {
    child.kill('SIGKILL')
    await exit
  }
}

const PROMISE = 'no account is deleted, no guest goes early and no row is left behind'

test(`on PostgreSQL, ${PROMISE}`, needsPostgres, async (t) => {
  const { connectionString } = (await createPostgresDatabase(t))().options
  await haltAtEachStep(t, { connectionString })
})

test(`on SQLite, ${PROMISE}`, needsSqlite, async (t) => {
  const folder = mkdtempSync(join(tmpdir(), 'guests-'))
  t.after(() => rmSync(folder, { recursive: true }))
  await haltAtEachStep(t, { file: join(folder, 'app.db') })
})
