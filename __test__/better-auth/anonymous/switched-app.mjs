// An app that ran on BetterAuth's real anonymous plugin, and has switched to ours.
import assert from 'node:assert/strict'
import { passkey } from '@better-auth/passkey'
import { betterAuth } from 'better-auth'
import { createAuthClient } from 'better-auth/client'
import { admin, anonymous, emailOTP, jwt, magicLink } from 'better-auth/plugins'
import { mintLocalFirstToken } from 'local-first-identity'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import * as server from 'local-first-identity/server'
import { APP_ID, createBrowser as createDevice } from '../../client/session/world.mjs'
import { newDevice, newEmail, PASSWORD } from '../support/app.mjs'
import { BASE_URL, createBrowser } from '../support/browser.mjs'
import { inMemory } from './databases.mjs'

/**
 * `keepsPlugin` leaves the anonymous plugin installed, and `anonymous` holds its options. `plugin`
 * holds our plugin's, `auth` BetterAuth's, and `authenticator` the authenticator's.
 */
export async function switchApp(t, settings = {}) {
  const { open = inMemory, keepsPlugin = false, plugin = { guestUsers: true } } = settings
  const { makePlugin = (authenticator) => localFirstIdentity({ authenticator, ...plugin }) } =
    settings
  const app = { events: [], merges: [], logs: [], inbox: new Map(), skew: 0, beforeMerge() {} }
  const optionsWith = (...plugins) => ({
    baseURL: BASE_URL,
    secret: 'a secret for tests only: 8f2b1c9d4e7a6053',
    logger: { level: 'error', log: (level, message) => app.logs.push(String(message)) },
    emailAndPassword: {
      enabled: true,
      password: { hash: async (text) => text, verify: async (it) => it.hash === it.password },
    },
    ...settings.auth,
    plugins: [
      ...plugins,
      admin(),
      jwt(settings.jwt),
      passkey(),
      emailOTP({ sendVerificationOTP: ({ email, otp }) => app.inbox.set(email, otp) }),
      magicLink({ sendMagicLink: ({ email, url }) => app.inbox.set(email, url) }),
      ...(settings.auth?.plugins ?? []),
    ],
  })
  const oldOptions = optionsWith(anonymous(settings.anonymous))
  const connect = await open(t, oldOptions)
  const { database, addNote, rows } = await connect()
  const before = betterAuth({ ...oldOptions, database })

  /** Replaces the server's process. The new one loses its database once `isDead` says so. */
  async function restart(isDead) {
    await app.authenticator?.close()
    const { database, accounts, pool } = await connect(isDead)
    const authenticator = server.createAuthenticator({
      localFirst: { appId: APP_ID },
      providers: [server.providers.betterAuth({ baseURL: BASE_URL })],
      now: () => Date.now() / 1000 + app.skew,
      onEvent: (event) => app.events.push(event),
      ...settings.authenticator,
      accounts: {
        ...accounts,
        async onMerge(merge) {
          await app.beforeMerge(merge)
          await accounts.onMerge(merge)
          app.merges.push(merge)
        },
        ...settings.authenticator?.accounts,
      },
    })
    const ours = await makePlugin(authenticator)
    const options = optionsWith(...(keepsPlugin ? [anonymous(settings.anonymous)] : []), ours)
    Object.assign(app, { authenticator, pool, auth: betterAuth({ ...options, database }) })
    await app.auth.$context
  }
  await restart()
  t.after(() => app.authenticator.close())

  const current = { handler: (request) => app.auth.handler(request) }
  const notesOf = async (id) =>
    (await rows('notes')).flatMap(({ owner, text }) => (owner === id ? [text] : [])).sort()

  async function handle(request) {
    if (request.url.includes('/link')) return server.handleLink(app.authenticator, request)
    const caller = await app.authenticator.authenticate(request)
    if (!caller.ok) return server.refusalResponse(caller)
    if (request.method === 'POST') await addNote(caller.id, await request.text())
    return Response.json({ id: caller.id, notes: await notesOf(caller.id) })
  }

  /** A browser with the cookies that `use` got from the app before the switch. */
  async function fromBefore(use) {
    const [old, browser] = [createBrowser(before), createBrowser(current)]
    const { body } = await use(old)
    for (const [name, value] of old.cookies) browser.cookies.set(name, value)
    return Object.assign(browser, { id: body.user.id })
  }

  return Object.assign(app, {
    before,
    restart,
    addNote,
    notesOf,
    rows,
    browser: () => createBrowser(current),
    hasUser: async (id) => (await rows('user')).some((user) => user.id === id),
    hasSession: async (id) => (await rows('session')).some(({ userId }) => userId === id),
    eventsOf: (type) => app.events.filter((event) => event.type === type),

    /** A user of the anonymous plugin, who has the note "old". */
    async oldVisitor() {
      const browser = await fromBefore((old) => old.post('/sign-in/anonymous', {}))
      await addNote(browser.id, 'old')
      return browser
    },
    async oldUser() {
      const login = { email: newEmail(), password: PASSWORD }
      const browser = await fromBefore((old) => old.post('/sign-up/email', { ...login, name: 'N' }))
      await addNote(browser.id, 'own')
      return Object.assign(browser, { login })
    },

    /** The request that a page sends. Gives the device, with the answer's `status`. */
    async adopt(browser, device = newDevice(), headers) {
      const body = { proofToken: device.proof() }
      return { ...device, ...(await browser.post('/local-first-identity/adopt', body, headers)) }
    },
    async link(browser, { secret }) {
      const { token } = (await browser.get('token')).body
      const audience = ['link', APP_ID, BASE_URL, await browser.userId()].join('\n')
      return app.authenticator.link(token, mintLocalFirstToken(secret, audience, 60))
    },

    /** Lets the timed repeats fall due, and runs them. */
    async finishRepeats() {
      for (let round = 0; round < 2; round++) {
        assert.deepEqual((await app.authenticator.finishPending()).failed, [])
        app.skew += 1000
      }
      assert.deepEqual((await app.authenticator.finishPending()).failed, [])
      app.skew = 0
    },

    /** A page on a device that can't store a secret, and so has no guest. */
    openWithoutGuest(browser) {
      const device = createDevice({ handle })
      device.beforeWrite = () => {
        throw Object.assign(new Error('No room'), { code: 'storage-full' })
      }
      return app.openPage(browser, device)
    },

    /** A page of the new app, on a device that has not seen one yet unless `device` is given. */
    openPage(browser, device = createDevice({ handle })) {
      const tab = device.openTab({ provider: undefined })
      const calls = []
      const customFetchImpl = (url, init) => {
        calls.push(new URL(url).pathname.replace('/api/auth', ''))
        return browser.fetch(url, init)
      }
      const client = createAuthClient({
        baseURL: BASE_URL,
        fetchOptions: { customFetchImpl },
        plugins: [localFirstIdentityClient({ session: tab.session })],
      })
      return Object.assign(tab, { client, device, calls })
    },
  })
}
