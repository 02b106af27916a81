// `localFirstIdentityClient({ session })`, against real BetterAuth and real accounts.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setTimeout } from 'node:timers/promises'
import { betterAuth } from 'better-auth'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { createAuthClient } from 'better-auth/client'
import { adminClient } from 'better-auth/client/plugins'
import { bearer, customSession, jwt, twoFactor } from 'better-auth/plugins'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import { createLocalFirstSession } from 'local-first-identity/client'
import { providers } from 'local-first-identity/server'
import {
  barrier,
  createBrowser as createDevice,
  createServer,
  until,
  untilTrue,
} from '../client/session/world.mjs'
import { newEmail, PASSWORD, startApp } from './support/app.mjs'
import { BASE_URL, createBrowser } from './support/browser.mjs'
import { memory } from './support/databases.mjs'
import { ROUTES } from './support/routes.mjs'

const INVITES = ['/invite/accept', '/invite/direct', '/invite/atomic']
const newUser = () => ({ name: 'Name', email: newEmail(), password: PASSWORD })

/** `startAuth` gives BetterAuth, with the authenticator at hand. */
async function startWith(startAuth, providerOptions, serverOptions) {
  const fetch = (...request) => app.auth.handler(new Request(...request))
  const provider = providers.betterAuth({ baseURL: BASE_URL, fetch, ...providerOptions })
  const server = createServer({ provider, ...serverOptions })
  const app = await startAuth(server.auth)
  return { ...app, server }
}

const start = (t, options, providerOptions) =>
  startWith((authenticator) => startApp(t, { plugin: { authenticator }, ...options }), {
    basePath: options?.basePath,
    ...providerOptions,
  })

/** A page, by default in a new browser. `reload` gives the next page of that browser. */
function visit(app, browser = createBrowser(app.auth), device = createDevice(app.server), options) {
  const tab = device.openTab({ provider: undefined, ...options })
  const network = { send: browser.fetch, errors: [] }
  const client = createAuthClient({
    baseURL: BASE_URL,
    basePath: app.auth.options.basePath,
    fetchOptions: {
      customFetchImpl: (...request) => network.send(...request),
      onError: ({ error }) => void network.errors.push(error.status),
    },
    plugins: [localFirstIdentityClient({ session: tab.session, paths: INVITES }), adminClient()],
  })
  function reload() {
    tab.isClosed = true
    return visit(app, browser, device)
  }
  return { ...tab, client, browser, device, network, reload }
}

/** BetterAuth signals a sign-in 10 ms after it, and the page then asks for its token once more. */
async function waitForSignal(page) {
  await setTimeout(20)
  await page.settle()
}

/** BetterAuth's next answer reaches the page only once the barrier is opened. */
function holdNextAnswer(page) {
  const answer = barrier()
  page.network.send = (...request) => {
    page.network.send = page.browser.fetch
    return page.browser.fetch(...request).then((response) => answer.wait().then(() => response))
  }
  return answer
}

async function signUp(app) {
  const [page, user] = [visit(app), newUser()]
  const { id } = await page.write('first')
  assert.equal((await page.client.signUp.email(user)).error, null)
  await waitForSignal(page)
  return { page, user, id }
}

async function assertNewGuest(page, oldId) {
  const [status, id] = page.who()
  assert.deepEqual([status, await page.browser.userId()], ['guest', undefined])
  assert.notEqual(id, oldId)
  assert.deepEqual(await page.read(), { status: 200, id, login: null, notes: [] })
}

test('every way in keeps the id, and on a second device merges', async (t) => {
  const app = await start(t)
  for (const [name, route] of Object.entries(ROUTES)) {
    const email = newEmail()
    let id
    for (const note of ['first', 'second']) {
      let page = visit(app)
      const guest = await page.write(note)
      id ??= guest.id
      const send = async (path, body) => {
        const way = note === 'second' && path === '/sign-up/email' ? '/sign-in/email' : path
        return { body: (await page.client.$fetch(way, { method: 'POST', body })).data }
      }
      await route(app, page.browser, email, send)
      if (/link|redirect/.test(name)) {
        page = page.reload()
        await until(page.session, ({ status }) => status === 'signed-in')
      }
      assert.deepEqual([page.who(), page.device.secret], [['signed-in', id], null], name)
      assert.deepEqual(page.network.errors, [], name)
    }
    assert.deepEqual(app.server.notesOf(id), ['first', 'second'], name)
  }
})

test('a password alone links nothing where a second factor is due', async (t) => {
  let code
  const plugins = [twoFactor({ otpOptions: { sendOTP: ({ otp }) => (code = otp) } })]
  const tables = { user: [], session: [], account: [], verification: [], jwks: [], twoFactor: [] }
  const open = () => ({ database: memoryAdapter(tables) })
  const app = await start(t, { plugins, open })
  const { user, id } = await signUp(app)
  tables.user[0].twoFactorEnabled = true
  tables.twoFactor.push({ id: '1', userId: id, secret: 'unused', backupCodes: 'unused' })

  const page = visit(app)
  await page.write('second')
  assert.ok((await page.client.signIn.email(user)).data.twoFactorRedirect)
  assert.equal((await page.settle())[0], 'guest')
  await page.client.twoFactor.sendOtp({ trustDevice: false })
  await page.client.twoFactor.verifyOtp({ code })
  assert.deepEqual(page.who(), ['signed-in', id])
  assert.deepEqual(app.server.notesOf(id), ['first', 'second'])
})

test("the app's own onSuccess already calls the API as the account", async (t) => {
  const app = await start(t)
  const { user, id } = await signUp(app)
  const page = visit(app)
  await page.read()
  let seen
  await page.client.signIn.email(user, { onSuccess: async () => void (seen = await page.read()) })
  assert.equal(seen.id, id)
})

test('every way out leaves a new guest', async (t) => {
  const app = await start(t, { user: { deleteUser: { enabled: true } } })
  for (const leave of [
    ({ session }) => session.signOut(),
    ({ client }) => client.signOut(),
    ({ client }) => client.revokeSessions(),
    ({ client }) => client.deleteUser({ password: PASSWORD }),
  ]) {
    const { page, id } = await signUp(app)
    const statuses = new Set()
    page.session.subscribe(({ status }) => statuses.add(status))
    await leave(page)
    assert.deepEqual([...statuses], ['signed-in', 'guest'])
    await assertNewGuest(page, id)
  }
})

test('a deleted account leaves a new guest on each device, and onLeave says why', async (t) => {
  const app = await start(t, { user: { deleteUser: { enabled: true } } })
  // Another device learns of it from a refused request, or from finding its login gone.
  for (const notice of [(page) => page.read(), (page) => page.client.getSession()]) {
    const left = []
    const options = { onLeave: (event) => left.push(event) }
    const { page: plain, user, id } = await signUp(app)
    const [deleting, wiping] = [1, 2].map(() => visit(app, undefined, undefined, options))
    for (const page of [deleting, wiping]) {
      await page.client.signIn.email(user)
      await waitForSignal(page)
    }

    await deleting.client.deleteUser({ password: PASSWORD })
    for (const page of [plain, wiping]) await notice(page)
    for (const page of [deleting, plain, wiping]) {
      await until(page.session, ({ status }) => status === 'guest')
      await assertNewGuest(page, id)
    }
    await untilTrue(() => left.length === 2)
    assert.deepEqual(left, Array(2).fill({ id, reason: 'closed' }))
  }
})

test("a deleted account's token is not linked to the next guest", async (t) => {
  const app = await start(t, { user: { deleteUser: { enabled: true } } })
  const { page: deleting, user, id } = await signUp(app)
  const page = visit(app, undefined, undefined, { onLeave() {} })
  await page.client.signIn.email(user)
  await waitForSignal(page)
  await deleting.client.deleteUser({ password: PASSWORD })

  // The link route tells of the closing before BetterAuth tells that the login is gone.
  page.network.send = (...request) => setTimeout(100).then(() => page.browser.fetch(...request))
  const statuses = []
  page.session.subscribe(({ status }) => statuses.push(status))
  await page.read()
  await assertNewGuest(page, id)
  assert.deepEqual(statuses, ['signed-in', 'guest'])
})

test('a way out that fails, or only sends a mail, leaves the user signed in', async (t) => {
  const deleteUser = { enabled: true, sendDeleteAccountVerification() {} }
  const { page, id } = await signUp(await start(t, { user: { deleteUser } }))
  assert.ok((await page.client.deleteUser({ password: 'wrong' })).error)
  assert.ok((await page.client.deleteUser({ password: PASSWORD })).data)

  page.network.send = async () => new Response(null, { status: 502 })
  assert.equal((await page.client.signOut()).error.status, 502)
  await assert.rejects(page.session.signOut(), /502/)
  await assert.rejects(page.session.getToken({ refresh: true }), /502/)
  page.network.send = page.browser.fetch
  assert.deepEqual(await page.settle(), ['signed-in', id])

  page.browser.cookies.clear()
  assert.deepEqual(await page.reload().settle(), ['session-ended', id])
})

test('a sign-out that is cut short is finished by the next page, before any sign-in', async (t) => {
  const app = await start(t)
  for (const leave of [({ session }) => session.signOut(), ({ client }) => client.signOut()]) {
    for (const isOnline of [true, false]) {
      const { page, user, id } = await signUp(app)
      const stalled = barrier()
      page.network.send = (url, init) =>
        /sign-out/.test(url) ? stalled.wait() : page.browser.fetch(url, init)
      leave(page).catch(() => {})
      await stalled.reached

      const next = page.reload()
      if (isOnline) {
        await next.settle()
        await assertNewGuest(next, id)
      } else {
        next.network.send = async (url, init) =>
          /sign-out/.test(url) ? new Response(null, { status: 502 }) : next.browser.fetch(url, init)
        await until(next.session, ({ error }) => error)
        next.network.send = next.browser.fetch
      }
      await next.client.signIn.email(user)
      assert.deepEqual([next.who(), await next.browser.userId()], [['signed-in', id], id])
    }
  }
})

test('a user can sign in again while an answer from before their sign-out is on its way', async (t) => {
  const { page, user, id } = await signUp(await start(t))
  const answer = holdNextAnswer(page)
  page.session.getToken({ refresh: true }).catch(() => {})
  await answer.reached
  page.client.$store.notify('$sessionSignal')
  const signedOut = page.client.signOut()
  await until(page.session, ({ status }) => status === 'guest')
  await signedOut

  const signedIn = page.client.signIn.email(user)
  // Long enough for a sign-in that doesn't wait for that answer to end before it.
  await Promise.race([signedIn, setTimeout(300)])
  answer.open()
  await signedIn
  assert.deepEqual([await page.settle(), await page.browser.userId()], [['signed-in', id], id])
})

test('a sign-in elsewhere is not taken for the login whose sign-out was cut short', async (t) => {
  const startAuth = (authenticator) => startApp(t, { plugin: { authenticator } })
  const app = await startWith(startAuth, {}, { cookies: true })
  const browser = createBrowser(app.auth)
  // The page reads the marker cookie, which tells one sign-in from the next.
  const cookie = { get: () => browser.headers().cookie }
  globalThis.document = Object.defineProperty({}, 'cookie', cookie)
  globalThis.location = new URL(BASE_URL)
  t.after(() => delete globalThis.document && delete globalThis.location)
  const [page, user] = [visit(app, browser), newUser()]
  const { id } = (await page.client.signUp.email(user)).data.user
  const lost = barrier()
  page.network.send = (url, init) =>
    browser.fetch(url, init).finally(() => /sign-out/.test(url) && lost.wait())
  page.session.signOut().catch(() => {})
  await lost.reached

  await browser.post('/sign-in/email', user)
  assert.deepEqual([await page.reload().settle(), await browser.userId()], [['signed-in', id], id])
})

test('a call that may spare this device is no sign-out to a page that loads meanwhile', async (t) => {
  const deleteUser = { enabled: true, sendDeleteAccountVerification() {} }
  const app = await start(t, { user: { deleteUser } })
  const { page, user, id } = await signUp(app)
  const { token } = await app.auth.api.signInEmail({ body: user })
  const onLeave = t.mock.fn()
  page.network.send = async (url, init) => {
    if (init.method === 'POST') await visit(app, page.browser, page.device, { onLeave }).settle()
    return page.browser.fetch(url, init)
  }
  for (const call of [
    () => page.client.revokeSession({ token }),
    () => page.client.deleteUser({ password: 'wrong' }),
    () => page.client.deleteUser({ password: PASSWORD }),
  ]) {
    await call()
    assert.deepEqual([await page.settle(), await page.browser.userId()], [['signed-in', id], id])
  }
  assert.equal(onLeave.mock.callCount(), 0)

  page.network.send = page.browser.fetch
  await page.client.revokeSession({ token: (await page.client.getSession()).data.session.token })
  await assertNewGuest(page, id)
})

test('with a store that fails, a visitor can sign up and out', async (t) => {
  const app = await start(t)
  for (const code of ['storage-full', 'storage-unavailable']) {
    const fail = () => Promise.reject(Object.assign(new Error('No room'), { code }))
    const store = {
      loadSecret: async () => null,
      getOrCreateSecret: fail,
      saveSecret: fail,
      clearSecret: fail,
    }
    // Outside a page, the second code would mean a server.
    globalThis.window = {}
    t.after(() => delete globalThis.window)
    const page = visit(app, undefined, undefined, { store })
    const { data } = await page.client.signUp.email(newUser())
    assert.deepEqual(
      [page.who(), (await page.read()).id],
      [['signed-in', data.user.id], data.user.id],
    )
    await page.session.signOut()
    assert.deepEqual([page.who(), await page.browser.userId()], [['guest', null], undefined])
  }
})

test("a guest's signOut at BetterAuth drops nothing", async (t) => {
  const page = visit(await start(t))
  const { id } = await page.write('first')
  await page.client.signOut()
  assert.deepEqual(await page.settle(), ['guest', id])
})

test('after an expiry, the user can sign out or in, and another can sign up', async (t) => {
  const app = await start(t)
  const { page, user, id } = await signUp(app)
  async function expire() {
    page.browser.cookies.clear()
    await page.client.getSession()
    await until(page.session, ({ status }) => status === 'session-ended')
  }
  await expire()
  const { data } = await page.client.signUp.email(newUser())
  assert.notEqual(data.user.id, id)
  assert.deepEqual([page.who(), (await page.read()).notes], [['signed-in', data.user.id], []])

  await expire()
  await page.client.signIn.email(user)
  assert.deepEqual((await page.read()).notes, ['first'])
  await expire()
  await page.session.signOut()
  await assertNewGuest(page, id)
})

test('an expiry is noticed while an earlier question is still under way', async (t) => {
  const { page } = await signUp(await start(t))
  const answer = holdNextAnswer(page)
  const renewed = page.session.getToken({ refresh: true }).catch(() => {})
  await answer.reached
  page.browser.cookies.clear()
  const looked = page.client.getSession().then(answer.open)
  await Promise.all([renewed, looked])
  assert.equal((await page.settle())[0], 'session-ended')
})

test("an admin's impersonation merges nothing", async (t) => {
  const app = await start(t)
  const [user, admin] = [await signUp(app), await signUp(app)]
  await (await app.auth.$context).internalAdapter.updateUser(admin.id, { role: 'admin' })
  await admin.page.client.admin.impersonateUser({ userId: user.id })
  assert.deepEqual(admin.page.who(), ['signed-in', user.id])

  // The same cookies on a page that still has a guest, as after a sign-in at an admin console.
  const guest = visit(app)
  const { id } = await guest.write("the admin's")
  assert.deepEqual(await visit(app, admin.page.browser, guest.device).settle(), admin.page.who())
  assert.deepEqual([user.id, id].map(app.server.notesOf), [['first'], ["the admin's"]])

  await admin.page.client.admin.stopImpersonating()
  assert.deepEqual(admin.page.who(), ['signed-in', admin.id])
})

test('requests share a token, and an idle page makes no calls', async (t) => {
  const { page } = await signUp(await start(t))
  await page.settle()
  const send = t.mock.method(page.network, 'send')
  for (let reads = 0; reads < 10; reads++) await page.read()
  // BetterAuth's own signal of the sign-up may come late, and costs one more look.
  assert.ok(send.mock.callCount() <= 1)

  t.mock.timers.enable({ apis: ['setTimeout', 'setInterval', 'Date'], now: Date.now() })
  const next = page.reload()
  await next.read()
  const idle = t.mock.method(next.network, 'send')
  for (let minutes = 0; minutes < 60; minutes++) {
    t.mock.timers.tick(60_000)
    await new Promise(setImmediate)
  }
  assert.equal(idle.mock.callCount(), 0)
})

test('requests that start together share one call, unless it fails', async (t) => {
  const page = (await signUp(await start(t))).page.reload()
  const send = t.mock.method(page.network, 'send')
  send.mock.mockImplementationOnce(async () => new Response(null, { status: 502 }))
  await assert.rejects(page.session.getToken(), /502/)
  await Promise.all(Array.from({ length: 10 }, page.read))
  assert.equal(send.mock.callCount(), 2)
})

const NO_HEADER = { jwt: { disableSettingJwtHeader: true } }
const RESHAPED = { plugins: [customSession(async ({ user }) => ({ profile: user.name }))] }
const SETTINGS = {
  'the defaults': {},
  '/token turned off': { disabledPaths: ['/token'] },
  'no set-auth-jwt': NO_HEADER,
  'neither, as for an OAuth provider': { disabledPaths: ['/token'], ...NO_HEADER },
  'a customSession with no user': { ...RESHAPED, ...NO_HEADER },
  'a customSession that is a list': { plugins: [customSession(async () => [])], ...NO_HEADER },
  'a cookie cache': { session: { cookieCache: { enabled: true } } },
  'another basePath': { basePath: '/auth' },
}

for (const [name, options] of Object.entries(SETTINGS)) {
  test(`a page gets its token in one trip, and can leave, with ${name}`, async (t) => {
    const app = await start(t, options)
    const { page: first, id } = await signUp(app)
    const page = first.reload()
    const send = t.mock.method(page.network, 'send')
    // The first request must not wait for the link route either.
    const linkRoute = barrier()
    page.device.network = (kind, run) => (kind === 'api' ? run() : linkRoute.wait().then(run))
    assert.deepEqual(await page.read(), { status: 200, id, login: id, notes: ['first'] })
    assert.equal(send.mock.callCount(), 1)
    linkRoute.open()

    await page.client.getSession()
    assert.equal(send.mock.callCount(), 2)
    await page.client.revokeSessions()
    assert.equal(page.who()[0], 'guest')
    assert.deepEqual([page.network.errors, app.logs], [[], []])
  })
}

test('without the server plugin or /get-session, the token comes by whichever way is open', async (t) => {
  for (const options of [
    { disabledPaths: ['/token'], plugin: false },
    { ...NO_HEADER, ...RESHAPED, plugin: false },
    { disabledPaths: ['/get-session'] },
  ]) {
    const subIsId = options.plugin !== false
    const { page, id } = await signUp(await start(t, options, { subIsId }))
    assert.deepEqual((await page.reload().read()).id, id)
  }
})

test('a server that gives no token is named', async (t) => {
  const app = await start(t, { disabledPaths: ['/token'], ...NO_HEADER, plugin: false })
  const page = visit(app)
  await page.client.signUp.email(newUser())
  assert.match(page.session.getSnapshot().error.message, /404; add its jwt\(\) plugin/)
  page.network.send = async () => new Response(null, { status: 404 })
  await page.session.getToken({ refresh: true }).catch(() => {})
  assert.match(page.session.getSnapshot().error.message, /404; check its address/)
})

test('with bearer tokens, no cookie and no exposed header is needed', async (t) => {
  const app = await start(t, { plugins: [bearer()], disabledPaths: ['/token'] })
  const tab = createDevice(app.server).openTab({ provider: undefined })
  let token = ''
  const client = createAuthClient({
    baseURL: BASE_URL,
    fetchOptions: {
      async customFetchImpl(...request) {
        const response = await createBrowser(app.auth).fetch(...request)
        response.headers.delete('set-auth-jwt')
        return response
      },
      auth: { type: 'Bearer', token: () => token },
      onSuccess: ({ response }) => void (token = response.headers.get('set-auth-token') ?? token),
      throw: true,
    },
    plugins: [localFirstIdentityClient({ session: tab.session })],
  })
  const { id } = await tab.write('first')
  await client.signUp.email(newUser())
  assert.deepEqual(await tab.read(), { status: 200, id, login: id, notes: ['first'] })
  await client.signOut()
  assert.deepEqual((await tab.read()).notes, [])
})

test('a login that died on the server can be signed out of', async (t) => {
  const app = await start(t)
  const { internalAdapter } = await app.auth.$context
  for (const end of ['deleteUserSessions', 'deleteUser']) {
    for (const leave of [({ session }) => session.signOut(), ({ client }) => client.signOut()]) {
      const { page, id } = await signUp(app)
      await internalAdapter[end](id)
      await leave(page)
      await assertNewGuest(page, id)
    }
  }
})

test('without the server plugin, linking keeps the id', async () => {
  const startAuth = async () => ({
    auth: betterAuth({
      baseURL: BASE_URL,
      secret: 'a secret for tests only: 8f2b1c9d4e7a6053',
      database: (await memory()).database,
      emailAndPassword: { enabled: true },
      plugins: [jwt()],
    }),
  })
  const { page, id } = await signUp(await startWith(startAuth, { subIsId: false }))
  assert.notEqual(await page.browser.userId(), id)
  assert.deepEqual([page.who(), (await page.read()).notes], [['signed-in', id], ['first']])
})

test('a session takes one provider', () => {
  const provider = { getToken() {}, signOut() {} }
  const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/link', provider })
  const plugins = [localFirstIdentityClient({ session })]
  assert.throws(() => createAuthClient({ baseURL: BASE_URL, plugins }), { code: 'invalid-option' })
  const both = { session, getProof: () => null }
  assert.throws(() => localFirstIdentityClient(both), { code: 'invalid-option' })
})
