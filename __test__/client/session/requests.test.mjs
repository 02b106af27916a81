import assert from 'node:assert/strict'
import { test } from 'node:test'
import { verifyLocalFirstIdentityProof as verify } from 'local-first-identity'
import {
  createBrowser,
  createServer,
  failing,
  ONLINE,
  ORIGIN,
  signedIn,
  startGuest,
} from './world.mjs'

const NOTES = `${ORIGIN}/notes`
const apiCalls = (server) => server.log.filter((line) => line.includes('/notes'))

test('a device whose clock is wrong calls the API, proves its id and signs up', async () => {
  for (const skew of [90, -90, 5 * 3600, -5 * 3600]) {
    const { server, browser, tab, id } = await startGuest(createServer({ skew }))
    assert.equal((await server.auth.verify(await browser.openTab().session.getToken())).id, id)
    const proof = await tab.session.getProof({ audience: 'sign-up' })
    assert.equal(verify(proof, 'sign-up', { now: server.now() }).id, id)
    browser.login = { sub: 'alice' }
    assert.deepEqual(await tab.settle(), ['signed-in', id])
    assert.ok(server.log.every((line) => line.endsWith('200')))
  }
})

test('a 401 corrects a clock that could not be read, or that has changed', async () => {
  const server = createServer({ skew: 7200 })
  const browser = Object.assign(createBrowser(server), { network: failing(['clock']) })
  const tab = browser.openTab()
  assert.equal((await tab.read()).code, 'expired')
  browser.network = ONLINE
  assert.equal((await tab.read()).status, 200)
  server.skew = -7200
  assert.equal((await tab.read()).status, 200)
})

test('after a 401 the request is sent once more, whole, with a new token', async () => {
  for (const start of [startGuest, signedIn]) {
    const { server, browser, id } = await start()
    let cached
    const provider = {
      getToken: async ({ refresh }) =>
        browser.login &&
        (refresh || !cached ? (cached = await server.sign(browser.login)) : cached),
      signOut() {},
    }
    const { session } = browser.openTab({ provider })
    for (const request of [
      [NOTES, { method: 'POST', body: 'text', headers: { Authorization: 'Bearer mine' } }],
      [new Request(NOTES, { method: 'POST', body: 'request' })],
    ]) {
      await server.auth.revokeToken(await session.getToken())
      server.log.length = 0
      await session.fetch(...request)
      assert.deepEqual(apiCalls(server), ['POST /notes 401', 'POST /notes 200'])
    }
    assert.deepEqual(server.notesOf(id), ['as a guest', 'text', 'request'])

    await server.auth.revokeToken(await session.getToken())
    const stream = () => ({ method: 'POST', body: new Blob(['stream']).stream(), duplex: 'half' })
    assert.equal((await session.fetch(NOTES, stream())).status, 401)
    assert.equal((await session.fetch(NOTES, stream())).status, 200)
  }
})

test('revokeUser does not end a guest, but a closed account does', async () => {
  const { server, tab, id } = await startGuest()
  await server.auth.revokeUser(id)
  assert.deepEqual([(await tab.read()).status, tab.who()], [200, ['guest', id]])
  await server.auth.closeAccount(id)
  assert.deepEqual([(await tab.read()).status, tab.who()[0]], [401, 'guest'])
  assert.notEqual((await tab.read()).id, id)
})

test('a request is never repeated as another user', async () => {
  const { server, browser, tab } = await signedIn()
  browser.network = async (kind, run) => {
    if (kind !== 'api') return run()
    Object.assign(browser, { login: { sub: 'bob' }, network: ONLINE })
    return Response.json({ code: 'expired' }, { status: 401 })
  }
  assert.equal((await tab.write("Alice's")).status, 401)
  assert.equal((await tab.read()).login, 'bob')
  assert.equal(server.notes.length, 1)
})

test('a failure of the second try is passed on', async () => {
  const { server, browser, tab } = await startGuest()
  await server.auth.revokeToken(await tab.session.getToken())
  browser.network = (kind, run) => {
    if (kind === 'api') browser.network = failing(['api'], true)
    return run()
  }
  await assert.rejects(tab.write('It may have arrived'), /Failed to fetch/)
})

test('the token goes to the origin of linkUrl, and to no other', async () => {
  const { browser } = await startGuest()
  let sent
  const fetch = async (...request) => ((sent = new Request(...request)), Response.json({}))
  const { session } = browser.openTab({ fetch })
  const carriesToken = async (input) => (
    await session.fetch(input),
    sent.headers.has('authorization')
  )
  for (const input of [NOTES, new URL(NOTES), 'HTTPS://APP.example.com:443/']) {
    assert.ok(await carriesToken(input), String(input))
  }
  for (const url of [
    'http://app.example.com/notes',
    'https://app.example.com:8443/notes',
    'https://app.example.com.example.org/',
    'https://example.org/app.example.com',
  ]) {
    assert.ok(!(await carriesToken(url)) && !(await carriesToken(new Request(url))), url)
  }
})

test('only a guest has a proof', async () => {
  const { tab } = await signedIn()
  await assert.rejects(tab.session.getProof({ audience: 'sign-up' }), { code: 'signed-out' })
  await assert.rejects(tab.session.getProof({ audience: 'my-app' }), { code: 'invalid-option' })
})

test('after its account is closed elsewhere, a device writes nothing under an id that it does not show', async () => {
  for (const hasStartedAfresh of [false, true]) {
    const { server, browser, tab, id } = await signedIn()
    await server.auth.closeAccount(id)
    if (hasStartedAfresh) await server.auth.verify(await server.sign(browser.login))

    assert.equal((await tab.write('for the old account')).code, 'revoked')
    const afresh = await tab.read()
    assert.notEqual(afresh.id, id)
    assert.deepEqual([tab.who(), afresh.notes], [['signed-in', afresh.id], []])
  }
})

/** A signed-in tab, and what it last gave to `fetch` for the API. */
async function watchRequests() {
  const { server, browser, id } = await signedIn()
  const sent = {}
  const { session } = browser.openTab({
    fetch(url, init) {
      if (url === NOTES) Object.assign(sent, init, { headers: Object.fromEntries(init.headers) })
      return server.handle(new Request(url, init))
    },
  })
  return { server, session, id, sent }
}

/** Where `fetch` runs, and the header that names the account there. http.test.mjs has pages. */
const HOSTS = {
  Node: [{}, 'x-local-first-account'],
  'React Native': [{ navigator: { product: 'ReactNative' } }, 'x-local-first-account'],
  Expo: [
    { navigator: { product: 'ReactNative' }, location: new URL(ORIGIN) },
    'x-local-first-account',
  ],
  'a worker': [{ location: new URL(ORIGIN) }, 'content-language'],
  'another origin': [{ location: new URL('https://www.example.com') }, 'content-language'],
}

function setGlobals(t, globals) {
  for (const [name, value] of Object.entries(globals)) {
    const original = Object.getOwnPropertyDescriptor(globalThis, name)
    Object.defineProperty(globalThis, name, { value, configurable: true })
    t.after(() =>
      original ? Object.defineProperty(globalThis, name, original) : delete globalThis[name],
    )
  }
}

for (const [host, [globals, carrier]] of Object.entries(HOSTS)) {
  test(`in ${host}, a request names its account and keeps the app's headers`, async (t) => {
    setGlobals(t, globals)
    const { server, session, id, sent } = await watchRequests()
    const headers = { accept: 'text/csv', 'cache-control': 'max-age=0', 'content-language': 'de' }
    assert.equal((await session.fetch(NOTES, { headers })).status, 200)
    assert.deepEqual(sent.headers, { ...sent.headers, ...headers })

    await server.auth.closeAccount(id)
    assert.equal((await session.fetch(NOTES, { method: 'POST', body: 'late' })).status, 401)
    assert.deepEqual(Object.keys(sent.headers), ['authorization', carrier])
  })
}

test("React Native's fetch gets no `cache` option, for which it would change the address", async (t) => {
  setGlobals(t, HOSTS.Expo[0])
  const { session, sent } = await watchRequests()
  await session.fetch(NOTES)
  assert.deepEqual([sent.cache, sent.headers['cache-control']], [undefined, 'no-cache, no-store'])
})

test("the tag of an older page counts, also behind the app's own language", async () => {
  const { server, browser, id } = await signedIn()
  const authorization = `Bearer ${await server.sign(browser.login)}`
  const headers = { authorization, 'content-language': `de, x-account-${id.slice(-8)}` }
  const status = async () => (await server.handle(new Request(NOTES, { headers }))).status
  assert.equal(await status(), 200)
  await server.auth.closeAccount(id)
  assert.equal(await status(), 401)
})
