import assert from 'node:assert/strict'
import { test } from 'node:test'
import { signInAdmin, signUp, startWithAccounts } from './support/accounts.mjs'
import { newDevice } from './support/app.mjs'
import { assertOnlyLinkingServes, LINKING } from './support/linking.mjs'

const email = 'name@example.com'

async function openLinkElsewhere(app) {
  await app.browser().post('/sign-in/magic-link', { email, proofToken: newDevice().proof() })
  const browser = app.browser()
  return { ...(await browser.get(app.inbox.get(email))), browser }
}

test('linking keeps the id of a magic link that is opened elsewhere', (t) =>
  assertOnlyLinkingServes(t, openLinkElsewhere))

test('beside the plugin with required: false, such a device is merged', async (t) => {
  const app = await startWithAccounts(t, { pluginOptions: { required: false } })
  const device = newDevice()
  const { browser } = await openLinkElsewhere(app)
  const id = await browser.userId()
  assert.deepEqual(await app.link(browser, device), { ok: true, id, outcome: 'merged' })
  assert.deepEqual(app.merges, [{ from: device.id, to: id }])

  const proven = await signUp(app)
  assert.equal(await app.asUser(proven.browser), proven.id)
})

test('without the plugin, an admin who impersonates a user links nothing', async (t) => {
  const app = await startWithAccounts(t, LINKING)
  const [admin, device] = [await signInAdmin(app), newDevice()]
  const { userId } = await signUp(app)
  assert.equal((await admin.post('/admin/impersonate-user', { userId })).status, 200)
  assert.equal((await app.link(admin, device)).outcome, 'unchanged')
  assert.equal(await app.asGuest(device), device.id)
})
