/* global auth, client, failure */
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { test } from 'node:test'
import { deriveUserId, verifyLocalFirstIdentityProof as verify } from 'local-first-identity'
import { inChromium } from '../support/browser.mjs'
import { createSigner } from '../support/provider.mjs'
import { inTime } from './deadline.mjs'
import {
  ALICE,
  BOB,
  exhaustStorage,
  fillStorage,
  openClient,
  plainStore,
  STORAGE_BLOCKED,
  storageOf,
} from './helpers.mjs'

const BARE = 'jazz-auth-secret'
const OWN = 'jazz-auth-secret:my-app'
const hashed = (json) =>
  `jazz-auth-store-v1-${createHash('sha256').update(json).digest('base64url')}`
const HASHED = hashed('{"appId":"my-app","profile":null}')
const HASHED_BARE = hashed('{"appId":null,"profile":null}')

/** Gives the first settled snapshot. `window.options`, if a test has set it, is added. */
function start(page) {
  const settled = page.evaluate(() => {
    window.auth = client.createLocalFirstAuth({ appId: 'my-app', ...window.options })
    return new Promise((resolve) =>
      auth.subscribe((now) => now.isLoading || resolve({ ...now, error: now.error?.code })),
    )
  })
  return inTime(settled, 'the first snapshot')
}
const login = (page, secret) => page.evaluate((s) => auth.login(s, { discardSecret: true }), secret)
const signOut = (page) => page.evaluate(() => auth.signOut({ discardSecret: true }))
const becomes = (page, id) =>
  page.waitForFunction((id) => auth.getSnapshot().id === id, id, { polling: 10 })
const tokenFailure = async (page) => (await page.evaluate(() => failure(auth.getToken()))).code

test("Jazz's guest follows no sign-out, also with the storage full", inChromium, async (t) => {
  const jazz = { 'jazz-account-selection-v1:a:dev': `{"roots":["${BOB.secret}"],"selected":0}` }
  const signedIn = { 'local-first-identity:v1:account:my-app': '{"id":"ann","login":"[]"}' }
  const { page: afterLogin } = await openClient(t)
  await fillStorage(afterLogin, { ...jazz, ...signedIn })
  const nextId = await afterLogin.evaluate(async () => {
    const session = client.createLocalFirstSession({ appId: 'my-app', linkUrl: '/link' })
    await session.signOut()
    return session.getSnapshot().id
  })
  assert.ok(nextId && ![BOB.userId, 'ann'].includes(nextId))

  const { page } = await openClient(t)
  await fillStorage(page, { ...jazz, [OWN]: ALICE.secret })
  await start(page)
  await exhaustStorage(page)
  await page.evaluate(() => auth.signOut({ discardSecret: true }))
  await page.evaluate(() => localStorage.removeItem('filler'))
  await page.reload()
  const { id } = await start(page)
  assert.ok(id && ![ALICE.userId, BOB.userId].includes(id))
})

test(
  "takes the app's key, then the bare one, and only then makes a secret",
  inChromium,
  async (t) => {
    const { page, newTab } = await openClient(t)
    await fillStorage(page, { [BARE]: BOB.secret })
    assert.equal((await start(page)).id, BOB.userId)
    assert.deepEqual(await storageOf(page), { [BARE]: BOB.secret })

    await fillStorage(page, { [OWN]: ALICE.secret })
    await page.reload()
    assert.equal((await start(page)).id, ALICE.userId)

    await page.evaluate(() => localStorage.clear())
    const tab = await newTab()
    const { secret } = await start(tab)
    assert.deepEqual(await storageOf(tab), { [OWN]: secret })
  },
)

test('an unreadable value under either key is reported, not passed over', inChromium, async (t) => {
  for (const stored of [{ [OWN]: 'damaged', [BARE]: BOB.secret }, { [BARE]: 'damaged' }]) {
    const { page } = await openClient(t)
    await fillStorage(page, stored)
    assert.equal((await start(page)).error, 'unreadable-secret')
    assert.deepEqual(await storageOf(page), stored)
    await login(page, ALICE.secret)
    await page.reload()
    assert.equal((await start(page)).id, ALICE.userId)
  }
})

test('signOut leaves no copy of the secret under either key', inChromium, async (t) => {
  for (const stored of [{ [BARE]: BOB.secret }, { [BARE]: BOB.secret, [OWN]: BOB.secret }]) {
    const { page } = await openClient(t)
    await fillStorage(page, stored)
    await start(page)
    await signOut(page)
    assert.deepEqual(await storageOf(page), {})
  }
})

test(
  'signOut neither deletes nor opens another account under the bare key',
  inChromium,
  async (t) => {
    const { page } = await openClient(t)
    await fillStorage(page, { [OWN]: ALICE.secret, [BARE]: BOB.secret })
    await start(page)
    await signOut(page)
    assert.equal(await tokenFailure(page), 'signed-out')
    await page.reload()
    const { secret } = await start(page)
    assert.ok(secret && secret !== ALICE.secret && secret !== BOB.secret)
    assert.equal((await storageOf(page))[BARE], BOB.secret)
  },
)

test("opens later Jazz's hashed keys, after the others", inChromium, async (t) => {
  const { page } = await openClient(t)
  const [alice, bob] = [ALICE, BOB].map(({ secret }) => `jazz-auth-v1:${secret}`)
  for (const stored of [
    { [HASHED]: alice },
    { [HASHED_BARE]: alice },
    { [HASHED]: alice, [HASHED_BARE]: bob },
    { [BARE]: alice, [HASHED]: bob },
    { [OWN]: alice, [BARE]: alice, [HASHED]: alice, [HASHED_BARE]: bob },
  ]) {
    for (const leave of [() => signOut(page), () => login(page)]) {
      await page.evaluate(() => localStorage.clear())
      await page.reload()
      await fillStorage(page, stored)
      assert.equal((await start(page)).id, ALICE.userId)
      assert.deepEqual(await storageOf(page), stored)

      await leave()
      await page.reload()
      assert.ok(![ALICE.userId, BOB.userId].includes((await start(page)).id))
      const left = Object.values(await storageOf(page))
      assert.ok(!left.includes(alice))
      assert.equal(left.includes(bob), Object.values(stored).includes(bob))
    }
  }
})

test('blocked or full storage gives an error and no account', inChromium, async (t) => {
  const blocked = (await openClient(t, STORAGE_BLOCKED)).page
  const full = (await openClient(t)).page
  await exhaustStorage(full)
  for (const [code, page] of Object.entries({
    'storage-unavailable': blocked,
    'storage-full': full,
  })) {
    const { secret, id, error } = await start(page)
    assert.deepEqual([secret, id, error, await tokenFailure(page)], [null, null, code, code])
  }
})

test('login and signOut reach other tabs with no reload', inChromium, async (t) => {
  const { page, newTab } = await openClient(t)
  const other = await newTab()
  const [first, second] = await Promise.all([start(page), start(other)])
  assert.equal(first.id, second.id)

  await login(page, BOB.secret)
  await becomes(other, BOB.userId)
  assert.equal(verify(await other.evaluate(() => auth.getToken()), 'my-app').id, BOB.userId)

  await signOut(page)
  await becomes(other, null)
  assert.equal(await tokenFailure(other), 'signed-out')
  assert.deepEqual(await storageOf(other), {})

  await other.evaluate(() => auth.login())
  await becomes(page, deriveUserId((await storageOf(other))[OWN]))
})

test('a write through the store reaches this tab and the others', inChromium, async (t) => {
  const { page, newTab } = await openClient(t)
  const other = await newTab()
  await Promise.all([start(page), start(other)])
  await page.evaluate(
    (secret) => client.BrowserAuthSecretStore.saveSecret(secret, { appId: 'my-app' }),
    ALICE.secret,
  )
  await Promise.all([becomes(page, ALICE.userId), becomes(other, ALICE.userId)])
})

test("a provider's sign-in and an app's own store reach other tabs too", inChromium, async (t) => {
  const { profile, page, newTab } = await openClient(t)
  const outside = { ...plainStore(ALICE.secret), getProviderToken: async () => jwt }
  let jwt = null
  await profile.exposeFunction('outside', (method, value) => outside[method](value))
  const other = await newTab()
  for (const tab of [page, other]) {
    await tab.evaluate(() => {
      const remote = new Proxy({}, { get: (_, method) => (value) => window.outside(method, value) })
      const { getProviderToken } = remote
      window.options = { store: remote, getProviderToken, providerCacheSeconds: 3600 }
    })
    await start(tab)
  }
  await login(page, BOB.secret)
  await becomes(other, BOB.userId)

  jwt = await (await createSigner()).sign({ sub: 'at-provider' })
  await page.evaluate(() => auth.getToken({ refresh: true }))
  await becomes(other, 'at-provider')

  jwt = null
  await other.evaluate(() => auth.getToken({ refresh: true }))
  await becomes(page, BOB.userId)

  // A sign-up keeps the id.
  jwt = await (await createSigner()).sign({ sub: BOB.userId })
  await page.evaluate(() => auth.getToken({ refresh: true }))
  await other.waitForFunction(() => auth.getSnapshot().authMode === 'external')
  assert.deepEqual(await storageOf(page), {})
})
