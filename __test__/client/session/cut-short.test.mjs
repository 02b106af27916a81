// A sign-out whose page closes, or freezes, before the provider has heard of it.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import { createServer, failing, mockClock, ONLINE, rest } from './world.mjs'

const ALICE = { sub: 'alice' }
const SHARED = [SDKS.cookie, SDKS.firebase, SDKS.supabase]

const stalled = (kind, run) => (kind === 'sign-out' ? new Promise(() => {}) : run())

/** Alice's `first` tab is signing out, and its call to the provider gets nowhere. */
async function signingOut(sdk, { hasSecondTab } = {}) {
  const browser = createTabbedBrowser(createServer(), sdk)
  const left = []
  const options = { onLeave: (call) => left.push(call) }
  const first = browser.openTab(options)
  first.signIn(ALICE)
  const [, id] = await first.settle()
  const second = hasSecondTab && browser.openTab(options)
  await rest()
  browser.network = stalled
  first.session.signOut().catch(() => {})
  await rest()
  browser.network = ONLINE
  return { browser, first, second, id, left, options }
}

async function assertSignedOutAndBack({ browser, id, left }, tab) {
  await rest()
  assert.deepEqual([tab.who()[0], browser.login], ['guest', null])
  assert.deepEqual(left, [{ id, reason: 'signed-out' }])
  tab.signIn(ALICE)
  assert.deepEqual(await tab.settle(), ['signed-in', id])
}

test('the next page ends the login at the provider, and the same user can sign in', async (t) => {
  mockClock(t)
  for (const sdk of [...SHARED, SDKS.msal, SDKS.auth0]) {
    for (const isNewTab of sdk.isShared ? [false, true] : [false]) {
      const device = await signingOut(sdk)
      device.first.close()
      const next = isNewTab ? device.browser.openTab(device.options) : device.first.reload()
      await rest()
      assert.equal(next.login(), null)
      await assertSignedOutAndBack(device, next)
    }
  }
})

test('so does the page after that, if the next one is cut short too', async (t) => {
  mockClock(t)
  const device = await signingOut(SDKS.cookie)
  device.browser.network = stalled
  const next = device.first.reload()
  await rest()
  next.close()
  device.browser.network = ONLINE
  await assertSignedOutAndBack(device, device.browser.openTab(device.options))
})

test('an open tab does so within seconds, if the page closes or freezes', async (t) => {
  const pass = mockClock(t)
  for (const sdk of SHARED) {
    const closing = await signingOut(sdk, { hasSecondTab: true })
    closing.first.emit('pagehide')
    await rest()
    closing.first.close()
    assert.equal(closing.second.who()[0], 'guest')
    // With no `forget`, it first gives a redirect in the other tab time to end.
    assert.equal(!closing.browser.login, !!sdk.forgets)
    await pass(10)
    await assertSignedOutAndBack(closing, closing.second)

    const freezing = await signingOut(sdk, { hasSecondTab: true })
    freezing.first.freeze()
    for (let seconds = 0; seconds < 10; seconds++) await pass(1)
    await assertSignedOutAndBack(freezing, freezing.second)
  }
})

test('while the provider is away the snapshot says so, and the page keeps trying', async (t) => {
  const pass = mockClock(t)
  const device = await signingOut(SDKS.cookie)
  device.browser.network = failing(['sign-out'])
  const next = device.first.reload()
  for (let tries = 0; tries < 6; tries++) await pass(60)
  assert.match(next.session.getSnapshot().error.message, /Failed to fetch/)
  assert.equal((await next.read()).login, null)
  device.browser.network = ONLINE
  await pass(60)
  assert.equal(next.session.getSnapshot().error, undefined)
  await assertSignedOutAndBack(device, next)
})

test('it also holds from a tab whose provider has not shown it the login yet', async (t) => {
  mockClock(t)
  const browser = createTabbedBrowser(createServer(), SDKS.cookie)
  const earlier = browser.openTab()
  await earlier.settle()
  earlier.close()
  const other = browser.openTab()
  other.signIn(ALICE)
  await other.settle()
  other.close()
  browser.network = () => new Promise(() => {})
  const leaving = earlier.reload()
  void leaving.session.signOut()
  await rest()
  browser.network = ONLINE
  const next = leaving.reload()
  await rest()
  assert.deepEqual([next.who()[0], browser.login], ['guest', null])
})

test('someone else who has signed in meanwhile stays signed in', async (t) => {
  const pass = mockClock(t)
  const { browser, first } = await signingOut(SDKS.cookie)
  browser.network = failing(['sign-out'])
  const next = first.reload()
  await rest()
  // As on a page with no session, so that no event tells of it.
  Object.assign(browser, { login: { sub: 'bob' }, network: ONLINE })
  await pass(60)
  assert.equal((await next.read()).login, 'bob')
})

test('a provider whose redirect signs nobody out does not keep a tab going round', async (t) => {
  mockClock(t)
  const { browser, first } = await signingOut(SDKS.cookie)
  let redirects = 0
  browser.network = (kind, run) => ((redirects += kind === 'sign-out'), stalled(kind, run))
  let tab = first
  for (let loads = 0; loads < 6; loads++) {
    tab = tab.reload()
    await rest()
  }
  assert.deepEqual([redirects, tab.who()[0]], [3, 'guest'])
})
