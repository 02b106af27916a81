// A browser profile with one tab of the offline notes app, whose network the test controls.
import assert from 'node:assert/strict'
import { newProfile, openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { DESKTOP, idOf, notesOf } from '../support/notes-page.mjs'

export async function newDevice(t, baseURL, options = {}) {
  const { hasClock = false, viewport = DESKTOP } = options
  let { canSync = true } = options
  const profile = await newProfile(t, { viewport })
  const errors = []
  profile.on('weberror', (event) => errors.push(event.error()))
  t.after(() => assert.deepEqual(errors, []))
  if (hasClock) await profile.clock.install()

  const sockets = new Set()
  const counts = { sockets: 0, requests: 0 }
  profile.on('request', () => counts.requests++)
  await profile.routeWebSocket(/./, (socket) => {
    if (!canSync) return socket.close()
    counts.sockets++
    sockets.add(socket).add(socket.connectToServer())
  })
  const page = await openTab(profile, baseURL)
  await idOf(page)
  await page.evaluate(() => navigator.serviceWorker.ready)

  /** Without sync, the API can still be reached. */
  async function allowSync(isAllowed) {
    canSync = isAllowed
    if (isAllowed) return
    for (const socket of sockets) await socket.close()
    sockets.clear()
  }

  const text = (testId) => () => page.getByTestId(testId).textContent()
  return {
    page,
    counts,
    allowSync,
    goOffline: () => allowSync(false).then(() => profile.setOffline(true)),
    goOnline: () => profile.setOffline(false),
    id: () => idOf(page),
    becomes: (status) => eventually(text('status'), status),
    syncBecomes: (state) => eventually(text('sync'), state),
    isSynced: async () => (await text('sync')()) === 'Synced',
    has: (notes) => eventually(async () => (await notesOf(page)).sort(), notes.toSorted()),

    /** Whether the text is anywhere in IndexedDB, also in a name or in bytes. */
    stores: (text) => page.evaluate(isStored, text),
  }
}

async function isStored(text) {
  const result = (request) =>
    new Promise((resolve, reject) => {
      request.onsuccess = () => resolve(request.result)
      request.onerror = request.onupgradeneeded = () => {
        // The database has just been deleted, and must not be made anew.
        request.transaction?.abort()
        reject(request.error)
      }
    })
  const found = []
  for (const { name } of await indexedDB.databases()) {
    // The session's own record, which holds none of the app's data.
    if (name === 'local-first-identity') continue
    const database = await result(indexedDB.open(name))
    const reads = [...database.objectStoreNames].map((store) =>
      result(database.transaction(store).objectStore(store).getAll()),
    )
    database.close()
    found.push(name, await Promise.all(reads))
  }
  const decode = (_, value) => (ArrayBuffer.isView(value) ? new TextDecoder().decode(value) : value)
  return JSON.stringify(found, decode).includes(text)
}
