// `close`, as far as it needs no HTTP server. guards/stopping.test.mjs has the guards and the timers.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, memoryStore } from 'local-first-identity/server'
import { assertRefused } from '../support/verdicts.mjs'
import { leaveMergesPending, pendingRows, startShop, until } from './shop.mjs'
import {
  APP_ID,
  gate,
  intercept,
  newDevice,
  postToLink,
  recording,
  signer,
  startApp,
} from './support.mjs'

const UNAVAILABLE = { code: 'store-unavailable' }
const down = () => Promise.reject(new Error('The database is down'))

test('after close, every request and method is refused, and no store is called', async () => {
  const { store, calls } = recording()
  const login = () => assert.fail('The login was asked for')
  const { auth, link, signIn } = startApp({ store, revocations: memoryStore(), cookies: { login } })
  const guest = newDevice()
  await signIn('remembered')
  await Promise.all([auth.close(), auth.close()])
  await auth.close()
  calls.length = 0

  for (const answer of [
    auth.verify(guest.token()),
    signIn('remembered'),
    auth.authenticate(new Headers({ cookie: 'a=b' })),
    auth.watch(guest.token(), assert.fail),
    link('user', guest),
  ]) {
    assertRefused(await answer, 'store-unavailable', /shutting down/)
  }
  assert.equal((await postToLink(auth, { link: false, ids: [guest.id] })).status, 503)
  for (const method of ['closeAccount', 'resolveId', 'settle', 'finishPending', 'revokeUser']) {
    await assert.rejects(auth[method](guest.id), { ...UNAVAILABLE, message: /has been closed/ })
  }
  await assert.rejects(auth.revokeToken(guest.token()), UNAVAILABLE)
  await assert.rejects(auth.preload(), UNAVAILABLE)
  assert.deepEqual(calls, [])
})

test('an authenticator without accounts closes too, also by Symbol.asyncDispose', async () => {
  const auth = createAuthenticator({ localFirst: { appId: APP_ID } })
  await auth[Symbol.asyncDispose]()
  assertRefused(await auth.verify(newDevice().token()), 'store-unavailable')
})

test('a request that is being checked when close is called is not admitted', async () => {
  const [asked, mayAnswer] = [gate(), gate()]
  const accept = async () => (asked.open(), await mayAnswer, true)
  const { auth } = startApp({ localFirst: { appId: APP_ID, accept } })
  const answer = auth.verify(newDevice().token())
  await asked
  await auth.close()
  mayAnswer.open()
  assertRefused(await answer, 'store-unavailable')
})

test('a request that waits for its login until after close reads no revocations', async () => {
  const [token, revocations] = [gate(), memoryStore()]
  const [operations] = Object.getOwnPropertySymbols(revocations).map((key) => revocations[key])
  let reads = 0
  operations.findRevocations = async () => void reads++
  const { auth } = startApp({ revocations, cookies: { login: () => token } })
  const answer = auth.authenticate(new Headers({ cookie: 'a=b' }))
  await auth.close()
  token.open(await signer.sign({ sub: 'user' }))
  assertRefused(await answer, 'store-unavailable')
  assert.equal(reads, 0)
})

const IN_FLIGHT = {
  link: ({ link }, device) => link('user', device),
  settle: ({ auth }, device) => auth.settle(device.id),
  closeAccount: ({ auth }, device, id) => auth.closeAccount(id),
}

for (const [method, begin] of Object.entries(IN_FLIGHT)) {
  async function start(options) {
    const shop = startShop()
    const [called, mayEnd, device] = [gate(), gate(), newDevice()]
    const { id } = await shop.server().link('user')
    if (method !== 'link') await shop.server().link('user', device)
    shop.owners.push(method === 'closeAccount' ? id : device.id)
    const held = (callback) => async (ids) => (called.open(), await mayEnd, callback(ids))
    const accounts = { onMerge: held(shop.onMerge), onClose: held(() => (shop.owners = [])) }
    const { store, calls } = recording(shop.store)
    const server = shop.server({ store, accounts, ...options })
    const work = begin(server, device, id).catch((error) => error)
    await called
    return { shop, server, calls, work, mayEnd, owners: method === 'closeAccount' ? [] : [id] }
  }

  test(`close waits for a ${method} in flight`, async () => {
    const { shop, server, mayEnd, owners } = await start({ callbackTimeoutSeconds: 60 })
    setTimeout(mayEnd.open, 50)
    await server.auth.close()
    assert.deepEqual([shop.owners, await pendingRows(shop)], [owners, []])
  })

  test(`a ${method} that outlasts close is left to another server`, async () => {
    const { shop, server, calls, work, mayEnd, owners } = await start({ callbackTimeoutSeconds: 1 })
    await server.auth.close()
    assert.equal((await work).code, 'store-unavailable')
    assert.ok((await shop.server().auth.finishPending()).finished > 0)
    assert.deepEqual([shop.owners, await pendingRows(shop)], [owners, []])

    calls.length = 0
    mayEnd.open()
    await new Promise((resolve) => setTimeout(resolve, 20))
    assert.deepEqual(calls, [])
  })
}

test('close leaves a write pending whose check the store had failed, or says that it could not', async () => {
  for (const comesBack of [true, false]) {
    const shop = startShop()
    const [{ id }, device] = [await shop.server().link('user'), newDevice()]
    await shop.server().link('user', device)
    let isDown = true
    const store = intercept(shop.store, (_, call) => (isDown ? down() : call()))
    const { auth, events } = shop.server({ store })
    shop.owners.push(device.id)
    await assert.rejects(auth.settle(device.id), UNAVAILABLE)
    isDown = !comesBack
    await auth.close()
    await shop.server().auth.finishPending()
    assert.deepEqual(shop.owners, [comesBack ? id : device.id])
    assert.equal(/^close\(\) could not store .* is down$/.test(events.at(-1).message), !comesBack)
  }
})

test('close ends a sweep after the rows that it has begun', async () => {
  const shop = startShop()
  await leaveMergesPending(shop, 10)
  const mayEnd = gate()
  let calls = 0
  const { auth } = shop.server({ accounts: { onMerge: () => (calls++, mayEnd) } })
  const sweep = auth.finishPending()
  await until(() => calls === 4)
  const closed = auth.close()
  mayEnd.open()
  await closed
  const { finished, failed } = await sweep
  assert.deepEqual([finished, failed.length, (await pendingRows(shop)).length], [4, 6, 6])
})

test('close ends each watch, and settles what was written until its stop', async () => {
  const shop = startShop()
  const [{ id }, device] = [await shop.server().link('user'), newDevice()]
  const { auth } = shop.server()
  const ended = gate()
  const watched = await auth.watch(device.token(), async (rejection) => {
    ended.open(rejection)
    await shop.server().link('user', device)
    shop.owners.push(device.id)
    watched.stop()
  })
  await auth.close()
  assertRefused(await ended, 'store-unavailable', /shutting down/)
  assertRefused(await watched.update(device.token()), 'store-unavailable')
  assert.deepEqual([shop.owners, await pendingRows(shop)], [[id], []])
})

test('a watch that is never stopped is left pending, also for a write after close', async () => {
  const shop = startShop()
  const [{ id }, device] = [await shop.server().link('user'), newDevice()]
  const { auth } = shop.server({ callbackTimeoutSeconds: 60 })
  await auth.watch(device.token(), () => {})
  await auth.close()

  const other = shop.server()
  await other.link('user', device)
  await other.auth.finishPending()
  shop.owners.push(device.id)
  shop.now += 60
  await other.auth.finishPending()
  assert.deepEqual([shop.owners, await pendingRows(shop)], [[id], []])
})
