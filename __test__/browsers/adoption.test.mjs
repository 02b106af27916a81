import assert from 'node:assert/strict'
import { test } from 'node:test'
import { anonymous } from 'better-auth/plugins'
import { bundle } from '../support/browser.mjs'
import { chromium } from '../support/puppeteer.mjs'
import { ALICE, guestOf, notesOf, PAGE, shows, startSite } from './site.mjs'

// It signs in as it loads, before its session has heard from the server.
const signsIn = await bundle(`${PAGE}
  app.signedIn = authClient.signIn.email(${JSON.stringify(ALICE)})`)

test("Chromium keeps the data of the anonymous plugin's users", chromium.needed, async (t) => {
  const site = await startSite(t, { old: '', signsIn }, { plugin: { guestUsers: true } })
  site.serveEarlier('/earlier', [anonymous()])

  /** A new browser, which gets a session and a note from the app as it was before the switch. */
  async function fromBefore(path, body, text) {
    const page = await (await chromium.newProfile(t))(`${site.url}/old`)
    const { user } = await page.evaluate(
      async (url, body) => {
        const headers = { 'content-type': 'application/json' }
        return (await fetch(url, { method: 'POST', headers, body })).json()
      },
      `/earlier${path}`,
      JSON.stringify(body),
    )
    site.notes.push({ owner: user.id, text })
    return { page, id: user.id }
  }

  const returning = await fromBefore('/sign-in/anonymous', {}, 'returning')
  await returning.page.goto(site.url)
  assert.deepEqual(await notesOf(returning.page), ['returning'])
  assert.equal(await site.auth.resolveId(returning.id), await guestOf(returning.page))

  const alice = await fromBefore('/sign-up/email', ALICE, 'own')
  const { page } = await fromBefore('/sign-in/anonymous', {}, 'anonymous')
  await page.goto(`${site.url}/signsIn`)
  assert.equal(await page.evaluate(async () => (await window.app.signedIn).error), null)
  await shows(page, 'signed-in', alice.id)
  assert.deepEqual(await notesOf(page), ['own', 'anonymous'])
})
