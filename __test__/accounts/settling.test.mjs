// The app's data follows its id through late writes, failing callbacks and closings that break off.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { leaveMergesPending, startShop } from './shop.mjs'
import { gate, intercept, newDevice, recording, startApp } from './support.mjs'

const NOTHING = { finished: 0, failed: [] }
const clash = new Error('duplicate key value violates unique constraint "cart_pkey"')
const fail = () => Promise.reject(clash)

test('settle does nothing for a guest, an account or an id that nobody has', async () => {
  const shop = startShop()
  const { auth, link, signIn } = shop.server()
  const ids = [newDevice().id, (await link('kept', newDevice())).id, (await signIn('random')).id]
  for (const server of [auth, shop.server().auth]) {
    for (const id of [...ids, 'nobody']) await server.settle(id)
  }
  assert.deepEqual(shop.calls, [])
  assert.deepEqual(await shop.store.findByOwner('pending'), [])
})

test("settling an account that the server remembers costs one read, as a guest's does", async () => {
  const { store, calls } = recording()
  const { auth, link } = startApp({ store })
  for (const id of [(await link('user', newDevice())).id, newDevice().id]) {
    calls.length = 0
    await auth.settle(id)
    assert.deepEqual(calls, [['find', [`id:${id}`]]])
  }
})

test('settle moves a late write to the account, and deletes one under a closed id', async () => {
  const shop = startShop()
  const [here, there] = [shop.server(), shop.server()]
  const device = newDevice()
  const { id } = await here.link('user')
  await here.link('user', device)
  shop.owners.push(device.id)
  await there.auth.settle(device.id)
  assert.deepEqual(shop.owners, [id])

  await here.auth.closeAccount(id)
  assert.deepEqual(shop.owners, [])
  for (const late of [id, device.id]) {
    shop.owners.push(late)
    shop.calls.length = 0
    await there.auth.settle(late)
    assert.deepEqual(shop.owners, [])
    assert.ok(shop.calls.every((call) => call.startsWith('close')))
  }
  assert.deepEqual(await here.auth.finishPending(), NOTHING)
})

test('a server that finds an account closed stops writing under it', async () => {
  const shop = startShop()
  const [here, there] = [shop.server(), shop.server()]
  const { id } = await there.signIn('user')
  await here.auth.closeAccount(id)
  assert.equal((await there.signIn('user')).id, id)
  await there.auth.settle(id)
  assert.notEqual(assertAccepted(await there.signIn('user')).id, id)
})

test('settle never joins a merge that began before it', async () => {
  const shop = startShop()
  const [moved, release] = [gate(), gate()]
  const onMerge = async (merge) => (shop.onMerge(merge), moved.open(), release)
  const { auth, link } = shop.server({ accounts: { onMerge } })
  const [{ id }, device] = [await link('user'), newDevice()]
  const linking = link('user', device)
  await moved
  shop.owners.push(device.id)
  const settling = auth.settle(device.id)
  while ((await shop.store.findByOwner('pending')).length < 2) await new Promise(setImmediate)
  release.open()
  await Promise.all([linking, settling])
  assert.deepEqual(shop.owners, [id])
})

test('a merge that lands in an account which was closed meanwhile is deleted', async () => {
  const shop = startShop()
  const { auth, link } = shop.server()
  const [{ id }, device] = [await link('user'), newDevice()]
  // As an app that reads the device's rows first, and writes the account's later.
  const onMerge = async ({ to }) => (await auth.closeAccount(id), shop.owners.push(to))
  await shop.server({ accounts: { onMerge } }).link('user', device)
  assert.deepEqual(shop.owners, [])
})

test('a late write whose callback fails, or whose look the store fails, is pending work', async () => {
  const shop = startShop()
  const { link } = shop.server()
  const [{ id }, device] = [await link('user'), newDevice()]
  await link('user', device)

  shop.owners.push(device.id)
  const broken = shop.server({ accounts: { onMerge: fail } })
  await assert.rejects(broken.auth.settle(device.id), { code: 'store-unavailable' })
  assert.deepEqual(await shop.server().auth.finishPending(), { finished: 1, failed: [] })
  assert.deepEqual(shop.owners, [id])

  let isDown = true
  const cutOff = shop.server({
    store: intercept(shop.store, (_, call) => (isDown ? fail() : call())),
  })
  shop.owners.push(device.id)
  await assert.rejects(cutOff.auth.settle(device.id), { code: 'store-unavailable' })
  await assert.rejects(cutOff.auth.finishPending(), { code: 'store-unavailable' })
  isDown = false
  assert.deepEqual(await cutOff.auth.finishPending(), { finished: 1, failed: [] })
  assert.deepEqual(shop.owners, [id, id])
})

test('a merge that fails concerns its own device alone, until it succeeds', async () => {
  const shop = startShop()
  const [laptop, phone, tablet] = [newDevice(), newDevice(), newDevice()]
  shop.owners.push(phone.id, tablet.id)
  const onMerge = (merge) => (merge.from === phone.id ? fail() : shop.onMerge(merge))
  const { auth, link, events } = shop.server({ accounts: { onMerge } })
  const { id } = await link('user', laptop)
  for (let tries = 0; tries < 3; tries++)
    assertRefused(await link('user', phone), 'store-unavailable')
  assert.deepEqual(await link('user', tablet), { ok: true, id, outcome: 'merged' })
  assert.deepEqual(await link('user'), { ok: true, id, outcome: 'unchanged' })
  assert.deepEqual(events.at(-1), {
    type: 'store-failed',
    id: phone.id,
    to: id,
    message: `accounts.onMerge failed from ${phone.id} to ${id}: ${clash.message}`,
    cause: clash,
  })

  const failed = [{ id: phone.id, to: id, cause: clash }]
  assert.deepEqual(await auth.finishPending(), { finished: 0, failed })
  assert.deepEqual(await shop.server().auth.finishPending(), { finished: 1, failed: [] })
  assert.deepEqual(shop.owners, [id, id])
  assert.deepEqual(await auth.finishPending(), NOTHING)
})

test('a merge that is blocked gets one call, however it is retried, and holds no other link', async () => {
  const shop = startShop()
  const [phone, release] = [newDevice(), gate()]
  let calls = 0
  const onMerge = ({ from }) => from === phone.id && (calls++, release)
  const { auth, link } = shop.server({ accounts: { onMerge }, callbackTimeoutSeconds: 1 })
  await link('user')
  assertRefused(await link('user', phone), 'store-unavailable')
  const [swept, other, ...retries] = await Promise.all([
    auth.finishPending(),
    link('user', newDevice()),
    ...Array.from({ length: 3 }, () => link('user', phone)),
    assert
      .rejects(auth.settle(phone.id), { code: 'store-unavailable' })
      .then(() => link('user', phone)),
  ])
  for (const retry of retries) assertRefused(retry, 'store-unavailable')
  assert.deepEqual([calls, other.outcome, swept.failed[0].id], [1, 'merged', phone.id])
  release.open()
})

test('a sweep starts no more calls while four of them hang', async () => {
  const shop = startShop()
  await leaveMergesPending(shop, 6)
  const release = gate()
  let calls = 0
  const onMerge = () => (calls++, release)
  const { auth } = shop.server({ accounts: { onMerge }, callbackTimeoutSeconds: 1 })
  assert.deepEqual([(await auth.finishPending()).failed.length, calls], [6, 4])
  release.open()
})

test('without repeatAfterSeconds, a merge that has finished is never run again', async () => {
  const shop = startShop()
  const plain = (onMerge, store = shop.store) => startApp({ store, accounts: { onMerge } })
  const { auth, link } = plain(shop.onMerge)
  const devices = [newDevice(), newDevice(), newDevice()]
  await link('user', newDevice())
  await link('user', devices[0])
  await plain(fail).link('user', devices[1])
  await link('user', devices[1])
  const noDeletes = intercept(shop.store, (method, call) => (method === 'delete' ? fail() : call()))
  await plain(shop.onMerge, noDeletes).link('user', devices[2])

  await auth.finishPending()
  assert.deepEqual(
    shop.calls,
    devices.map(({ id }) => `merge ${id}`),
  )
  assert.deepEqual(await shop.store.findByOwner('pending'), [])
})

test('repeatAfterSeconds finds, once, what nobody settled after a merge or a closing', async () => {
  const shop = startShop()
  const { auth, link } = shop.server({ accounts: { repeatAfterSeconds: 600 } })
  const [{ id }, merged, closed] = [await link('user', newDevice()), newDevice(), newDevice()]
  await link('user', merged)
  await auth.closeAccount(closed.id)
  shop.owners.push(merged.id, closed.id)
  shop.now += 599.9
  assert.deepEqual(await auth.finishPending(), NOTHING)
  shop.now += 0.1
  assert.deepEqual(await auth.finishPending(), { finished: 2, failed: [] })
  assert.deepEqual(shop.owners, [id])
  assert.deepEqual(await shop.store.findByOwner('pending'), [])
})

test('closeAccount deletes the data of the account and of each waiting device', async () => {
  const shop = startShop()
  const { auth, link } = shop.server({ accounts: { onMerge: fail } })
  const [{ id }, bystander] = [await link('user', newDevice()), newDevice()]
  const waiting = [newDevice(), newDevice()]
  for (const device of waiting) await link('user', device)
  shop.owners.push(id, bystander.id, ...waiting.map((device) => device.id))
  await auth.closeAccount(id)
  assert.deepEqual(shop.owners, [bystander.id])
  assert.deepEqual(await shop.store.findByOwner('login:login user'), [])
  assert.deepEqual((await auth.finishPending()).failed, [])
  assert.deepEqual(await shop.store.findByOwner('pending'), [])
})

test('closeAccount deletes nothing of an id that an open account has absorbed', async () => {
  const shop = startShop()
  const [{ auth, link }, waiting] = [shop.server({ accounts: { onMerge: fail } }), newDevice()]
  await link('user')
  await link('user', waiting)
  await auth.closeAccount(waiting.id)
  assert.deepEqual(shop.calls, [])
})

test('a deletion that fails leaves the account closed, and waits for a server with onClose', async () => {
  const long = 'x'.repeat(247)
  for (const sub of ['user', newDevice().id.toUpperCase(), '#1 é%', long]) {
    const shop = startShop()
    const provider = { subIsId: true }
    const { auth, signIn, events } = shop.server({ provider, accounts: { onClose: fail } })
    shop.owners.push((await signIn(sub)).id)
    await assert.rejects(auth.closeAccount(sub.toLowerCase()), {
      code: 'store-unavailable',
      cause: clash,
    })
    assert.equal(events.at(-1).message, `accounts.onClose failed for ${sub}: ${clash.message}`)
    assertRefused(await signIn(sub), 'revoked')

    assert.deepEqual(await auth.finishPending(), {
      finished: 0,
      failed: [{ id: sub, cause: clash }],
    })
    assert.deepEqual(await startApp({ store: shop.store }).auth.finishPending(), NOTHING)
    assert.deepEqual(await shop.server().auth.finishPending(), { finished: 1, failed: [] })
    assert.deepEqual(shop.owners, [])
  }
})

test("a waiting device's data is deleted, also when a service that only verifies has closed the account", async () => {
  const shop = startShop()
  const { auth, link } = shop.server({ accounts: { onMerge: fail } })
  const [{ id }, waiting] = [await link('user'), newDevice()]
  await link('user', waiting)
  shop.owners.push(id, waiting.id)
  await startApp({ store: shop.store }).auth.closeAccount(id)
  await auth.finishPending()
  assert.deepEqual(shop.owners, [])
})

test('a closing that broke off before it closed anything deletes nothing', async () => {
  const shop = startShop()
  const { id } = await shop.server().signIn('user')
  const store = intercept(shop.store, (method, call, [row]) =>
    row.owner === 'closed' ? fail() : call(),
  )
  await assert.rejects(shop.server({ store }).auth.closeAccount(id), { code: 'store-unavailable' })
  assert.deepEqual(await shop.server().auth.finishPending(), NOTHING)
  assert.deepEqual(shop.calls, [])
})

test('a link, a merge and a closing are each one event, with the ids', async () => {
  for (const accounts of [{}, { onClose: undefined }]) {
    const { auth, link, events } = startShop().server({ accounts })
    const [{ id }, device] = [await link('user', newDevice()), newDevice()]
    await link('user', device)
    await link('user', device)
    await auth.closeAccount(id)
    assert.deepEqual(
      events.map(({ message, ...event }) => (assert.ok(message.includes(event.id)), event)),
      [
        { type: 'linked', id },
        { type: 'merged', id: device.id, to: id },
        { type: 'closed', id },
      ],
    )
  }
})

test('the new options and methods refuse mistakes', async () => {
  assert.throws(() => startApp({ accounts: { onClose: true } }), /onClose must be a function/)
  assert.throws(() => startApp({ accounts: { repeatAfterSeconds: '60' } }), /repeatAfterSeconds/)
  await assert.rejects(startApp().auth.settle(''), { code: 'invalid-option' })
})
