// The cookies over HTTPS, where they have other names and flags than on plain HTTP.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { eventually } from '../support/eventually.mjs'
import { chromium, firefox } from '../support/puppeteer.mjs'
import { guestOf, notesOf, shows, signOut, signUp, startSite, visitorOf } from './site.mjs'

const PREFIX = 'local-first.my-app'

/** This package's cookies, as the browser has stored them. */
async function cookiesOf(page) {
  const cookies = (await page.browserContext().cookies()).filter(({ name }) =>
    name.includes(PREFIX),
  )
  const flagsOf = ({ domain, path, secure, httpOnly }) => ({ domain, path, secure, httpOnly })
  return Object.fromEntries(cookies.map((cookie) => [cookie.name, flagsOf(cookie)]))
}

for (const browser of [chromium, firefox]) {
  test(`${browser.name}: over HTTPS, __Host- cookies name each user`, browser.needed, async (t) => {
    const site = await startSite(t, { blank: '' }, { isHttps: true })
    const open = await browser.newProfile(t)
    const page = await open(site.url)
    const flags = { domain: new URL(site.url).hostname, path: '/', secure: true }
    const [hidden, readable] = [true, false].map((httpOnly) => ({ ...flags, httpOnly }))

    const id = await guestOf(page)
    await eventually(() => visitorOf(page), id)
    assert.deepEqual(await cookiesOf(page), {
      [`__Host-${PREFIX}.token`]: hidden,
      [`__Host-${PREFIX}.id`]: readable,
    })

    await signUp(page)
    await shows(page, 'signed-in', id)
    await notesOf(page, 'first')
    assert.equal(await visitorOf(page), id)
    const signedIn = await cookiesOf(page)
    assert.deepEqual(signedIn[`__Host-${PREFIX}.login`], readable)
    assert.equal(signedIn[`__Host-${PREFIX}.id`], undefined)
    for (const [name, { secure }] of Object.entries(signedIn)) assert.ok(secure, name)

    // A sibling subdomain can set only a cookie without the prefix, and that must not count.
    const sibling = await open(`${site.url.replace('shop.', 'blog.')}/blank`)
    const line = `${PREFIX}.login=out; Domain=app.localhost; Path=/; Secure`
    await sibling.evaluate((line) => (document.cookie = line), line)
    await sibling.close()
    await eventually(() => page.evaluate(() => document.cookie.includes('.login=out')), true)
    const profile = page.browserContext()
    const isLogin = ({ name }) => /better-auth|^__Host-.*login$/.test(name)
    await profile.deleteCookie(...(await profile.cookies()).filter(isLogin))
    await page.reload()
    await shows(page, 'session-ended', id)

    await signOut(page)
    const next = await guestOf(page)
    assert.notEqual(next, id)
    await eventually(() => visitorOf(page), next)
  })
}
