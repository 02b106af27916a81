// The backup cookie and pairing in WebKitGTK, which has Safari's engine but not its cookie store.
// It needs Debian's webkit2gtk-driver: xvfb-run node __test__/browsers/webkit.mjs
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { test } from 'node:test'
import { bundle } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { listen } from '../support/server.mjs'
import { MARK_SCRIPT_COOKIES, removeScriptData } from './purge.mjs'
import { guestOf, notesOf, PAGE, shows, startSite, userOf } from './site.mjs'

/** A browser with one tab, which has the two methods of puppeteer's that site.mjs uses. */
async function openWebKit(t) {
  const { url, stop } = await listen(t)
  await stop()
  const driver = spawn('WebKitWebDriver', [`--port=${new URL(url).port}`], { stdio: 'ignore' })
  await once(driver, 'spawn')
  let session = ''
  t.after(() => call('DELETE', '').finally(() => driver.kill()))

  async function call(method, path, body) {
    const response = await fetch(url + session + path, { method, body: JSON.stringify(body) })
    const { value } = await response.json()
    if (!response.ok) throw new Error(`${value.error}: ${value.message}`)
    return value
  }
  await eventually(async () => (await call('GET', '/status')).ready, true)
  const capabilities = { alwaysMatch: { acceptInsecureCerts: true } }
  session = `/session/${(await call('POST', '/session', { capabilities })).sessionId}`
  return {
    goto: (url) => call('POST', '/url', { url }),
    evaluate: (run, ...args) =>
      call('POST', '/execute/sync', { script: `return (${run})(...arguments)`, args }),
    cookies: () => call('GET', '/cookie'),
  }
}

test('WebKit: a guest outlives a purge and an outage, and goes to a second browser', async (t) => {
  const page = `${PAGE}
    import * as client from 'local-first-identity/client'
    window.client = client`
  const scripts = { '': MARK_SCRIPT_COOKIES + (await bundle(page)), blank: '' }
  const options = { isHttps: true, cookies: { backup: true }, guests: { pairing: true } }
  const site = await startSite(t, scripts, options)
  const laptop = await openWebKit(t)
  await laptop.goto(site.url)
  const id = await guestOf(laptop)
  await notesOf(laptop, 'first')
  await laptop.evaluate(() => window.session.getToken())

  await laptop.goto(`${site.url}/blank`)
  const written = (await laptop.cookies()).filter(({ expiry }) => !expiry).map(({ name }) => name)
  await laptop.evaluate(removeScriptData, written)
  site.isLinkDown = true
  await laptop.goto(site.url)
  const errorOf = () => laptop.evaluate(() => window.session.getSnapshot().error?.code)
  await eventually(errorOf, 'link-failed')
  assert.equal((await userOf(laptop)).status, 'loading')
  site.isLinkDown = false
  await shows(laptop, 'guest', id)

  const code = await laptop.evaluate(
    async () => (await window.client.createPairingCode(window.session)).code,
  )
  const phone = await openWebKit(t)
  await phone.goto(site.url)
  assert.notEqual(await guestOf(phone), id)
  await phone.evaluate(
    (code) => window.client.redeemPairingCode(window.session, code, { discardSecret: true }),
    code,
  )
  assert.deepEqual(await notesOf(phone), ['first'])
})
