// Several tabs, with providers that lag, keep a login for each tab, or raise events for their own calls.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { generateSecret } from 'local-first-identity/client'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import {
  barrier,
  createServer,
  failing,
  mockClock,
  ONLINE,
  rest,
  signedIn,
  startGuest,
} from './world.mjs'

const ALICE = { sub: 'alice' }
const statusOf = async (tab) => (await tab.settle())[0]

/** Two tabs that are both signed in as Alice. `forced` counts the refreshes. */
async function twoTabs(sdk) {
  const server = createServer()
  const browser = Object.assign(createTabbedBrowser(server, sdk), { forced: 0 })
  browser.onForce = () => browser.forced++
  const [first, second] = [browser.openTab(), browser.openTab()]
  first.signIn(ALICE)
  if (!sdk.isShared) second.signIn(ALICE)
  const [, id] = await first.settle()
  await rest()
  assert.deepEqual(await second.settle(), ['signed-in', id])
  return { server, browser, first, second, id }
}

test('a sign-out holds in every tab, through reloads, refreshes and time', async (t) => {
  const pass = mockClock(t)
  for (const [name, sdk] of Object.entries(SDKS)) {
    const { browser, first, second, id } = await twoTabs({ ...sdk, forgets: false })
    browser.later = () => {}
    await first.session.signOut()
    await pass(3600)
    await second.session.getToken({ refresh: true })
    for (const open of [() => second, () => second.reload(), () => first]) {
      const tab = open()
      const answer = await tab.read()
      assert.deepEqual([tab.who()[0], answer.login], ['guest', null], name)
      assert.notEqual(answer.id, id)
    }
  }
})

test('a tab with the signed-out login needs its own null, forget, or a new sign-in mark', async () => {
  for (const [sdk, clear, status] of [
    [{}, () => {}, 'guest'],
    [{}, (tab) => (tab.expire(), tab.settle()), 'signed-in'],
    [{}, (tab) => tab.session.signOut(), 'signed-in'],
    [{ forgets: true }, async (tab) => assert.equal(tab.login(), null), 'signed-in'],
    ...['sid', 'session_id', 'auth_time'].map((mark) => [{ mark }, () => {}, 'signed-in']),
  ]) {
    const { first, second } = await twoTabs(sdk)
    await first.session.signOut()
    await rest()
    await clear(second)
    second.signIn(ALICE)
    assert.equal(await statusOf(second), status, `${JSON.stringify(sdk)} ${clear}`)
  }
})

test('a new tab takes the login as new only once the tab that signed out has seen it go', async () => {
  const { browser, first } = await twoTabs(SDKS.cookie)
  browser.signOutFault = 'seems'
  await first.session.signOut()
  const reloaded = first.reload()
  assert.deepEqual(
    [await statusOf(reloaded), await statusOf(browser.openTab())],
    ['guest', 'guest'],
  )

  browser.signOutFault = undefined
  await reloaded.session.signOut()
  for (const tab of browser.openPages()) tab.close()
  browser.login = ALICE
  assert.equal(await statusOf(browser.openTab()), 'signed-in')
})

test('the other tabs finish a sign-out whose page has left for the provider', async (t) => {
  mockClock(t)
  const { browser, first, second } = await twoTabs(SDKS.msal)
  browser.network = (kind, run) => (kind === 'sign-out' ? new Promise(() => {}) : run())
  void first.session.signOut()
  await rest()
  assert.equal(await statusOf(second), 'signed-in')
  first.listeners.pagehide()
  await rest()
  assert.deepEqual([second.who()[0], (await second.read()).login], ['guest', null])

  first.place.login = null
  await first.reload().settle()
  await rest()
  assert.equal(second.login(), null)
})

test('a discardSecret whose page has left for the provider is finished too', async (t) => {
  mockClock(t)
  const browser = createTabbedBrowser(createServer(), SDKS.msal)
  const left = []
  const tab = browser.openTab({ onLeave: (call) => left.push(call) })
  const { id } = await tab.write('a diary')
  browser.network = (kind, run) => (kind === 'sign-out' ? new Promise(() => {}) : run())
  void tab.session.signOut({ discardSecret: true })
  await rest()
  const { notes } = await tab.reload().read()
  await rest()
  assert.deepEqual([notes, left], [[], [{ id, reason: 'signed-out' }]])
})

test('a renewal that lands after the sign-out does not undo it', async () => {
  const { server, browser, tab } = await signedIn()
  const late = barrier()
  let login = ALICE
  async function getToken({ refresh }) {
    if (refresh) login = await late.wait().then(() => ALICE)
    return login && server.sign(login)
  }
  const other = browser.openTab({ provider: { getToken, signOut() {} } })
  await other.settle()
  const renewing = other.session.getToken({ refresh: true })
  await late.reached
  await tab.session.signOut()
  login = null
  await other.settle()
  late.open()
  await renewing
  assert.equal(await statusOf(other), 'guest')
})

test('a page with no provider does not wait for the link that the last page left undone', async () => {
  const browser = createTabbedBrowser(createServer(), SDKS.cookie)
  browser.network = failing(['link'])
  const tab = browser.openTab()
  tab.signIn(ALICE)
  const [, id] = await tab.settle()
  tab.close()
  const next = browser.openTab({ provider: undefined }, tab.place)
  assert.equal((await next.read()).id, id)
})

test('a tab with no login speaks only for itself', async () => {
  const { server, browser, first, id } = await twoTabs(SDKS.msal)
  const before = [[...browser.stored], server.links()]
  const third = browser.openTab()
  assert.deepEqual(await third.settle(), ['session-ended', id])
  await rest()
  assert.deepEqual([first.who()[0], [...browser.stored], server.links()], ['signed-in', ...before])

  browser.network = failing(['token'])
  assert.equal(await statusOf(third.reload()), 'session-ended')
  assert.equal(await statusOf(first.reload()), 'signed-in')
})

test('of two logins, the one that is new to its tab takes over, and stays', async () => {
  const { server, browser, first, second } = await twoTabs(SDKS.msal)
  second.signIn({ sub: 'bob' })
  const [, id] = await second.settle()
  const links = server.links()
  assert.deepEqual(await first.settle(), ['session-ended', id])
  await assert.rejects(first.reload().read(), { code: 'session-ended' })
  assert.deepEqual([(await second.read()).login, server.links(), browser.forced], ['bob', links, 0])
})

test('a lagging tab does not end the session of the tab that has signed in', async () => {
  const browser = createTabbedBrowser(createServer(), SDKS.firebase)
  const late = []
  browser.later = (work) => late.push(work)
  const [first, second] = [browser.openTab(), browser.openTab()]
  const statuses = new Set()
  await second.settle()
  first.session.subscribe(({ status }) => statuses.add(status))
  first.signIn(ALICE)
  await first.settle()
  await second.settle()
  late.forEach((work) => work())
  await rest()
  assert.deepEqual([[...statuses], second.who()[0]], [['guest', 'signed-in'], 'signed-in'])
})

test("the SDK's events obey the back-off, and its echoes die out", async (t) => {
  const pass = mockClock(t)
  for (const sdk of [SDKS.msal, SDKS.supabase]) {
    const browser = createTabbedBrowser(createServer(), sdk)
    const trips = { link: 0, token: 0, clock: 0, forced: 0 }
    browser.onForce = () => trips.forced++
    const counting = (network) => (kind, run) => (trips[kind]++, network(kind, run))
    browser.network = counting(failing(['link']))
    const tab = browser.openTab()
    tab.signIn(ALICE)
    await tab.settle()
    trips.link = 0
    for (let seconds = 0; seconds < 16; seconds++) {
      for (let events = 0; events < 20; events++) tab.notify()
      await pass(1)
    }
    // After 1, 2, 4 and 8 seconds.
    assert.deepEqual([trips.link, trips.forced], [4, 0])
    assert.ok(trips.token < 80, `${trips.token} tokens for 320 events`)

    browser.network = counting(ONLINE)
    await pass(60)
    await tab.settle()
    await rest()
    const before = { ...trips }
    await pass(86_400)
    assert.deepEqual([trips, tab.session.getSnapshot().error], [before, undefined])
    tab.close()
  }
})

test('the app may call the session from a listener that the SDK waits for', async () => {
  const { server, browser } = await signedIn()
  const heard = []
  let token = await server.sign(ALICE)
  const listener = async () => heard.push(await tab.read().catch(({ code }) => ({ code })))
  const provider = {
    getToken: async ({ refresh }) => (refresh && (await listener()), token),
    signOut: async () => ((token = null), await listener(), tab.session.signOut()),
  }
  const tab = browser.openTab({ provider })
  await tab.session.getToken({ refresh: true })
  await tab.session.signOut()
  assert.deepEqual(
    [heard.map(({ login, code }) => login ?? code), tab.who()[0]],
    [['alice', 'session-ended'], 'guest'],
  )
})

test('a login that is dead can be signed out of, though the SDK refuses', async () => {
  const { browser } = await signedIn()
  const provider = { getToken: async () => null, signOut: () => Promise.reject(new Error('None')) }
  const tab = browser.openTab({ provider })
  await tab.session.signOut()
  assert.equal(tab.who()[0], 'guest')
})

test('a sign-out that the server made leaves a new guest, and spares a guest', async () => {
  const provider = { getToken: async () => null, signOut() {}, hasSignedOut: () => true }
  const user = await signedIn()
  const [status, id] = await user.browser.openTab({ provider }).settle()
  assert.ok(status === 'guest' && id !== user.id)
  const guest = await startGuest()
  assert.deepEqual(await guest.browser.openTab({ provider }).settle(), ['guest', guest.id])
})

test("the next guest's secret is never stored beside a login that another tab could link", async () => {
  const provider = { getToken: async () => null, signOut() {}, hasSignedOut: () => true }
  const { browser, tab: first } = await signedIn()
  const { store } = first.options
  const recordsAtCreation = []
  const getOrCreateSecret = () => {
    recordsAtCreation.push(JSON.parse([...browser.stored.values()][0]))
    return store.getOrCreateSecret()
  }
  await browser.openTab({ provider, store: { ...store, getOrCreateSecret } }).settle()
  assert.deepEqual(
    recordsAtCreation.map(({ login }) => login),
    [undefined],
  )
})

test('nor is a restored secret, where the user signs in again during the restore', async () => {
  const { browser, tab: other } = await signedIn()
  const { store, provider } = other.options
  const recordsAtSaving = []
  const saveSecret = (secret) => {
    recordsAtSaving.push(JSON.parse([...browser.stored.values()][0]))
    return store.saveSecret(secret)
  }
  async function signOut() {
    browser.login = { sub: 'bob' }
    await other.settle()
    browser.login = null
  }
  const tab = browser.openTab({
    provider: { ...provider, signOut },
    store: { ...store, saveSecret },
  })
  await tab.session.restore(generateSecret())
  assert.deepEqual(
    recordsAtSaving.map(({ login }) => login),
    [undefined],
  )
})

test('after a change that the server made, a read goes out as the next user, and a write does not', async () => {
  const { server, browser } = await signedIn()
  const getToken = async () => browser.login && server.sign(browser.login)
  const tab = browser.openTab({ provider: { getToken, signOut() {}, isBehind: () => true } })
  await tab.settle()
  browser.login = { sub: 'bob' }
  const [written, read] = await Promise.allSettled([tab.write("Alice's"), tab.read()])
  assert.deepEqual([written.reason.code, read.value.login], ['user-changed', 'bob'])
})

test('the last token serves while it is valid and the provider is away', async (t) => {
  const pass = mockClock(t)
  const { browser, tab } = await signedIn()
  browser.network = failing(['token'])
  assert.equal((await tab.read()).login, 'alice')
  await assert.rejects(tab.session.getToken({ refresh: true }), /Failed to fetch/)
  await pass(900)
  await assert.rejects(tab.session.getToken(), /Failed to fetch/)
})
