import assert from 'node:assert/strict'
import { test } from 'node:test'
import { oAuthProxy } from 'better-auth/plugins'
import { newDevice, newEmail, startApp } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { followProvider } from './support/routes.mjs'

const PRODUCTION = 'http://localhost:4000'

const begin = (browser, proofToken) =>
  browser.post('/sign-in/social', {
    provider: 'stand-in',
    loginHint: newEmail(),
    callbackURL: '/home',
    proofToken,
  })

const SET_UPS = {
  async skipStateCookieCheck(t, plugin) {
    const app = await startApp(t, { plugin, account: { skipStateCookieCheck: true } })
    return { app, finish: followProvider }
  },

  async oAuthProxy(t, plugin) {
    const plugins = [oAuthProxy({ productionURL: PRODUCTION, currentURL: BASE_URL })]
    const app = await startApp(t, { plugin, plugins })
    // Production's part only decrypts and exchanges the code, so this handler can play it too.
    async function finish(browser, started) {
      const atProvider = await fetch(started.body.url, { redirect: 'manual' })
      const callback = atProvider.headers.get('location')
      assert.ok(callback.startsWith(PRODUCTION))
      const atProduction = await app.auth.handler(new Request(callback))
      return browser.get(atProduction.headers.get('location'))
    }
    return { app, finish }
  },
}

for (const [name, start] of Object.entries(SET_UPS)) {
  test(`with ${name}, a proof counts only in the browser that sent it`, async (t) => {
    const { app, finish } = await start(t)
    const { id, proof } = newDevice()
    const [first, second] = [app.browser(), app.browser()]
    assert.equal((await finish(second, await begin(first, proof()))).code, 'PROOF_REQUIRED')

    await begin(second, newDevice().proof())
    assert.equal((await finish(second, await begin(first, proof()))).code, 'PROOF_REQUIRED')
    assert.deepEqual(await app.userIds(), [])

    await finish(first, await begin(first, proof()))
    assert.equal(await first.userId(), id)
  })

  test(`with ${name} and required: false, the other browser gets an ordinary id`, async (t) => {
    const { app, finish } = await start(t, { required: false })
    const second = app.browser()
    await finish(second, await begin(app.browser(), newDevice().proof()))
    assert.match(await second.userId(), /^[A-Za-z0-9]{32}$/)
  })

  test(`with ${name}, the state has the form that version 0.1.0 stored`, async (t) => {
    const { app } = await start(t)
    const { id, proof } = newDevice()
    const browser = app.browser()
    await begin(browser, proof())
    const [{ value }] = await app.rows('verification')
    assert.deepEqual(JSON.parse(value).serverContext, { localFirstIdentityV1: { id } })
    assert.deepEqual([...browser.cookies.keys()], ['better-auth.state'])
  })
}
