// The plugin keeps its marks among BetterAuth's verification values, and some versions of BetterAuth
// store, use up or delete such a value under whatever a visitor typed. `oldest/` runs this on one.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { memoryAccounts } from 'local-first-identity/server'
import { importUser, signUp, startWithAccounts, VERIFYING } from './support/accounts.mjs'
import { newDevice } from './support/app.mjs'
import { enter, withProof } from './support/routes.mjs'

const MARKS = ['unused', 'replaceable', 'banned']
const BACKLOG = 'local-first-identity:v1:retire'
const markName = (mark, id) => `local-first-identity:v1:${mark}:${id}`

/** Puts the text in each field from which BetterAuth makes a verification value's name. */
async function typeEverywhere(app, text) {
  const browser = app.browser()
  const query = encodeURIComponent(text)
  await browser.get(`magic-link/verify?token=${query}`)
  await browser.get(`callback/stand-in?code=code&state=${query}`)
  await browser.post('/phone-number/send-otp', { phoneNumber: text })
  // A wrong code is counted, and the last one deletes the value.
  for (let tries = 0; tries < 4; tries++) {
    await browser.post('/phone-number/verify', { phoneNumber: text, code: 'wrong' })
  }
  await browser.post('/phone-number/send-otp', { phoneNumber: text })
}

const ourRows = async (app) =>
  structuredClone(
    (await app.rows('verification')).filter((row) => row.identifier.startsWith('local-first')),
  )

async function storeRow(app, identifier, value) {
  const data = { identifier, value, expiresAt: new Date(Date.now() + 3_600_000) }
  await (await app.auth.$context).adapter.create({ model: 'verification', data })
}

async function assertSignsInByCode(app, { id, email }) {
  const visit = withProof(newDevice().proof(), { email })
  assert.equal((await enter(app, 'e-mail OTP', visit)).userId, id)
}

test("typed text adds none of the plugin's rows", async (t) => {
  const app = await startWithAccounts(t)
  const user = await importUser(app, {})
  for (const text of [...MARKS.map((mark) => markName(mark, user.id)), BACKLOG]) {
    await typeEverywhere(app, text)
  }
  assert.deepEqual(await ourRows(app), [])
  await assertSignsInByCode(app, user)
})

for (const storeIdentifier of ['plain', 'hashed']) {
  test(`typed text changes none of them, with ${storeIdentifier} identifiers`, async (t) => {
    const app = await startWithAccounts(t, { ...VERIFYING, verification: { storeIdentifier } })
    const { id } = await signUp(app)
    await storeRow(app, markName('banned', id), 'true')
    // With the store down, the backlog keeps its row.
    app.broken.add('find')
    await storeRow(app, BACKLOG, 'user:someone')
    const rows = await ourRows(app)
    assert.equal(rows.length, 4)
    for (const { identifier } of rows) await typeEverywhere(app, identifier)
    assert.deepEqual(await ourRows(app), rows)
  })
}

test('no spelling reaches them that a database such as MySQL would take for equal', async (t) => {
  const app = await startWithAccounts(t)
  const { internalAdapter } = await app.auth.$context
  const expiresAt = new Date(Date.now() + 60_000)
  const store = (identifier) =>
    internalAdapter.createVerificationValue({ identifier, value: 'code', expiresAt })
  for (const start of ['LOCAL', 'lócal', 'łøcal', 'ｌocal', 'lo\u200bcal', '\0local', 'local']) {
    const text = `${start}-first-identity:v1:unused:id`
    assert.notEqual((await store(text)).identifier, text)
    // For whoever typed it, the value works as any other.
    assert.equal((await internalAdapter.consumeVerificationValue(text)).value, 'code')
  }
  for (const text of ['+15550100', 'local-first', 'local-first-identity2', 'zebra', '']) {
    assert.equal((await store(text)).identifier, text)
  }
})

test('a phone code that was stored under such a name before the upgrade counts as nothing', async (t) => {
  const store = memoryAccounts()
  const app = await startWithAccounts(t, { store })
  const user = await importUser(app, {})
  for (const mark of MARKS) await storeRow(app, markName(mark, user.id), '123456:0')
  await storeRow(app, BACKLOG, '123456:0')
  await app.authenticator.finishPending()
  assert.deepEqual(await store.findByOwner('closed'), [])
  await assertSignsInByCode(app, user)
})

test('a mark as the first release stored it still counts', async (t) => {
  const app = await startWithAccounts(t)
  const guest = await importUser(app, {})
  await storeRow(app, markName('unused', guest.id), 'true')
  // An unfinished sign-up gives way to whoever proves its address.
  const owner = await signUp(app, { route: 'e-mail OTP', email: guest.email })
  assert.deepEqual([owner.userId, await app.asGuest(guest)], [owner.id, guest.id])
})
