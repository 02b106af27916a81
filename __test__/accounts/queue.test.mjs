// What settling may cost, and how many of the app's callbacks run at once.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { generateApiKey } from 'local-first-identity/server'
import { assertRefused } from '../support/verdicts.mjs'
import { leaveMergesPending, pendingRows, startShop, until } from './shop.mjs'
import { gate, newDevice, recording, signer } from './support.mjs'

const many = (count, make) => Promise.all(Array.from({ length: count }, (_, at) => make(at)))
const writesIn = (calls) => calls.filter(([method]) => method !== 'find').length

test('a thousand settles of one id cost two calls', async () => {
  const shop = startShop()
  const { store, calls } = recording(shop.store)
  const { auth } = shop.server({ store })
  const { id } = newDevice()
  await auth.closeAccount(id)
  calls.length = shop.calls.length = 0
  const first = auth.settle(id)
  await until(() => calls.length > 0)
  await Promise.all([first, many(1000, () => auth.settle(id))])
  assert.equal(shop.calls.length, 2)
  assert.ok(calls.length < 20, `${calls.length} calls`)
})

for (const user of ['a guest', 'an account']) {
  test(`when one of the 500 sockets of ${user} finds it closed, all end, for a few calls`, async () => {
    const shop = startShop()
    const { store, calls } = recording(shop.store)
    const { auth, link } = shop.server({ store })
    const device = newDevice()
    if (user === 'an account') await link('user', device)
    const token = user === 'a guest' ? device.token() : await signer.sign({ sub: 'user' })
    let ended = 0
    const watches = await many(500, (at) => auth.watch(token, () => (ended++, watches[at].stop())))
    // The closing has not reached the login's row, so every recheck meets that.
    await shop.store.delete(`id:${device.id}`, 'login:login user')
    await shop.store.insert({ name: `id:${device.id}`, owner: 'closed', format: 1 })
    calls.length = 0
    watches[0].stop()
    await until(() => ended === 499)
    await auth.close()
    assert.ok(shop.calls.length >= 1 && shop.calls.length <= 5, `${shop.calls.length} callbacks`)
    assert.ok(writesIn(calls) <= 25, `${writesIn(calls)} writes`)
  })
}

test('six callbacks run at once, three of them for one account, and the rest get their turn', async () => {
  for (const [subOf, limit] of [
    [(at) => `user-${at}`, 6],
    [() => 'user', 3],
  ]) {
    const shop = startShop()
    const mayEnd = gate()
    let [running, most] = [0, 0]
    const onMerge = async () => ((most = Math.max(most, ++running)), await mayEnd, running--)
    const { link } = shop.server({ accounts: { onMerge }, callbackTimeoutSeconds: 60 })
    await many(20, (at) => link(subOf(at)))
    const links = many(20, (at) => link(subOf(at), newDevice()))
    await until(async () => running >= limit && (await pendingRows(shop)).length >= 20)
    if (limit === 3) {
      await link('someone else')
      void link('someone else', newDevice())
      await until(() => running === 4)
    }
    mayEnd.open()
    assert.deepEqual(new Set((await links).map(({ outcome }) => outcome)), new Set(['merged']))
    assert.equal(most, limit === 3 ? 4 : 6)
  }
})

test('calls that hang keep their places, and still do not stop all merging', async (t) => {
  const shop = startShop()
  const stuck = await leaveMergesPending(shop, 20)
  const [hanging, mayEnd] = [new Set(stuck.map(({ id }) => id)), gate()]
  let started = 0
  const onMerge = (merge) => (hanging.has(merge.from) ? (started++, mayEnd) : shop.onMerge(merge))
  const { auth, link, events } = shop.server({ accounts: { onMerge } })
  await link('user')
  t.mock.timers.enable({ apis: ['setTimeout'] })
  /** The store is in memory, so after some turns the work waits only for its deadline. */
  async function outlast(work) {
    for (let turns = 0; turns < 200; turns++) await new Promise(setImmediate)
    t.mock.timers.tick(5000)
    return work
  }
  const linkDevice = (sub, device) => link(sub, device).then((it) => it.outcome ?? it.code)
  const linkStuck = (device) => link(device.id).then(() => linkDevice(device.id, device))

  assert.equal((await outlast(auth.finishPending())).failed.length, 20)
  assert.equal((await auth.finishPending()).failed.length, 20)
  assert.equal(started, 4)
  assert.equal(await linkDevice('user', newDevice()), 'merged')

  for (const device of [newDevice(), newDevice()]) {
    hanging.add(device.id)
    const [answer, before] = [linkStuck(device), started]
    await until(() => started > before)
    assert.equal(await outlast(answer), 'store-unavailable')
  }
  const [late, rowCount] = [newDevice(), (await pendingRows(shop)).length]
  const refused = link('user', late)
  await until(async () => (await pendingRows(shop)).length > rowCount)
  assertRefused(await outlast(refused), 'store-unavailable')
  assert.match(events.at(-1).message, /Too many earlier calls/)
  assert.equal(started, 6)

  shop.now += 60
  assert.equal((await auth.finishPending()).finished, 0)
  await link('user')
  assert.ok(shop.calls.includes(`merge ${late.id}`))
  assert.equal(started, 6)

  mayEnd.open()
  await until(async () => (await auth.finishPending()).failed.length === 0)
  assert.deepEqual(await pendingRows(shop), [])
})

test('an account whose calls hang gets one more place in the end', async () => {
  const shop = startShop()
  const [mayEnd, hanging] = [gate(), []]
  const onMerge = ({ from }) => (hanging.push(from), mayEnd)
  const { auth, link } = shop.server({ accounts: { onMerge }, callbackTimeoutSeconds: 60 })
  const { id } = await link('user')
  const merged = newDevice()
  await shop.server().link('user', merged)
  const links = many(3, () => link('user', newDevice()))
  await until(() => hanging.length === 3)
  shop.now += 13 * 60
  const settled = auth.settle(merged.id)
  await until(() => hanging.length === 4)
  mayEnd.open()
  assert.deepEqual([(await links)[0].id, await settled], [id, undefined])
})

test("the writes of a merged id's API key don't each recheck its sockets", async (t) => {
  const [device, { key }] = [newDevice(), generateApiKey({ prefix: 'key_' })]
  const find = t.mock.fn(() => ({ userId: device.id }))
  const { auth, link } = startShop().server({ apiKeys: { prefix: 'key_', find } })
  await link('user').then(() => link('user', device))
  await auth.watch(key, () => {}, { allow: ['api-key'] }).then(({ stop }) => t.after(stop))
  for (let count = 0; count < 5; count++) {
    await auth.settle(device.id)
    await new Promise((resolve) => setTimeout(resolve, 5))
  }
  assert.equal(find.mock.callCount(), 2)
})
