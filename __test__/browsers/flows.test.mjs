// The session's main flows, in each browser.
/* global session */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveUserId } from 'local-first-identity'
import { eventually } from '../support/eventually.mjs'
import { chromium, firefox } from '../support/puppeteer.mjs'
import {
  callsOf,
  guestOf,
  notesOf,
  shows,
  signIn,
  signOut,
  signUp,
  startSite,
  userOf,
  visitorOf,
} from './site.mjs'

/** Each gets the site, `open` for a tab of one device, and `newDevice` for another such function. */
const FLOWS = {
  async 'tabs that make the first visit together share one guest, who outlives a reload'({ open }) {
    const tabs = await Promise.all([open(), open(), open()])
    const id = await guestOf(tabs[0])
    for (const tab of tabs) await shows(tab, 'guest', id)
    assert.equal(deriveUserId(await tabs[1].evaluate(() => session.getSnapshot().secret)), id)
    await notesOf(tabs[1], 'first')
    await tabs[0].reload()
    assert.deepEqual([await notesOf(tabs[0]), await guestOf(tabs[0])], [['first'], id])
  },

  async "a sign-up keeps the id, and a second device's guest is merged"({ open, newDevice }) {
    const laptop = await open()
    await notesOf(laptop, 'from the laptop')
    const id = await guestOf(laptop)
    await signUp(laptop)
    await shows(laptop, 'signed-in', id)

    const phone = await (await newDevice())()
    await notesOf(phone, 'from the phone')
    const from = await guestOf(phone)
    await signIn(phone)
    await shows(phone, 'signed-in', id)
    await eventually(
      () => callsOf(phone),
      [{ confirmMerge: { from } }, { onMerge: { from, to: id } }],
    )
    assert.deepEqual(await notesOf(laptop), ['from the laptop', 'from the phone'])
    assert.deepEqual(await callsOf(laptop), [])
  },

  async 'a sign-in and a sign-out reach the other tab, and the data is wiped once'({ open }) {
    const tabs = [await open(), await open()]
    const [other, front] = tabs
    const id = await guestOf(front)
    await signUp(front)
    await shows(other, 'signed-in', id)
    await signOut(front)
    const next = await guestOf(front)
    assert.notEqual(next, id)
    await shows(other, 'guest', next)
    const calls = async () => (await Promise.all(tabs.map(callsOf))).flat()
    await eventually(calls, [{ onLeave: { id, reason: 'signed-out' } }])
    assert.deepEqual(await notesOf(other), [])
    assert.ok(!(await other.evaluate(() => window.app.statuses)).includes('session-ended'))
  },

  async 'the cookies name the guest, then the account, then the next guest'({ site, open }) {
    const page = await open()
    async function assertCookiesNameUser() {
      await page.evaluate(() => session.getToken())
      const { id } = await userOf(page)
      await eventually(() => visitorOf(page), id)
      const navigated = await open(`${site.url}/visitor`)
      assert.equal(await navigated.evaluate(() => document.body.textContent), id)
      await navigated.close()
      assert.doesNotMatch(await page.evaluate(() => document.cookie), /token/)
      return id
    }
    const id = await assertCookiesNameUser()
    await signUp(page)
    assert.equal(await assertCookiesNameUser(), id)
    await signOut(page)
    assert.notEqual(await assertCookiesNameUser(), id)
  },

  async 'the next page finishes a sign-out that never reached the server'({ site, open }) {
    const first = await open()
    await signUp(first)
    const { id } = await userOf(first)
    await new Promise((resolve) => {
      site.beforeSignOut = () => (resolve(), new Promise(() => {}))
      void first.evaluate(() => void session.signOut())
    })
    await first.close()
    site.beforeSignOut = () => {}

    const next = await open()
    await eventually(() => visitorOf(next), await guestOf(next))
    await signIn(next)
    await shows(next, 'signed-in', id)
  },

  async 'the copy in IndexedDB outlives localStorage.clear()'({ site, open }) {
    const hasCopyOf = (page, text) =>
      page.evaluate(async (text) => {
        const done = (request) =>
          new Promise((resolve) => (request.onsuccess = () => resolve(request.result)))
        const name = 'local-first-identity'
        const database = await done(indexedDB.open(name))
        const copies = await done(database.transaction(name).objectStore(name).getAll())
        database.close()
        return JSON.stringify(copies).includes(text)
      }, text)
    const page = await open()
    async function clearAndReturn() {
      await page.goto(`${site.url}/visitor`)
      await page.evaluate(() => localStorage.clear())
      await page.goto(site.url)
    }
    const id = await guestOf(page)
    const secret = await page.evaluate(() => session.getSnapshot().secret)
    await eventually(() => hasCopyOf(page, secret), true)
    await clearAndReturn()
    assert.equal(await guestOf(page), id)

    await signUp(page)
    await eventually(() => hasCopyOf(page, secret), false)
    await clearAndReturn()
    await shows(page, 'signed-in', id)
  },

  async 'session.fetch is fetch with a token, for a guest and for an account'({ open }) {
    const page = await open()
    const id = await guestOf(page)
    async function compare() {
      // Without cookies, only the token can name the user.
      const send = async (url, init) =>
        (await session.fetch(url, { credentials: 'omit', ...init })).json()
      const headers = { 'content-language': 'de' }
      const form = new FormData()
      form.append('file', new Blob(['in a form']))
      const answers = [
        await send('/api/echo?a=1', { method: 'PUT', headers, body: 'plain' }),
        await send(new Request('/api/echo', { method: 'POST', body: 'in a Request' })),
        await send('/api/echo', { method: 'POST', body: form }),
        await send('/api/echo', { method: 'POST', body: 'kept alive', keepalive: true }),
        await send('/api/redirect', { method: 'POST', body: 'dropped' }),
      ]
      const aborted = await send('/api/echo', { signal: AbortSignal.abort() }).catch(
        ({ name }) => name,
      )
      return { answers, aborted }
    }
    for (const isSignedIn of [false, true]) {
      if (isSignedIn) await signUp(page)
      const { answers, aborted } = await page.evaluate(compare)
      const [plain, request, form, keptAlive, redirected] = answers
      assert.deepEqual(
        answers.map((answer) => answer.id),
        Array(5).fill(id),
      )
      assert.deepEqual([plain.url, plain.headers['content-language']], ['/api/echo?a=1', 'de'])
      assert.deepEqual(
        [plain.body, request.body, keptAlive.body],
        ['plain', 'in a Request', 'kept alive'],
      )
      assert.match(form.body, /in a form/)
      assert.deepEqual([redirected.method, aborted], ['GET', 'AbortError'])
    }
  },
}

for (const browser of [firefox, chromium]) {
  for (const [name, flow] of Object.entries(FLOWS)) {
    test(`${browser.name}: ${name}`, browser.needed, async (t) => {
      const site = await startSite(t)
      async function newDevice() {
        const openTab = await browser.newProfile(t)
        return (url = site.url) => openTab(url)
      }
      await flow({ site, open: await newDevice(), newDevice })
    })
  }
}
