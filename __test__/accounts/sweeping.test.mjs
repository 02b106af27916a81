// Pending work that fails, piles up, is swept by several servers, or never began.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { assertRefused } from '../support/verdicts.mjs'
import { leaveMergesPending, pendingRows, startShop } from './shop.mjs'
import { intercept, newDevice } from './support.mjs'

const HOUR = 3600
const clash = new Error('A clash')
const fail = () => Promise.reject(clash)

test('a failing row backs off up to an hour, and is still listed', async () => {
  const shop = startShop()
  const [broken] = await leaveMergesPending(shop, 1)
  const [start, triedAt] = [shop.now, []]
  const onMerge = () => (triedAt.push((shop.now - start) / 60), fail())
  const { auth } = shop.server({ accounts: { onMerge } })
  for (; shop.now < start + 200 * 60; shop.now += 60) {
    const { failed } = await auth.finishPending()
    assert.deepEqual([failed.length, failed[0].id, failed[0].cause], [1, broken.id, clash])
  }
  assert.deepEqual(triedAt, [0, 1, 2, 4, 8, 16, 32, 64, 124, 184])
})

test("a user's own link doesn't wait for the back-off, nor does another row", async () => {
  const shop = startShop()
  const [broken] = await leaveMergesPending(shop, 1)
  let tries = 0
  const onMerge = (merge) => (merge.from === broken.id ? (tries++, fail()) : shop.onMerge(merge))
  const { auth, link } = shop.server({ accounts: { onMerge } })
  for (let count = 0; count < 5; count++) await auth.finishPending()
  await leaveMergesPending(shop, 1)
  assert.deepEqual([(await auth.finishPending()).finished, tries], [1, 3])
  await link(broken.id)
  assert.equal(tries, 4)
})

test('the repeats of one id cost one call', async () => {
  const shop = startShop()
  const [{ id }, device] = [await shop.server().link('user'), newDevice()]
  await shop.server().link('user', device)
  const broken = shop.server({ accounts: { onMerge: fail } })
  for (let count = 0; count < 5; count++) {
    await assert.rejects(broken.auth.settle(device.id), { cause: clash })
  }
  shop.owners.push(device.id)
  shop.calls.length = 0
  assert.deepEqual(await shop.server().auth.finishPending(), { finished: 5, failed: [] })
  assert.deepEqual([shop.calls.length, shop.owners], [1, [id]])
})

test('three servers that sweep at once mostly take different rows', async () => {
  const shop = startShop()
  const devices = await leaveMergesPending(shop, 100)
  const onMerge = async (merge) => {
    shop.onMerge(merge)
    await new Promise((resolve) => setTimeout(resolve, 5))
  }
  const servers = [0, 1, 2].map(() => shop.server({ accounts: { onMerge } }))
  await Promise.all(servers.map(({ auth }) => auth.finishPending()))
  assert.deepEqual(await pendingRows(shop), [])
  assert.equal(new Set(shop.calls).size, devices.length)
  assert.ok(shop.calls.length < 160, `${shop.calls.length} calls`)
})

/** A server that dies just after it has written a pending row. */
const dying = (shop) =>
  shop.server({
    store: intercept(shop.store, (method, call, [row]) =>
      ['insert', 'update'].includes(method) && row.owner !== 'pending' ? fail() : call(),
    ),
  })

test('the row of a link or closing that never began goes in the end, whichever server sweeps', async () => {
  const shop = startShop()
  const [{ id }, device] = [await shop.server().link('user'), newDevice()]
  assertRefused(await dying(shop).link('user', device), 'store-unavailable')
  await assert.rejects(dying(shop).auth.closeAccount(id), { code: 'store-unavailable' })

  const events = []
  async function sweepAfter(seconds) {
    shop.now += seconds
    await shop.server({ onEvent: (event) => events.push(event) }).auth.finishPending()
    return (await pendingRows(shop)).filter((name) => /:(link|close) /.test(name)).length
  }
  assert.deepEqual(
    [await sweepAfter(0), await sweepAfter(HOUR - 1), await sweepAfter(1)],
    [2, 2, 0],
  )
  await sweepAfter(HOUR)
  assert.deepEqual([await pendingRows(shop), shop.calls], [[], []])
  assert.deepEqual([events.length, events[0].id], [1, id])
  assert.match(events[0].message, /call closeAccount again/)
})

test('a link that begins after a sweep has seen its row is merged once, and leaves no row', async () => {
  const shop = startShop()
  const { auth, link } = shop.server()
  const device = newDevice()
  await link('user')
  await dying(shop).link('user', device)
  await auth.finishPending()
  await link('user', device)
  await auth.finishPending()
  assert.deepEqual([await pendingRows(shop), shop.calls], [[], [`merge ${device.id}`]])
})

test('a link whose row is removed just before its claim is still finished', async () => {
  const shop = startShop()
  const [{ id }, device] = [await shop.server().link('user'), newDevice()]
  shop.owners.push(device.id)
  const sweep = () => shop.server().auth.finishPending()
  const store = intercept(shop.store, async (method, call, [row]) => {
    if (row.name === `id:${device.id}`)
      await sweep()
        .then(() => (shop.now += HOUR))
        .then(sweep)
    return call()
  })
  await shop.server({ store, accounts: { onMerge: fail } }).link('user', device)
  assert.ok(!(await pendingRows(shop)).includes(`pending:link ${device.id}`))
  shop.now += HOUR
  await sweep()
  assert.deepEqual([shop.owners, await pendingRows(shop)], [[id], []])
  assert.deepEqual(await shop.store.findByOwner('login:login user'), [])
})

test('a link that broke off before its login had an account is reported, and kept', async () => {
  const shop = startShop()
  const device = newDevice()
  shop.owners.push(device.id)
  const store = intercept(shop.store, (method, call, [row]) =>
    row.name?.startsWith('login:') ? fail() : call(),
  )
  await shop.server({ store }).link('user', device)
  const { auth, signIn } = shop.server()
  await auth.finishPending()
  shop.now += HOUR
  assert.match((await auth.finishPending()).failed[0].cause.message, /waits for its user/)
  shop.now -= HOUR
  const { id } = await signIn('user')
  await auth.finishPending()
  assert.deepEqual([shop.owners, await pendingRows(shop)], [[id], []])
})

test('a repeat that falls due during a call gets a call of its own', async () => {
  const shop = startShop()
  const [{ id }, device] = [await shop.server().link('user'), newDevice()]
  await shop.server({ accounts: { repeatAfterSeconds: 10 } }).link('user', device)
  const [repeat] = await shop.store.findByOwner('pending')
  await shop.store.delete(repeat.name, 'pending')
  await shop.store.insert({ ...repeat, name: `pending:0-0a1b2c3d ${device.id}` })
  await shop.store.insert(repeat)
  const onMerge = () => (shop.owners.push(device.id), (shop.now += 10))
  await shop.server({ accounts: { onMerge } }).auth.finishPending()
  await shop.server().auth.finishPending()
  assert.deepEqual(shop.owners, [id])
})
