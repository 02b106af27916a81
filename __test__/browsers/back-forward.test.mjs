// A page that comes back from the back-forward cache, after a page without a session has signed out.
// demo.test.mjs has a sign-out by the next page's session.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { eventually } from '../support/eventually.mjs'
import { chromium } from '../support/puppeteer.mjs'
import { visitAndGoBack } from './back-forward.mjs'
import { guestOf, notesOf, shows, signUp, startSite, userOf } from './site.mjs'

async function signOutAtServer() {
  const headers = { 'content-type': 'application/json' }
  return (await fetch('/api/auth/sign-out', { method: 'POST', headers, body: '{}' })).status
}

// Without cookies, nothing tells the page whether its login was signed out or has expired.
for (const [cookies, status] of [
  [true, 'guest'],
  [undefined, 'session-ended'],
]) {
  test(`Chromium: Back after a sign-out shows ${status}`, chromium.needed, async (t) => {
    const site = await startSite(t, { blank: '' }, { cookies })
    const page = await (await chromium.newProfile(t))(site.url)
    const id = await guestOf(page)
    await signUp(page)
    await shows(page, 'signed-in', id)
    await notesOf(page, 'private')

    await visitAndGoBack(page, `${site.url}/blank`, async () => {
      assert.equal(await page.evaluate(signOutAtServer), 200)
    })
    await eventually(async () => (await userOf(page)).status, status)
    if (cookies) assert.deepEqual(await notesOf(page), [])
    else await assert.rejects(notesOf(page), /sign in again/i)
  })
}
