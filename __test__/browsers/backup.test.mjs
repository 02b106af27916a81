// `cookies.backup` in real browsers, over HTTPS.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveUserId, generateSecret } from 'local-first-identity'
import { bundle } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { chromium, firefox } from '../support/puppeteer.mjs'
import { cookieToken } from '../cookies/support.mjs'
import { MARK_SCRIPT_COOKIES, purge } from './purge.mjs'
import { released } from './released.mjs'
import { guestOf, notesOf, PAGE, shows, signUp, startSite, userOf, visitorOf } from './site.mjs'

const OWN_STORES = `
  import { BrowserAuthSecretStore, createLocalFirstSession } from 'local-first-identity/client'
  window.store = new BrowserAuthSecretStore({ key: 'own' })
  const storage = Object.fromEntries(['getItem', 'setItem', 'removeItem'].map((method) =>
    [method, (key, value) => localStorage[method]('own ' + key, value)]))
  window.session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/api/link', store, storage })
  session.getSnapshot()`
const NO_SESSION = `import * as client from 'local-first-identity/client'; window.client = client`

const scripts = {
  '': MARK_SCRIPT_COOKIES + (await bundle(PAGE)),
  released: MARK_SCRIPT_COOKIES + released,
  'own-stores': MARK_SCRIPT_COOKIES + (await bundle(OWN_STORES)),
  'no-session': await bundle(NO_SESSION),
  blank: '',
}

/** Gives the tab's guest, once their cookies have arrived. */
async function backedUp(page) {
  const id = await guestOf(page)
  const { secret } = await page.evaluate(() => window.session.getSnapshot())
  await eventually(async () => {
    const cookies = await page.browserContext().cookies()
    const values = cookies.filter(({ session }) => !session).map(({ value }) => value)
    return [id, secret].filter((value) => !values.includes(value))
  }, [])
  return id
}

/** Opens the site in this tab, and gives the guest whom it shows. */
const visit = async (page, url) => (await page.goto(url), guestOf(page))

const errorOf = (page) => page.evaluate(() => window.session.getSnapshot().error?.code)
const discard = (page) => page.evaluate(() => window.session.signOut({ discardSecret: true }))

for (const browser of [chromium, firefox]) {
  /** Starts with a guest who has written a note. */
  const scenario = (name, run, { path = '', backup = true } = {}) =>
    test(`${browser.name}: ${name}`, browser.needed, async (t) => {
      const site = await startSite(t, scripts, { isHttps: true, cookies: { backup } })
      const openTab = await browser.newProfile(t)
      const page = await openTab(`${site.url}/${path}`)
      await notesOf(page, 'first')
      const id = await (backup && path !== 'released' ? backedUp : guestOf)(page)
      await run({ site, openTab, page, id })
    })

  // What these test doesn't depend on the browser, so one is enough.
  const scenarioOnce = browser === chromium ? scenario : () => {}

  scenarioOnce(
    'without the backup, the purge leaves a new guest',
    async ({ site, page, id }) => {
      await eventually(() => visitorOf(page), id)
      await purge(page)
      assert.notEqual(await visit(page, site.url), id)
    },
    { backup: false },
  )

  scenario('tabs that open at once after a purge show the same guest as before', async (run) => {
    const { site, openTab, page, id } = run
    const { headers } = await page.evaluate(async () =>
      (await window.session.fetch('/api/echo')).json(),
    )
    assert.doesNotMatch(headers.cookie, /backup/)
    assert.doesNotMatch(await page.evaluate(() => document.cookie), /backup/)

    await purge(page)
    const tabs = [page, await openTab(`${site.url}/blank`), await openTab(`${site.url}/blank`)]
    assert.deepEqual(await Promise.all(tabs.map((tab) => visit(tab, site.url))), [id, id, id])
    for (const tab of tabs) assert.deepEqual(await notesOf(tab), ['first'])

    for (const tab of tabs.slice(1)) await tab.close()
    await purge(page)
    assert.equal(await visit(page, site.url), id)
  })

  scenario('while the link route is down, a purged page stays loading', async (run) => {
    const { site, page, id } = run
    await purge(page)
    site.isLinkDown = true
    for (let load = 0; load < 2; load++) {
      await page.goto(site.url)
      await eventually(() => errorOf(page), 'link-failed')
      assert.deepEqual(await userOf(page), { status: 'loading', id: null })
    }
    await assert.rejects(notesOf(page, 'lost'), /linkUrl did not answer/)
    site.isLinkDown = false
    await shows(page, 'guest', id)
    assert.equal(await errorOf(page), undefined)
    assert.deepEqual(await notesOf(page), ['first'])
  })

  scenarioOnce(
    'a sign-up right after a purge keeps the id, which is not restored again',
    async (run) => {
      const { site, page, id } = run
      await purge(page)
      await page.goto(site.url)
      await signUp(page)
      await shows(page, 'signed-in', id)

      // As if the id had been spent on another device, and this browser had never heard of it.
      await purge(page)
      const profile = page.browserContext()
      const others = (await profile.cookies()).filter(({ name }) => !name.includes('backup'))
      await profile.deleteCookie(...others)
      const cookie = `__Host-local-first.my-app.id=${id}; Path=/; Secure`
      await page.evaluate((line) => (document.cookie = line), cookie)
      assert.notEqual(await visit(page, site.url), id)
    },
  )

  scenario('a guest who was discarded offline, in either release, stays gone', async (run) => {
    const { site, page } = run
    for (const path of ['', 'released']) {
      const id = await backedUp(page)
      assert.equal(await visit(page, `${site.url}/${path}`), id)
      site.isLinkDown = true
      await discard(page)
      await purge(page)
      site.isLinkDown = false
      assert.notEqual(await visit(page, site.url), id)
    }
  })

  scenarioOnce('a guest whose secret was cleared outside a session stays gone', async (run) => {
    const { site, page } = run
    for (const clear of [
      () => window.client.BrowserAuthSecretStore.clearSecret({ appId: 'my-app' }),
      () =>
        window.client.createLocalFirstAuth({ appId: 'my-app' }).signOut({ discardSecret: true }),
    ]) {
      const id = await backedUp(page)
      await page.goto(`${site.url}/no-session`)
      await page.evaluate(clear)
      await purge(page)
      assert.notEqual(await visit(page, site.url), id)
    }
  })

  scenario(
    'a guest of the last release gets a backup, and their old tab follows the restored one',
    async ({ site, openTab, page: oldTab, id }) => {
      await eventually(() => visitorOf(oldTab), id)
      const newTab = await openTab(site.url)
      assert.equal(await backedUp(newTab), id)
      assert.deepEqual(await notesOf(oldTab), ['first'])

      await oldTab.goto(`${site.url}/blank`)
      await purge(newTab)
      assert.equal(await visit(newTab, site.url), id)
      assert.equal(await visit(oldTab, `${site.url}/released`), id)
    },
    { path: 'released' },
  )

  scenarioOnce(
    "an app's own stores get the guest back after a purge, but not after clearSecret",
    async ({ site, page, id }) => {
      const url = `${site.url}/own-stores`
      await purge(page)
      assert.equal(await visit(page, url), id)
      await page.evaluate(() => window.store.clearSecret())
      assert.notEqual(await visit(page, url), id)
    },
    { path: 'own-stores' },
  )

  scenario('a sibling subdomain can neither plant a guest nor read one', async (run) => {
    const { site, openTab, page, id } = run
    const secret = generateSecret()
    const planted = { secret, id: deriveUserId(secret) }
    const sibling = await openTab(`${site.url.replace('shop.', 'blog.')}/blank`)
    async function attack(link, { id, secret }, cookieToken) {
      for (const prefix of ['', '__Secure-', '__Host-']) {
        const name = `${prefix}local-first.my-app`
        const scope = 'Domain=app.localhost; Secure; Max-Age=600'
        document.cookie = `${name}.id=${id}; Path=/; ${scope}`
        document.cookie = `${name}.backup=${secret}; Path=/api/link; ${scope}`
      }
      async function post(fields) {
        const body = JSON.stringify({ link: false, ...fields })
        const response = await fetch(link, { method: 'POST', credentials: 'include', body })
        return (await response.json()).code
      }
      const backup = { secret, path: '/api/link' }
      return [await post({ readBackup: true }), await post({ cookieToken, backup })]
    }
    const link = `${site.url}/api/link`
    const answers = await sibling.evaluate(attack, link, planted, cookieToken(planted))
    assert.deepEqual(answers, ['mode-not-allowed', 'mode-not-allowed'])
    const arrived = await page.evaluate(() => document.cookie)
    assert.ok(arrived.includes(planted.id))

    await purge(page)
    assert.equal(await visit(page, site.url), id)

    // With no guest of its own, the browser has only the planted cookies to offer.
    site.isLinkDown = true
    await discard(page)
    await purge(page)
    site.isLinkDown = false
    assert.ok(![id, planted.id].includes(await visit(page, site.url)))
  })
}
