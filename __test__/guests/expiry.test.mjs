// `guests.expireAfterSeconds`, `mayExpire` and `closeGuest`.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { mintLocalFirstToken } from 'local-first-identity'
import { generateApiKey, handleLink } from 'local-first-identity/server'
import { cookieToken, ID_COOKIE, SITE } from '../cookies/support.mjs'
import { ISSUER } from '../support/provider.mjs'
import { accessOf, DAY, emptyStore, gate, intercept, newDevice, newWorld } from './support.mjs'
import { postToLink, recording, startServer, WEEK } from './support.mjs'

const start = ({ guests, ...options } = {}) =>
  startServer({ guests: { expireAfterSeconds: WEEK, ...guests }, ...options })

const closedIn = ({ calls }) => calls.flatMap(([name, id]) => (name === 'close' ? id : []))

/** A store that holds the first call that `matches` until `go` is opened. */
function holding(store, matches) {
  const [reached, go] = [gate(), gate()]
  let isHeld = false
  const around = async (method, call, args) => {
    if (!isHeld && matches(method, ...args)) await ((isHeld = true), reached.open(), go)
    return call()
  }
  return { reached, go, store: intercept(store, around) }
}

for (const [when, offset] of [
  ['first', -DAY / 2],
  ['last', DAY / 2 - 1],
]) {
  test(`a guest seen in a day's ${when} second goes at most a day late, and never early`, async () => {
    const app = start()
    app.time.now += offset
    const device = await app.newGuest()
    assert.deepEqual(await app.sweepAfter(WEEK), { finished: 0, failed: [] })
    assert.deepEqual(await app.sweepAfter(DAY), { finished: 1, failed: [] })
    assert.deepEqual(closedIn(app), [device.id])
    assert.equal((await app.read(device)).code, 'revoked')
    const { states } = await postToLink(
      app.auth,
      { link: false, ids: [device.id] },
      await app.tokenOf(device),
    )
    assert.deepEqual(states, ['closed'])
    assert.equal(app.events.filter(({ type }) => type === 'closed').length, 1)
  })
}

test('all that an expired guest leaves is the fact that their id is closed', async () => {
  const { calls, store } = recording()
  const app = start({ world: newWorld(store) })
  const device = await app.newGuest()
  await app.sweepAfter(WEEK + DAY)
  await app.sweepAfter(900)
  const names = calls.flatMap(([method, row]) => (method === 'insert' ? row.name : []))
  assert.deepEqual(await store.find(names), [
    { name: `id:${device.id}`, owner: 'closed', format: 1 },
  ])
})

test('the rows of guests are stored in the released format', async () => {
  const app = start({ guests: { mayExpire: () => false } })
  const day = Math.floor(app.time.now / DAY)
  const [guest, member] = [await app.newGuest(), await app.newGuest()]
  await app.link('ada', member)
  const admitted = await start({ world: app.world, accounts: { onCreate: undefined } }).newGuest()
  assert.equal(await app.ownerOf(`user:${guest.id}`), `guest:${day} ${guest.id[0]}`)
  assert.equal(await app.ownerOf(`user:${admitted.id}`), `admitted:${day} ${admitted.id[0]}`)
  assert.equal(await app.ownerOf(`user:${member.id}`), 'account')
  assert.equal(await app.ownerOf(`day:${day}`), 'days')
})

const { key, hash } = generateApiKey({ prefix: 'app' })
for (const [name, visit] of Object.entries({
  'a read': (app, device) => app.read(device),
  'a page that only asks the link route': async (app, device) =>
    postToLink(app.auth, { link: false, ids: [device.id] }, await app.tokenOf(device)),
  "the guest's API key": (app) => app.auth.verify(key, { allow: ['api-key'] }),
  async 'a page that only renews its cookie'({ auth, time }, device) {
    const fields = { link: false, cookieToken: cookieToken(device, 3600, { now: time.now }) }
    assert.equal((await postToLink(auth, fields)).status, 200)
  },
  async 'a page that only reads its backup'({ auth }, { id, secret }) {
    const cookie = `__Host-${ID_COOKIE}=${id}; __Secure-local-first.my-app.backup=${secret}`
    const init = { method: 'POST', headers: { cookie }, body: '{"link":false,"readBackup":true}' }
    assert.equal((await (await handleLink(auth, new Request(SITE, init))).json()).secret, secret)
  },
  async 'a link that waits for the user to agree to a merge'(app, { secret }) {
    await app.link('ada')
    const audience = `link-without-merge\nmy-app\n${ISSUER}\nada`
    const proofToken = mintLocalFirstToken(secret, audience, 60, { now: app.time.now })
    const answer = await postToLink(
      app.auth,
      { merge: false, proofToken },
      await app.tokenOf('ada'),
    )
    assert.equal(answer.outcome, 'would-merge')
  },
})) {
  test(`${name} on another server starts the time again`, async () => {
    const app = start()
    const device = await app.newGuest()
    const find = (given) => (given === hash ? { userId: device.id } : null)
    app.time.now += 6 * DAY
    const options = { apiKeys: { prefix: 'app', find }, cookies: { backup: true } }
    await visit(start({ world: app.world, ...options }), device)
    await app.sweepAfter(WEEK)
    assert.deepEqual(closedIn(app), [])
    await app.sweepAfter(DAY)
    assert.deepEqual(closedIn(app), [device.id])
  })
}

test('visits are stored once a day, and also before expiry is turned on', async () => {
  const { calls, store } = recording()
  const world = newWorld(store)
  const servers = [startServer({ world }), startServer({ world })]
  const device = await servers[0].newGuest()
  world.time.now += 6 * DAY
  calls.length = 0
  for (const app of servers) await Promise.all([app.read(device), app.write(device)])
  assert.equal(calls.filter(([method]) => method === 'update').length, 1)
  await start({ world }).sweepAfter(WEEK)
  assert.deepEqual(closedIn(world), [])
})

test('a visit that cannot be stored is refused, since the guest would expire early', async () => {
  const app = start()
  const device = await app.newGuest()
  app.time.now += DAY
  const store = intercept(app.store, (method, call) =>
    method === 'update' ? Promise.reject(new Error('Read-only')) : call(),
  )
  assert.equal((await start({ world: app.world, store }).read(device)).code, 'store-unavailable')
})

test('a guest who never wrote, an account and a merged guest do not expire', async () => {
  const asked = []
  const mayExpire = ({ id }) => asked.push(id) > 0
  const app = start({ provider: { subIsId: (sub) => sub !== 'ada' }, guests: { mayExpire } })
  const reader = newDevice()
  await app.read(reader)
  const [kept, merged, taken] = [await app.newGuest(), await app.newGuest(), await app.newGuest()]
  await app.link('ada', kept)
  await app.link('ada', merged)
  // Its provider takes this id, and the user never comes back.
  await app.link(taken.id)
  assert.deepEqual((await app.sweepAfter(50 * WEEK)).failed, [])
  assert.deepEqual([closedIn(app), asked], [[], []])
  assert.deepEqual(app.users, new Map([kept, taken].map(({ id }) => [id, { isGuest: false }])))
  assert.deepEqual(await app.store.findByOwner('days'), [])
  assert.ok((await app.write(reader)).ok)
})

test('a guest whose onCreate failed halfway expires too', async () => {
  const app = start({ accounts: { onCreate: () => assert.fail('Lost the answer') } })
  const device = newDevice()
  assert.equal((await app.write(device)).code, 'store-unavailable')
  await app.sweepAfter(WEEK + DAY)
  assert.deepEqual(closedIn(app), [device.id])
})

test("mayExpire's false starts the time again, and only its true deletes", async () => {
  const answers = [() => false, () => 1, () => assert.fail('Down'), () => true]
  const app = start({ guests: { mayExpire: () => answers.shift()() } })
  const { id } = await app.newGuest()
  assert.deepEqual(await app.sweepAfter(WEEK + DAY), { finished: 0, failed: [] })
  await app.sweepAfter(WEEK)
  assert.equal(answers.length, 3)
  assert.match((await app.sweepAfter(DAY)).failed[0].cause.message, /must give true or false/)
  assert.equal((await app.sweepAfter(60)).failed[0].cause.message, 'Down')
  assert.deepEqual(closedIn(app), [])
  await app.sweepAfter(60)
  assert.deepEqual(closedIn(app), [id])
})

test('a mayExpire that keeps failing for one guest backs off, and holds no other guest up', async () => {
  let [stuck, tries] = [undefined, 0]
  const mayExpire = ({ id }) => id !== stuck.id || assert.fail(`Try ${++tries}`)
  const app = start({ guests: { mayExpire } })
  stuck = await app.newGuest()
  app.time.now += DAY
  const other = await app.newGuest()
  app.time.now += WEEK + DAY
  for (let count = 0; count < 6; count++) {
    assert.equal((await app.sweepAfter(1)).failed[0].id, stuck.id)
  }
  assert.deepEqual([tries, closedIn(app)], [3, [other.id]])
})

test('an onClose that fails leaves the guest closed and the deletion pending', async () => {
  const failing = start({ accounts: { onClose: () => assert.fail('Down') } })
  const device = await failing.newGuest()
  assert.equal((await failing.sweepAfter(WEEK + DAY)).failed[0].id, device.id)
  assert.equal((await failing.read(device)).code, 'revoked')
  await assert.rejects(failing.auth.closeGuest(device.id), { code: 'store-unavailable' })
  await start({ world: failing.world }).auth.finishPending()
  assert.equal(failing.users.size, 0)
})

test("a visit that comes before the expiry's update wins", async () => {
  const world = newWorld()
  const held = holding(world.store, (method, name, from, to) => to === 'expiring')
  const [sweeper, app] = [start({ world, store: held.store }), start({ world })]
  const device = await app.newGuest()
  const sweep = sweeper.sweepAfter(WEEK + DAY)
  await held.reached
  assert.ok((await app.read(device)).ok)
  held.go.open()
  assert.deepEqual(await sweep, { finished: 0, failed: [] })
  assert.ok((await app.write(device)).ok)
})

test('a visit whose update comes after the whole expiry is refused', async () => {
  const world = newWorld()
  const device = await start({ world }).newGuest()
  const held = holding(world.store, (method) => method === 'update')
  world.time.now += WEEK + DAY
  const visit = start({ world, store: held.store }).read(device)
  await held.reached
  await start({ world }).auth.finishPending()
  held.go.open()
  assert.equal((await visit).code, 'revoked')
})

test('a sweep reads only the guests who are due', async () => {
  const seen = []
  const store = intercept(emptyStore(), async (method, call) => {
    const answer = await call()
    if (Array.isArray(answer)) seen.push(...answer.map(({ name }) => name))
    return answer
  })
  const app = start({ world: newWorld(store) })
  const due = await app.newGuest()
  app.time.now += 2 * DAY
  for (let count = 0; count < 20; count++) await app.newGuest()
  seen.length = 0
  await app.sweepAfter(6 * DAY)
  assert.deepEqual(new Set(seen.filter((name) => /^user:/.test(name))), new Set([`user:${due.id}`]))
})

test('closeGuest closes a guest, in any letter case, and can be called again', async () => {
  const app = startServer()
  const device = await app.newGuest()
  assert.equal(await app.auth.closeGuest(` ${device.id.toUpperCase()} `), true)
  assert.equal((await app.read(device)).code, 'revoked')
  assert.equal(await app.auth.closeGuest(device.id), true)
  assert.deepEqual(closedIn(app), [device.id, device.id])
})

test('closeGuest works without onClose, and leaves no pending work', async () => {
  const app = startServer({ accounts: { onClose: undefined } })
  const device = await app.newGuest()
  assert.equal(await app.auth.closeGuest(device.id), true)
  assert.equal((await app.read(device)).code, 'revoked')
  assert.equal(await app.ownerOf(`user:${device.id}`), undefined)
  assert.deepEqual(await app.store.findByOwner('pending'), [])
})

test('closeGuest writes nothing for an id that a login or another user has', async () => {
  const { calls, store } = recording()
  const app = startServer({ world: newWorld(store), provider: { subIsId: (sub) => sub === 'cy' } })
  const [kept, merged, unverified] = [newDevice(), newDevice(), await app.newGuest()]
  accessOf(app.auth).extend({ hasUser: async (id) => id === unverified.id })
  await app.link('ada', kept)
  await app.link('ada', merged)
  const [random, chosen] = [await app.link('bob'), await app.link('cy')]
  calls.length = 0
  for (const { id } of [kept, merged, unverified, random, chosen]) {
    assert.equal(await app.auth.closeGuest(id), false)
  }
  assert.deepEqual(new Set(calls.map(([method]) => method)), new Set(['find', 'findByOwner']))
})

test('closeGuest closes nothing while it cannot tell whether there is a user', async () => {
  const app = startServer()
  const device = await app.newGuest()
  accessOf(app.auth).extend({ hasUser: () => assert.fail('Down') })
  await assert.rejects(app.auth.closeGuest(device.id), { code: 'store-unavailable' })
  assert.ok((await app.read(device)).ok)
})

test("a closeGuest that loses to a link leaves a closeAccount's pending row alone", async () => {
  const world = newWorld()
  const held = holding(world.store, (method, row) => row.owner === 'closed')
  const app = startServer({ world, accounts: { onClose: () => assert.fail('Down') } })
  const device = await app.newGuest()
  const closing = startServer({ world, store: held.store }).auth.closeGuest(device.id)
  await held.reached
  await app.link('ada', device)
  await world.store.insert({ name: `pending:close ${device.id}`, owner: 'pending', format: 1 })
  held.go.open()
  assert.equal(await closing, false)
  assert.deepEqual(
    (await world.store.findByOwner('pending')).map(({ name }) => name),
    [`pending:close ${device.id}`],
  )
})

test("a sweep runs an extension's chores, and goes on if it can't list them", async () => {
  const app = start()
  const { id } = await app.newGuest()
  const cause = new Error('Down')
  const chores = [
    { id: 'done', run: async () => {} },
    { id: 'failing', run: () => Promise.reject(cause) },
  ]
  accessOf(app.auth).extend({ listChores: () => Promise.reject(cause) })
  accessOf(app.auth).extend({ listChores: async () => chores })
  const failed = [{ id: 'failing', cause }]
  assert.deepEqual(await app.sweepAfter(WEEK + DAY), { finished: 2, failed })
  assert.deepEqual(closedIn(app), [id])
})
