import assert from 'node:assert/strict'
import { test } from 'node:test'
import { newDevice, newEmail, startApp } from './support/app.mjs'

const COOKIE = 'better-auth.local_first_claim'

async function askForLink(app, proofToken, { browser = app.browser(), email = newEmail() } = {}) {
  const { status } = await browser.post('/sign-in/magic-link', { email, proofToken })
  assert.equal(status, 200)
  return { browser, email, link: app.inbox.get(email) }
}

test('a link opened in another browser has no proof, and the error says so', async (t) => {
  const app = await startApp(t)
  const { link } = await askForLink(app, newDevice().proof())
  const { code, message } = await app.browser().get(link)
  assert.equal(code, 'PROOF_REQUIRED')
  assert.match(message, /same browser/)
  assert.deepEqual(await app.userIds(), [])
})

test("a link to someone else's address does not get this browser's id", async (t) => {
  const app = await startApp(t)
  const { id, proof } = newDevice()
  const { browser, link } = await askForLink(app, proof())
  const foreign = await askForLink(app, undefined)
  assert.equal((await browser.get(foreign.link)).code, 'PROOF_REQUIRED')
  await browser.get(link)
  assert.deepEqual(await app.userIds(), [id])
  assert.ok(!browser.cookies.has(COOKIE))
})

test('the address may be typed in any letter case', async (t) => {
  const app = await startApp(t)
  const { id, proof } = newDevice()
  const { browser, link } = await askForLink(app, proof(), { email: 'Mixed.Case@Example.com' })
  await browser.get(link)
  assert.equal(await browser.userId(), id)
})

test('an edited or unsigned cookie chooses no id', async (t) => {
  const app = await startApp(t)
  const { id, proof } = newDevice()
  const wanted = newDevice().id
  const edits = [(value) => value, (value) => value.replace(/\.[^.]+$/, ''), () => wanted]
  for (const edit of edits) {
    const { browser, link } = await askForLink(app, proof())
    assert.ok(browser.cookies.get(COOKIE).includes(id))
    browser.cookies.set(COOKIE, edit(browser.cookies.get(COOKIE).replace(id, wanted)))
    assert.equal((await browser.get(link)).code, 'PROOF_REQUIRED')
  }
  assert.deepEqual(await app.userIds(), [])
})

test('the cookie counts on no other route', async (t) => {
  const app = await startApp(t)
  const { browser, email } = await askForLink(app, newDevice().proof())
  assert.equal((await browser.post('/invite/accept', { email })).code, 'PROOF_REQUIRED')
})

test('the cookie lasts as long as its link, and a kept copy no longer', async (t) => {
  const app = await startApp(t, { linkSeconds: 3600 })
  const { id, proof } = newDevice()
  const first = await askForLink(app, proof(60))
  const second = await askForLink(app, newDevice().proof(60))
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() + 3_000_000 })
  await first.browser.get(first.link)
  assert.equal(await first.browser.userId(), id)

  t.mock.timers.tick(700_000)
  const { link } = await askForLink(app, undefined, { email: second.email })
  assert.equal((await second.browser.get(link)).code, 'PROOF_REQUIRED')
})

test('the latest request for a link decides', async (t) => {
  const app = await startApp(t, { plugin: { required: false } })
  const { browser, email } = await askForLink(app, newDevice().staleProof())
  const { link } = await askForLink(app, undefined, { browser, email })
  assert.equal((await browser.get(link)).code, undefined)
  assert.equal((await app.userIds()).length, 1)
})

test('a request that BetterAuth refuses sets no cookie', async (t) => {
  const browser = (await startApp(t)).browser()
  const body = { email: 'not an address', proofToken: newDevice().proof() }
  assert.equal((await browser.post('/sign-in/magic-link', body)).status, 400)
  assert.equal(browser.cookies.size, 0)
})
