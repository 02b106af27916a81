// A guest's next visit: with a wrong clock, a closed id, a refused cookie, or a store that hangs.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import {
  barrier,
  createBrowser,
  createServer,
  mockClock,
  ORIGIN,
  rest,
  signedIn,
  startGuest,
  until,
  untilTrue,
} from './world.mjs'

const RECORD_KEY = 'local-first-identity:v1:account:my-app'
const apiCalls = (server) => server.log.filter((line) => line.includes('/notes'))

test('the first request does not wait for the link route, whatever the clock', async () => {
  for (const skew of [0, 90, -7200, 7200]) {
    const { server, browser, id } = await startGuest(createServer({ skew }))
    const linkRoute = barrier()
    browser.network = (kind, run) => (kind === 'clock' ? linkRoute.wait().then(run) : run())
    const tab = browser.openTab()
    assert.equal((await tab.read()).id, id)
    assert.deepEqual(apiCalls(server), ['POST /notes 200', 'GET /notes 200'])
    assert.equal(tab.session.getSnapshot().error, undefined)
    linkRoute.open()
  }
})

test('a clock that has changed since costs one more try, and never a token or a stream', async () => {
  const stream = () => ({ method: 'POST', body: new Blob(['stream']).stream(), duplex: 'half' })
  const { server, browser, id } = await startGuest()
  browser.network = async (kind, run) => (kind === 'clock' && (await rest()), run())
  for (const skew of [7200, -7200, 0]) {
    server.skew = skew
    server.log.length = 0
    assert.equal((await browser.openTab().read()).id, id)
    assert.deepEqual(apiCalls(server), ['GET /notes 401', 'GET /notes 200'])
  }
  assert.equal(browser.stored.get(RECORD_KEY), '{}')

  server.skew = 7200
  assert.equal((await server.auth.verify(await browser.openTab().session.getToken())).id, id)
  server.skew = 0
  assert.equal((await browser.openTab().session.fetch(`${ORIGIN}/notes`, stream())).status, 200)
})

test('a closed guest starts afresh, with or without a request', async () => {
  for (const visit of [
    async (tab) => (await tab.read()).id,
    async (tab) => (await tab.settle())[1],
    async (tab, old) => (await until(tab.session, ({ id }) => id && id !== old)).id,
  ]) {
    const { server, browser, id } = await startGuest()
    await server.auth.closeAccount(id)
    const tab = browser.openTab()
    const statuses = new Set()
    tab.session.subscribe(({ status }) => statuses.add(status))
    const next = await visit(tab, id)
    assert.notEqual(next, id)
    assert.deepEqual(await tab.read(), { status: 200, id: next, login: null, notes: [] })
    assert.deepEqual([...statuses], ['loading', 'guest'])
  }
})

test('so does an expired guest, in a new page and in one that stayed open', async (t) => {
  const pass = mockClock(t)
  for (const staysOpen of [false, true]) {
    const closed = []
    const server = createServer({
      guests: { expireAfterSeconds: 86_400 },
      accounts: { onClose: ({ id }) => void closed.push(id) },
    })
    const { browser, tab: first, id, secret } = await startGuest(server)
    first.isClosed = !staysOpen
    await rest()
    // The device sleeps, so none of its timers runs.
    t.mock.timers.setTime(Date.now() + 3 * 86_400_000)
    await server.auth.finishPending()
    assert.deepEqual(closed, [id])

    const tab = staysOpen ? first : browser.openTab()
    await tab.read()
    await pass(1)
    const [status, next] = tab.who()
    assert.deepEqual([status, next === id, browser.secret === secret], ['guest', false, false])
    assert.deepEqual(await tab.write('new'), { status: 200, id: next, login: null, notes: ['new'] })
    tab.isClosed = true
  }
})

test('so does one whom the last release left as session-ended', async () => {
  const { server, browser, id } = await startGuest()
  await server.auth.closeAccount(id)
  browser.secret = null
  browser.stored.set(RECORD_KEY, JSON.stringify({ id, spent: id }))
  const tab = browser.openTab()
  await until(tab.session, ({ status }) => status === 'guest')
  assert.equal((await tab.read()).status, 200)
})

test('a refresh, or a refused request, renews a cookie that was revoked', async (t) => {
  const pass = mockClock(t)
  const server = createServer({ cookies: true })
  const browser = createTabbedBrowser(server, SDKS.cookie)
  const cookieTokens = []
  browser.network = async (kind, run, tab, request) => {
    const body = request?.method === 'POST' && (await request.clone().json())
    const response = await run()
    if (body?.cookieToken) cookieTokens.push(response.status)
    return response
  }
  const tab = browser.openTab()
  const [, id] = await tab.settle()
  for (const renew of [
    () => tab.session.getToken({ refresh: true }),
    () => tab.read().then(rest),
  ]) {
    await pass(2)
    cookieTokens.length = 0
    await server.auth.revokeUser(id)
    await renew()
    assert.deepEqual(cookieTokens, [200])
  }
})

test("an app's store that hangs costs one deadline, and keeps no user out", async (t) => {
  const pass = mockClock(t)
  const { server, id } = await signedIn()
  for (const option of ['store', 'storage']) {
    const browser = createBrowser(server)
    const hanging = new Proxy({}, { get: () => () => new Promise(() => {}) })
    const tab = browser.openTab({ [option]: hanging })
    const first = assert.rejects(tab.read(), { code: 'timed-out' })
    await pass(10)
    await first
    await assert.rejects(tab.read(), { code: 'timed-out' })
    browser.login = { sub: 'alice' }
    assert.equal((await tab.read()).id, id)
    await tab.session.signOut()
    assert.deepEqual([tab.who()[0], browser.login], ['guest', null])
  }
})

test('a store that answers late brings its guest back', async (t) => {
  const pass = mockClock(t)
  const { browser, id } = await startGuest()
  const unlocked = barrier()
  const tab = browser.openTab(({ options: { store } }) => ({
    store: { ...store, loadSecret: () => unlocked.wait().then(store.loadSecret) },
  }))
  tab.session.getSnapshot()
  await pass(10)
  assert.equal(tab.session.getSnapshot().error.code, 'timed-out')
  unlocked.open()
  await rest()
  assert.deepEqual(tab.session.getSnapshot(), { status: 'guest', id, secret: browser.secret })
})

test('a sign-in while the storage is slow does not write over its record', async (t) => {
  const pass = mockClock(t)
  const { browser, id } = await signedIn()
  const waiting = { from: 'a guest', to: id }
  const record = { ...JSON.parse(browser.stored.get(RECORD_KEY)), calls: [waiting] }
  browser.stored.set(RECORD_KEY, JSON.stringify(record))
  const [slow, merged] = [barrier(), []]
  const tab = browser.openTab(({ options: { storage } }) => ({
    storage: { ...storage, getItem: (key) => slow.wait().then(() => storage.getItem(key)) },
    onMerge: (call) => merged.push(call),
  }))
  const reading = tab.read()
  await pass(10)
  assert.equal((await reading).id, id)
  slow.open()
  await rest()
  assert.deepEqual([merged, tab.who()], [[waiting], ['signed-in', id]])
})

test('a sign-in while IndexedDB hangs spares the guest in it, who is merged later', async (t) => {
  const pass = mockClock(t)
  const { server, id } = await signedIn()
  const { secret } = await startGuest(server, 'in the copy')
  const browser = createTabbedBrowser(server, SDKS.cookie)
  const awake = barrier()
  let copy = { secret, record: '{}' }
  const copies = {
    get: () => ({ result: copy }),
    put: (value) => ((copy = value), {}),
    delete: () => ((copy = undefined), {}),
  }
  function transaction() {
    const running = { objectStore: () => copies }
    setImmediate(() => running.oncomplete())
    return running
  }
  browser.indexedDB = {
    open() {
      const opening = { result: { transaction, close() {} } }
      void awake.wait().then(() => opening.onsuccess())
      return opening
    },
  }
  const options = { store: undefined, storage: undefined }
  const tab = browser.openTab(options)
  tab.signIn({ sub: 'alice' })
  await pass(10)
  assert.deepEqual(await tab.settle(), ['signed-in', id])
  tab.close()

  awake.open()
  await rest()
  await browser.openTab(options).settle()
  await untilTrue(() => server.notesOf(id).includes('in the copy'))
})
