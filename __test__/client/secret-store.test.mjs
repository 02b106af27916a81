/* global client, failure */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { BrowserAuthSecretStore } from 'local-first-identity/client'
import { inChromium } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import {
  ALICE,
  BOB,
  exhaustStorage,
  fillStorage,
  openClient,
  STORAGE_BLOCKED,
  storageOf,
} from './helpers.mjs'

const KEY = 'jazz-auth-secret'

const call = (page, method, ...args) =>
  page.evaluate(([method, args]) => client.BrowserAuthSecretStore[method](...args), [method, args])
const failureOf = (page, method, ...args) =>
  page.evaluate(([m, args]) => failure(client.BrowserAuthSecretStore[m](...args)), [method, args])

test('opens what Jazz stored, under either key and in either form', inChromium, async (t) => {
  const { page } = await openClient(t)
  const stored = { [KEY]: ALICE.secret, [`${KEY}:My%20App%2F1`]: `jazz-auth-v1:${BOB.secret}` }
  await fillStorage(page, stored)
  assert.equal(await call(page, 'loadSecret'), ALICE.secret)
  assert.equal(await call(page, 'getOrCreateSecret', { appId: 'My App/1' }), BOB.secret)
  assert.equal(await call(page, 'loadSecret', { appId: 'another' }), null)
  assert.deepEqual(await storageOf(page), stored)
})

test('saves the bare form, keeps it over a reload, and clears it', inChromium, async (t) => {
  const { page } = await openClient(t)
  const made = await page.evaluate(() => new client.BrowserAuthSecretStore().getOrCreateSecret())
  await page.reload()
  assert.equal(await call(page, 'getOrCreateSecret'), made)

  await call(page, 'saveSecret', ` jazz-auth-v1:${ALICE.secret}=\n`, { key: 'mine' })
  assert.equal((await failureOf(page, 'saveSecret', 'too-short')).code, 'invalid-secret')
  assert.deepEqual(await storageOf(page), { [KEY]: made, mine: ALICE.secret })

  await call(page, 'clearSecret')
  assert.deepEqual(await storageOf(page), { mine: ALICE.secret })
  assert.notEqual(await call(page, 'getOrCreateSecret'), made)
})

test('tabs on a first visit all get the one secret that is stored', inChromium, async (t) => {
  const { page, newTab } = await openClient(t)
  const tabs = [page, await newTab(), await newTab()]
  const ROUNDS = 40
  // One message starts every tab on a key at the same moment.
  for (const tab of tabs) {
    await tab.evaluate(() => {
      window.secrets = []
      window.start = new BroadcastChannel('start')
      window.start.onmessage = async ({ data: key }) =>
        window.secrets.push(await client.BrowserAuthSecretStore.getOrCreateSecret({ key }))
    })
  }
  for (let round = 0; round < ROUNDS; round++) {
    await page.evaluate((key) => new BroadcastChannel('start').postMessage(key), `key-${round}`)
    const options = { polling: 10 }
    for (const tab of tabs) await tab.waitForFunction((i) => window.secrets[i], round, options)
  }
  const stored = await storageOf(page)
  const expected = Array.from({ length: ROUNDS }, (_, round) => stored[`key-${round}`])
  for (const tab of tabs) assert.deepEqual(await tab.evaluate(() => window.secrets), expected)
})

test("without locks, a tab gives way to another's later write", inChromium, async (t) => {
  const { page } = await openClient(t)
  const secret = await page.evaluate((theirs) => {
    delete Navigator.prototype.locks
    const asked = client.BrowserAuthSecretStore.getOrCreateSecret()
    localStorage.setItem('jazz-auth-secret', theirs)
    return asked
  }, BOB.secret)
  assert.equal(secret, BOB.secret)
})

test('a tab that froze after making a secret does not hold up the next', inChromium, async (t) => {
  const { page: frozen, newTab } = await openClient(t)
  const front = await newTab()
  // With no timers, it never lets go of its lock.
  await frozen.evaluate(() => void (window.setTimeout = () => 0))
  for (const clear of [
    () => client.BrowserAuthSecretStore.clearSecret({ appId: 'my-app' }),
    () => client.createLocalFirstAuth({ appId: 'my-app' }).signOut({ discardSecret: true }),
  ]) {
    const first = await call(frozen, 'getOrCreateSecret', { appId: 'my-app' })
    await eventually(() => call(front, 'loadSecret', { appId: 'my-app' }), first)
    await front.evaluate(clear)
    const held = () => front.evaluate(async () => (await navigator.locks.query()).held)
    await eventually(held, [])
    // Losing the lock makes no secret.
    await eventually(() => storageOf(frozen), {})
  }
})

test('reports a value that it cannot read, and never writes over it', inChromium, async (t) => {
  const { page } = await openClient(t)
  const causes = {
    [ALICE.secret.slice(1)]: /wrong length/,
    [JSON.stringify(ALICE.secret)]: /quotes/,
    [`jazz-auth-v2:${ALICE.secret}`]: /not base64url/,
    '': /empty/,
  }
  for (const [value, cause] of Object.entries(causes)) {
    await fillStorage(page, { [KEY]: value })
    for (const step of [['loadSecret'], ['getOrCreateSecret'], ['saveSecret', BOB.secret]]) {
      const { code, message } = await failureOf(page, ...step)
      assert.equal(code, 'unreadable-secret')
      assert.match(message, cause)
      assert.ok(!message.includes(ALICE.secret.slice(5, 15)))
    }
    assert.deepEqual(await storageOf(page), { [KEY]: value })
  }
  await call(page, 'clearSecret')
  assert.deepEqual(await storageOf(page), {})
})

test('blocked storage is an error from every method', inChromium, async (t) => {
  const { page } = await openClient(t, STORAGE_BLOCKED)
  const steps = [['loadSecret'], ['getOrCreateSecret'], ['clearSecret'], ['saveSecret', BOB.secret]]
  for (const step of steps) {
    const { code, cause } = await failureOf(page, ...step)
    assert.deepEqual({ code, cause }, { code: 'storage-unavailable', cause: 'SecurityError' })
  }
})

test("a storage of the app's own works where the browser's is blocked", inChromium, async (t) => {
  const { page } = await openClient(t, STORAGE_BLOCKED)
  const [secret, stored] = await page.evaluate(async () => {
    let value = null
    const storage = { getItem: () => value, setItem: (_, next) => (value = next), removeItem() {} }
    return [await client.BrowserAuthSecretStore.getOrCreateSecret({ storage }), value]
  })
  assert.match(secret, /^[\w-]{43}$/)
  assert.equal(stored, secret)
})

test('full storage is an error until there is room', inChromium, async (t) => {
  const { page } = await openClient(t)
  await exhaustStorage(page)
  assert.equal((await failureOf(page, 'getOrCreateSecret')).code, 'storage-full')
  assert.equal((await failureOf(page, 'saveSecret', ALICE.secret)).code, 'storage-full')
  await page.evaluate(() => localStorage.removeItem('filler'))
  const secret = await call(page, 'getOrCreateSecret')
  assert.deepEqual(await storageOf(page), { [KEY]: secret })
})

test('storage that drops a write is an error', async () => {
  const storage = { getItem: () => null, setItem() {}, removeItem() {} }
  await assert.rejects(BrowserAuthSecretStore.getOrCreateSecret({ storage }), {
    code: 'storage-unavailable',
  })
})

test("a server's own localStorage is never used", async (t) => {
  const setItem = t.mock.fn()
  const value = { getItem: () => null, setItem }
  Object.defineProperty(globalThis, 'localStorage', { value, configurable: true })
  t.after(() => delete globalThis.localStorage)
  await assert.rejects(BrowserAuthSecretStore.getOrCreateSecret(), { code: 'storage-unavailable' })
  assert.equal(setItem.mock.callCount(), 0)
})

test('refuses bad options at construction', () => {
  const bad = [{ appid: 'a' }, { appId: '' }, { key: 1 }, { appId: 'a', key: 'k' }, { storage: {} }]
  for (const options of [...bad, 'my-app', null]) {
    assert.throws(() => new BrowserAuthSecretStore(options), { code: 'invalid-option' })
  }
})
