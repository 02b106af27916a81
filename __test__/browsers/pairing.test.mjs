import assert from 'node:assert/strict'
import { test } from 'node:test'
import { bundle } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { chromium, firefox } from '../support/puppeteer.mjs'
import { guestOf, notesOf, PAGE, shows, signUp, startSite, visitorOf } from './site.mjs'

const script = await bundle(`${PAGE}
  import { createPairingCode, redeemPairingCode } from 'local-first-identity/client'
  app.create = async () => (await createPairingCode(session)).code
  app.redeem = (code) => redeemPairingCode(session, code, { discardSecret: true })`)

const create = (page) => page.evaluate(() => window.app.create())
const redeem = (page, code) =>
  page.evaluate((code) => window.app.redeem(code).catch((error) => error.code), code)

test(
  'a guest goes from Chromium to Firefox and back',
  { skip: chromium.needed.skip || firefox.needed.skip },
  async (t) => {
    const requests = []
    const admit = ({ request }) => (requests.push(request.originalUrl), true)
    const site = await startSite(t, { '': script }, { guests: { pairing: true, admit } })
    const open = async (browser) => (await browser.newProfile(t))(site.url)
    const laptop = await open(chromium)
    const id = await guestOf(laptop)
    const code = await create(laptop)
    assert.deepEqual(requests, ['/api/link'])
    await notesOf(laptop, 'laptop')

    const phone = await open(firefox)
    const replaced = await guestOf(phone)
    assert.equal(await redeem(phone, code), undefined)
    assert.deepEqual(await notesOf(phone, 'phone'), ['laptop', 'phone'])
    await eventually(() => visitorOf(phone), id)
    const calls = () => phone.evaluate(() => window.app.calls)
    await eventually(calls, [{ onLeave: { id: replaced, reason: 'replaced' } }])

    const tablet = await open(chromium)
    assert.equal(await redeem(tablet, code), 'invalid-pairing-code')
    assert.equal(await redeem(tablet, await create(phone)), undefined)
    await shows(tablet, 'guest', id)

    // The secret is spent for all of them, so the others are asked to sign in.
    await signUp(laptop)
    await shows(laptop, 'signed-in', id)
    await notesOf(phone)
    await shows(phone, 'session-ended', id)
  },
)
