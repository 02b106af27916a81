// The second copy of a session's secret, in a real browser's IndexedDB.
/* global client, failure */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { inChromium } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { ALICE, BOB, fillStorage, openClient } from './helpers.mjs'

/** Opens an app's session, and gives its first snapshot after loading. */
const visit = (page, appId) =>
  page.evaluate(
    (appId) =>
      new Promise((resolve) => {
        window.session = client.createLocalFirstSession({ appId, linkUrl: '/link' })
        window.session.subscribe(({ status, id, error }) => {
          if (status !== 'loading') resolve({ id, error: error?.code })
        })
      }),
    appId,
  )

const copiedSecrets = (page) =>
  page.evaluate(async () => {
    const answer = (request) =>
      new Promise((resolve) => (request.onsuccess = () => resolve(request.result)))
    const name = 'local-first-identity'
    const database = await answer(indexedDB.open(name))
    const copies = await answer(database.transaction(name).objectStore(name).getAll())
    database.close()
    return copies.map(({ secret }) => secret).sort()
  })

/** Alice's app has taken Jazz's bare key, and Bob's has a key of its own. Neither is open. */
async function twoApps(t) {
  const { page } = await openClient(t)
  await fillStorage(page, { 'jazz-auth-secret': ALICE.secret, 'jazz-auth-secret:bob': BOB.secret })
  await visit(page, 'alice')
  await visit(page, 'bob')
  await eventually(() => copiedSecrets(page), [ALICE.secret, BOB.secret].sort())
  await page.reload()
  return page
}

test('a store drops the copy of its own secret, and no other', inChromium, async (t) => {
  const page = await twoApps(t)
  await page.evaluate(async () => {
    const stores = [{ key: 'mine' }, { appId: 'other' }, { appId: 'bob', storage: sessionStorage }]
    for (const options of stores) {
      const store = new client.BrowserAuthSecretStore(options)
      await store.clearSecret()
      await store.getOrCreateSecret()
      await store.saveSecret(client.generateSecret())
      await store.clearSecret()
    }
    localStorage.setItem('mine', 'no secret')
    await client.BrowserAuthSecretStore.clearSecret({ key: 'mine' })
  })
  assert.deepEqual(await copiedSecrets(page), [ALICE.secret, BOB.secret].sort())

  await page.evaluate(() => client.BrowserAuthSecretStore.clearSecret())
  assert.deepEqual(await copiedSecrets(page), [BOB.secret])
  await page.evaluate(() => localStorage.clear())
  assert.equal((await visit(page, 'bob')).id, BOB.userId)
  assert.notEqual((await visit(page, 'alice')).id, ALICE.userId)
})

/** Blocks IndexedDB, as a stuck tab can, until `wake`. The page counts its deadlines, and cuts them short. */
const hangIndexedDb = (page) =>
  page.evaluate(async () => {
    const name = 'local-first-identity'
    const opening = indexedDB.open(name)
    await new Promise((resolve) => (opening.onsuccess = resolve))
    const copies = opening.result.transaction(name, 'readwrite').objectStore(name)
    let isHanging = true
    const keepBusy = () => isHanging && (copies.count().onsuccess = keepBusy)
    keepBusy()

    const start = setTimeout
    window.deadlines = 0
    window.wake = () => void (isHanging = false)
    window.setTimeout = (callback, ms) =>
      isHanging && ms === 10_000
        ? start(() => (window.deadlines++, callback()), 1000)
        : start(callback, ms)
  })

test('a hanging IndexedDB costs one deadline, and the guest in it stays', inChromium, async (t) => {
  const page = await twoApps(t)
  await page.evaluate(() => localStorage.clear())
  await hangIndexedDb(page)
  assert.deepEqual(await visit(page, 'bob'), { id: null, error: 'timed-out' })
  for (let tries = 0; tries < 3; tries++) {
    const { code } = await page.evaluate(() => failure(window.session.fetch('/notes')))
    assert.equal(code, 'timed-out')
  }
  assert.equal(await page.evaluate(() => window.deadlines), 1)

  await page.evaluate(() => window.wake())
  const shownId = () =>
    page.evaluate(() => window.session.getToken().then(() => window.session.getSnapshot().id))
  await eventually(shownId, BOB.userId)
})

test('a secret that is dropped while IndexedDB hangs goes when it wakes', inChromium, async (t) => {
  const page = await twoApps(t)
  await hangIndexedDb(page)
  await page.evaluate(async () => {
    await client.BrowserAuthSecretStore.clearSecret({ appId: 'bob' })
    await client.BrowserAuthSecretStore.clearSecret()
  })
  assert.equal(await page.evaluate(() => window.deadlines), 1)
  await page.evaluate(() => window.wake())
  await eventually(() => copiedSecrets(page), [])
})
