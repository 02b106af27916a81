// `accounts.onCreate`, `mayDeleteFrom` and `guests.admit`.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, generateApiKey } from 'local-first-identity/server'
import { eventually } from '../support/eventually.mjs'
import { accessOf, DAY, emptyStore, gate, newDevice, newWorld } from './support.mjs'
import { recording, startApp, startServer, WEEK } from './support.mjs'

const WITHOUT_ROWS = { onCreate: undefined }
const namesIn = (calls) => calls.flatMap(([, given]) => given.name ?? given)

test('a guest who only reads costs no row, and the first write makes one', async () => {
  const { calls, store } = recording()
  const app = startServer({ world: newWorld(store) })
  const device = newDevice()
  assert.equal((await app.read(device)).id, device.id)
  assert.deepEqual(
    calls.map(([method]) => method),
    ['find'],
  )
  assert.deepEqual(app.calls, [])

  for (let count = 0; count < 3; count++) assert.equal((await app.write(device)).id, device.id)
  assert.deepEqual(app.calls, [['create', device.id, true]])
  assert.deepEqual(await store.findByOwner('pending'), [])
})

test('a known guest or account costs the round trips that they cost without the options', async () => {
  async function tripsOf(options) {
    const { calls, store } = recording()
    const world = newWorld(store)
    const first = startServer({ world, ...options })
    const guest = await first.newGuest()
    await first.link('ada', await first.newGuest())
    await first.write('ada')
    const trips = []
    for (const who of [guest, 'ada']) {
      for (const method of ['read', 'write']) {
        const restarted = startServer({ world, ...options })
        for (let count = 0; count < 2; count++) {
          calls.length = 0
          assert.ok((await restarted[method](who)).ok)
          trips.push(calls.map(([name]) => name))
        }
      }
    }
    return trips
  }
  assert.deepEqual(
    await tripsOf({ guests: { admit: () => true, expireAfterSeconds: WEEK } }),
    await tripsOf({ accounts: WITHOUT_ROWS }),
  )
})

test('an app with none of the options never touches the new rows, and its onMerge gets two ids', async () => {
  const { calls, store } = recording()
  const app = startApp({ store, accounts: { onClose() {} } })
  const [first, second] = [newDevice(), newDevice()]
  await app.auth.verify(second.token())
  await app.link('ada', first)
  await app.link('ada', second)
  await app.auth.closeAccount(first.id)
  await app.auth.finishPending()
  assert.deepEqual(app.merges, [{ from: second.id, to: first.id }])
  assert.deepEqual(
    namesIn(calls).filter((name) => /^(user:|day|closing:|expiring)/.test(name)),
    [],
  )
  assert.deepEqual(await store.findByOwner('pending'), [])
})

test('onCreate runs once more when a link makes the guest an account', async () => {
  const app = startServer()
  const device = await app.newGuest()
  assert.equal((await app.link('ada', device)).outcome, 'kept')
  assert.deepEqual(app.users.get(device.id), { isGuest: false })
  await app.write('ada')
  assert.deepEqual(app.calls, [
    ['create', device.id, true],
    ['create', device.id, false],
  ])
})

test('a guest whose id a provider takes becomes an account at their next read', async () => {
  const app = startServer({ provider: { subIsId: true } })
  const device = await app.newGuest()
  assert.equal((await app.read(device.id)).id, device.id)
  assert.deepEqual(app.users.get(device.id), { isGuest: false })
})

test('an admin who acts for an unfinished sign-up leaves its guest a guest', async () => {
  const app = startServer({ provider: { subIsId: true } })
  const device = await app.newGuest()
  assert.ok((await app.auth.verify(await app.tokenOf(device.id, { act: { sub: 'admin' } }))).ok)
  assert.deepEqual(app.calls, [['create', device.id, true]])
})

test('an account gets its row at its first write, and not for a read or a link', async () => {
  const app = startServer()
  const { id } = await app.link('ada', newDevice())
  await app.read('ada')
  assert.deepEqual(app.calls, [])
  await Promise.all([app.write('ada'), app.write('ada')])
  assert.deepEqual(app.calls, [['create', id, false]])
})

test('with keepSecret, the secret of an account is no guest', async () => {
  const app = startServer({ accounts: { keepSecret: true }, guests: { admit: () => false } })
  const device = newDevice()
  await app.link('ada', device)
  assert.ok((await app.write(device)).ok)
  assert.deepEqual(app.calls, [['create', device.id, false]])
})

test('the account exists before a merge, and the guest stays until the timed repeat', async () => {
  const app = startServer()
  const { id: to } = await app.link('ada')
  const { id: from, ...device } = await app.newGuest()
  await app.link('ada', device)
  await app.auth.settle(from)
  await app.sweepAfter(899)
  assert.deepEqual(app.calls.slice(1), [
    ['create', to, false],
    ['merge', from, to, false],
    ['merge', from, to, false],
  ])
  await app.sweepAfter(1)
  assert.deepEqual(app.calls.slice(4), [['merge', from, to, true]])
  assert.deepEqual([...app.users.keys()], [to])
  assert.equal(await app.ownerOf(`user:${from}`), undefined)
  assert.deepEqual(await app.store.findByOwner('pending'), [])
})

test('a repeat that is due together with the timed one does not stand in for it', async () => {
  let isDown = false
  const seen = []
  const onMerge = async (merge) => {
    if (isDown) throw new Error('Down')
    seen.push(merge.mayDeleteFrom)
  }
  const app = startServer({ accounts: { onMerge } })
  await app.link('ada')
  const device = await app.newGuest()
  await app.link('ada', device)
  isDown = true
  await assert.rejects(app.auth.settle(device.id), { code: 'store-unavailable' })
  isDown = false
  await app.sweepAfter(900)
  assert.deepEqual(seen, [false, true])
})

test('with repeatAfterSeconds: false, every merge may delete the guest and none is repeated', async () => {
  const app = startServer({ accounts: { repeatAfterSeconds: false } })
  const { id } = await app.link('ada')
  const device = await app.newGuest()
  await app.link('ada', device)
  assert.deepEqual(app.calls.at(-1), ['merge', device.id, id, true])
  assert.deepEqual(await app.store.findByOwner('pending'), [])
})

test('a failing onCreate refuses the write and holds the merge back, until it works', async () => {
  let isDown = true
  const onCreate = async () => assert.ok(!isDown, 'The database is down')
  const app = startServer({ accounts: { onCreate } })
  const device = newDevice()
  assert.equal((await app.write(device)).code, 'store-unavailable')
  assert.match(app.events[0].message, /accounts.onCreate failed for .*The database is down/)
  assert.ok((await app.read(device)).ok)
  await app.link('ada')
  assert.equal((await app.write('ada')).code, 'store-unavailable')
  assert.equal((await app.link('ada', device)).code, 'store-unavailable')
  assert.deepEqual(app.calls, [])

  isDown = false
  assert.deepEqual((await app.auth.finishPending()).failed, [])
  assert.equal(app.calls[0][0], 'merge')
})

for (const [name, overtake] of Object.entries({
  closing: (app, device) => app.auth.closeGuest(device.id),
  merge: async (app, device) => (await app.link('ada'), app.link('ada', device)),
})) {
  for (const isLate of [false, true]) {
    test(`an onCreate that a ${name} overtakes ${isLate ? 'after its deadline' : 'in time'} leaves no user`, async () => {
      const [began, held, world] = [gate(), gate(), newWorld()]
      const onCreate = async ({ id }) => (began.open(), await held, world.users.set(id, {}))
      const callbackTimeoutSeconds = isLate ? 0.05 : 60
      const slow = startServer({ world, accounts: { onCreate }, callbackTimeoutSeconds })
      const [other, device] = [startServer({ world }), newDevice()]
      const write = slow.write(device)
      await (isLate ? write : began)
      await overtake(other, device)
      await other.sweepAfter(900)
      const before = world.calls.length
      held.open()
      assert.equal((await write).code, isLate ? 'store-unavailable' : 'revoked')
      await eventually(() => world.calls.length > before, true)
      await eventually(async () => (await other.sweepAfter(900), world.users.has(device.id)), false)
    })
  }
}

test('a flood of first writes runs at most six calls of onCreate at once', async () => {
  let [running, most] = [0, 0]
  async function onCreate() {
    most = Math.max(most, ++running)
    await new Promise(setImmediate)
    running--
  }
  const app = startServer({ accounts: { onCreate }, callbackTimeoutSeconds: 60 })
  await Promise.all(Array.from({ length: 40 }, app.newGuest))
  assert.equal(most, 6)
})

test('admit is asked once, before onCreate, and never about a read or an account', async () => {
  const world = newWorld()
  const admit = async ({ id, request }) => world.calls.push(['admit', id, request]) > 0
  const app = startServer({ world, guests: { admit } })
  const device = newDevice()
  await app.read(device)
  await Promise.all([1, 2, 3].map(() => app.write(device, { request: 'the request' })))
  world.time.now += DAY
  await startServer({ world, guests: { admit } }).write(device)
  const { id } = await app.write('ada')
  assert.deepEqual(world.calls, [
    ['admit', device.id, 'the request'],
    ['create', device.id, true],
    ['create', id, false],
  ])
})

test('a guest whom admit refuses leaves nothing, and the next write asks again', async () => {
  const { calls, store } = recording()
  const answers = [false, true]
  const app = startServer({ world: newWorld(store), guests: { admit: () => answers.shift() } })
  const device = newDevice()
  const refused = await Promise.all([app.write(device), app.write(device)])
  assert.deepEqual(
    refused.map(({ code }) => code),
    ['guest-not-admitted', 'guest-not-admitted'],
  )
  assert.deepEqual(new Set(calls.map(([method]) => method)), new Set(['find']))
  assert.deepEqual([app.calls, app.events], [[], []])
  assert.ok((await app.write(device)).ok)
})

test('an admit that throws, hangs or gives no boolean lets nobody in', async () => {
  const faults = [() => assert.fail('Down'), () => new Promise(() => {}), () => 'yes', () => {}]
  for (const admit of faults) {
    const app = startServer({ guests: { admit }, callbackTimeoutSeconds: 0.05 })
    const device = newDevice()
    assert.equal((await app.write(device)).code, 'store-unavailable')
    assert.match(app.events[0].message, /^guests.admit/)
    assert.equal(await app.ownerOf(`user:${device.id}`), undefined)
  }
})

test('a guest who was admitted is not asked again when onCreate is retried, or is added later', async () => {
  const world = newWorld()
  const device = await startServer({
    world,
    accounts: WITHOUT_ROWS,
    guests: { admit: () => true },
  }).newGuest()
  assert.ok((await startServer({ world, guests: { admit: () => false } }).write(device)).ok)
  assert.deepEqual(world.calls, [['create', device.id, true]])
})

test('a call that the route refuses, a service and an API key make no row', async () => {
  const { key, hash } = generateApiKey({ prefix: 'app' })
  const secret = 's'.repeat(40)
  const app = startServer({
    apiKeys: { prefix: 'app', find: (given) => (given === hash ? { userId: 'owner' } : null) },
    serviceSecrets: { jobs: secret },
  })
  assert.equal((await app.write(newDevice(), { allow: ['external'] })).code, 'mode-not-allowed')
  assert.equal((await app.write(newDevice(), { scopes: ['admin'] })).code, 'insufficient-scope')
  assert.ok((await app.auth.verify(key, { allow: ['api-key'] })).ok)
  assert.ok((await app.auth.verify(secret, { allow: ['service'] })).ok)
  assert.deepEqual(app.calls, [])
})

test("an extension's steps surround the app's, and its onCreate alone turns the rows on", async () => {
  const app = startServer({ accounts: WITHOUT_ROWS })
  const note = (name) => async () => void app.calls.push([name])
  const steps = ['onCreate', 'beforeMerge', 'afterMerge', 'afterClose']
  accessOf(app.auth).extend(Object.fromEntries(steps.map((name) => [name, note(name)])))
  const { id } = await app.link('ada')
  const device = await app.newGuest()
  await app.link('ada', device)
  await app.auth.closeAccount(id)
  assert.deepEqual(app.calls, [
    ['onCreate'],
    ['onCreate'],
    ['beforeMerge'],
    ['merge', device.id, id, false],
    ['afterMerge'],
    ['close', id],
    ['afterClose'],
  ])
})

test('a wrong option throws at once, and names itself', async () => {
  const localFirst = { appId: 'my-app' }
  const accounts = { store: emptyStore(), onMerge() {} }
  const deleting = { ...accounts, onClose() {} }
  for (const [options, message] of [
    [{ guests: {} }, /guests needs the localFirst and accounts/],
    [{ accounts, guests: null }, /guests takes an options object/],
    [{ accounts, guests: { expireAfter: DAY } }, /no option "expireAfter"/],
    [{ accounts, guests: { admit: true } }, /guests.admit must be a function/],
    [{ accounts, guests: { pairing: 'yes' } }, /guests.pairing must be true or false/],
    [{ accounts, guests: { expireAfterSeconds: DAY } }, /needs accounts.onClose/],
    [{ accounts: deleting, guests: { expireAfterSeconds: 30 } }, /must be from 86400/],
    [{ accounts: deleting, guests: { expireAfterSeconds: '86400' } }, /not a string/],
    [{ accounts: deleting, guests: { mayExpire() {} } }, /never asked without/],
    [{ accounts: { ...accounts, onCreate: {} } }, /onCreate must be a function/],
    [{ accounts: { ...accounts, repeatAfterSeconds: true } }, /repeatAfterSeconds must be/],
  ]) {
    const create = () => createAuthenticator({ localFirst, ...options })
    assert.throws(create, { code: 'invalid-option', message })
  }
  const auth = createAuthenticator({ localFirst })
  await assert.rejects(auth.verify('', { writes: 'no' }), /writes must be true or false/)
  await assert.rejects(auth.closeGuest('someone'), /closeGuest needs the accounts option/)
})
