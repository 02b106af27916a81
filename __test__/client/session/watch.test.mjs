import assert from 'node:assert/strict'
import { test } from 'node:test'
import {
  createBrowser,
  createServer,
  failing,
  mockClock,
  OFFLINE,
  ONLINE,
  rest,
  signedIn,
  startGuest,
  untilTrue,
} from './world.mjs'

function watch({ session }) {
  const heard = []
  heard.stop = session.watchToken((current) => heard.push(current))
  return heard
}

test('watchToken calls at once and at each change of user, until it is stopped', async () => {
  const { server, browser, tab, id } = await startGuest()
  const heard = watch(tab)
  assert.equal(heard.length, 1)
  for (const login of [{ sub: 'alice' }, null]) {
    browser.login = login
    await tab.settle()
    await tab.settle()
  }
  await tab.session.signOut()
  heard.stop()
  const [, next] = tab.who()
  browser.login = { sub: 'bob' }
  await tab.settle()

  const users = heard.map((current) => {
    if (!current) return null
    const { sub } = JSON.parse(Buffer.from(current.token.split('.')[1], 'base64url'))
    return [current.id, sub]
  })
  assert.deepEqual(users, [[id, id], [id, 'alice'], null, [next, next]])
  assert.equal((await server.auth.verify(heard[1].token)).id, id)
})

test('the last token that it gave is always valid, whatever the clock and the SDK', async (t) => {
  const pass = mockClock(t)
  for (const [skew, login] of [
    [7200, null],
    [-7200, { sub: 'alice' }],
    [7200, { sub: 'alice' }],
  ]) {
    const server = createServer({ skew })
    let cached
    // It never renews unasked.
    const getToken = async ({ refresh }) =>
      login &&
      (cached =
        (!refresh && cached) ||
        (await server.sign({ ...login, exp: Math.floor(server.now()) + 100 })))
    const tab = createBrowser(server).openTab({ provider: { getToken, signOut() {} } })
    const heard = watch(tab)
    await tab.settle()
    for (let steps = 0; steps < 70; steps++) {
      await pass(login ? 3 : 100)
      const { exp } = JSON.parse(Buffer.from(heard.at(-1).token.split('.')[1], 'base64url'))
      assert.ok(exp > server.now())
    }
    assert.ok(heard.length >= 3 && heard.length <= 6, `${heard.length} calls`)
    tab.isClosed = true
  }
})

test('after the device has slept, no listener is left with an expired token', async (t) => {
  mockClock(t)
  for (const login of [null, { sub: 'alice' }]) {
    const server = createServer()
    const tab = Object.assign(createBrowser(server), { login }).openTab()
    await tab.settle()
    const before = watch(tab)
    await rest()
    // The clock moves on, and no timer fires.
    t.mock.timers.setTime(Date.now() + 7_200_000)
    const after = watch(tab)
    await rest()
    assert.deepEqual([...after], [before.at(-1)])
    assert.equal((await server.auth.verify(after[0].token)).id, tab.who()[1])
    tab.isClosed = true
  }
})

test('in an outage the socket closes when its token expires, and is back within seconds', async (t) => {
  const pass = mockClock(t)
  const { browser, tab, id } = await signedIn()
  browser.login = { sub: 'alice', exp: Math.floor(Date.now() / 1000) + 10 }
  await tab.settle()
  const heard = watch(tab)
  browser.network = OFFLINE
  for (let seconds = 0; seconds < 20; seconds++) await pass(1)
  Object.assign(browser, { login: { sub: 'alice' }, network: ONLINE })
  for (let seconds = 0; seconds < 3; seconds++) await pass(1)
  assert.deepEqual(
    heard.map((current) => current?.id),
    [id, undefined, id],
  )
})

test("a guest's socket is told when the API is back", async (t) => {
  const pass = mockClock(t)
  const { browser, tab } = await startGuest()
  const heard = watch(tab)
  browser.network = failing(['clock'])
  await tab.session.getToken({ refresh: true })
  for (let seconds = 0; seconds < 10; seconds++) await pass(1)
  heard.length = 0
  browser.network = ONLINE
  for (let seconds = 0; seconds < 3; seconds++) await pass(1)
  assert.equal(heard.length, 1)
})

test('a socket that is always refused backs off, and that of a spent guest stops', async (t) => {
  const pass = mockClock(t)
  const { server, browser, tab } = await startGuest()
  const heard = []
  tab.session.watchToken((current) => {
    heard.push(current)
    if (current) tab.session.getToken({ refresh: true }).catch(() => {})
  })
  for (let seconds = 0; seconds < 12; seconds++) await pass(1)
  assert.ok(heard.length >= 4 && heard.length <= 7, `${heard.length} calls`)

  const other = Object.assign(createBrowser(server), {
    secret: browser.secret,
    login: { sub: 'alice' },
  })
  await other.openTab().settle()
  for (let seconds = 0; seconds < 4; seconds++) await pass(1)
  const calls = server.log.length
  await pass(600)
  assert.deepEqual([heard.at(-1), tab.who()[0], server.log.length], [null, 'session-ended', calls])
})

test('a page that loads gives its socket no token of a closed account', async () => {
  const { server, browser, id } = await signedIn()
  await server.auth.closeAccount(id)
  browser.network = async (kind, run) => (kind === 'clock' && (await rest()), run())
  const heard = watch(browser.openTab())
  await untilTrue(() => heard.at(-1))
  assert.ok(heard.every((current) => current?.id !== id))
})
