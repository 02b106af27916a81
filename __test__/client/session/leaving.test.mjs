import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveUserId, generateSecret } from 'local-first-identity'
import {
  barrier,
  createServer,
  DISCARD,
  failing,
  OFFLINE,
  ONLINE,
  signedIn,
  startGuest,
} from './world.mjs'

async function assertNewGuest(tab, oldId) {
  const { id, login, notes } = await tab.read()
  assert.deepEqual([tab.who(), login, notes], [['guest', id], null, []])
  assert.notEqual(id, oldId)
}

test('signOut ends the login and leaves one new guest, however often it is clicked', async () => {
  const { browser, tab, id } = await signedIn()
  const other = browser.openTab()
  await other.settle()
  await Promise.all([tab.session.signOut(), tab.session.signOut(), other.session.signOut()])
  assert.equal(browser.login, null)
  await assertNewGuest(tab, id)
  assert.deepEqual(await other.settle(), tab.who())
})

test('a signOut that fails at either step can be called again', async () => {
  const fullDisk = () => assert.fail('The disk is full')
  for (const [fault, error, status] of [
    [{ network: failing(['sign-out']) }, /Failed to fetch/, 'signed-in'],
    [{ network: failing(['sign-out'], true) }, /Failed to fetch/, 'session-ended'],
    [{ beforeWrite: fullDisk }, /The disk is full/, 'session-ended'],
  ]) {
    const { browser, tab, id } = await signedIn()
    Object.assign(browser, fault)
    await assert.rejects(tab.session.signOut(), error)
    assert.deepEqual(await tab.settle(), [status, id])
    Object.assign(browser, { network: ONLINE, beforeWrite() {} })
    await tab.session.signOut()
    await assertNewGuest(tab, id)
  }
})

test("a sign-out through the provider's own page is finished on return, however late", async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: Date.now() })
  for (const seconds of [5, 3600]) {
    const { browser, tab } = await signedIn()
    const away = barrier()
    browser.network = (kind, run) => run().finally(() => kind === 'sign-out' && away.wait())
    const leaving = tab.session.signOut()
    await away.reached
    t.mock.timers.tick(seconds * 1000)
    assert.equal((await browser.openTab().settle())[0], 'guest')
    away.open()
    await leaving
  }
})

test('a tab whose provider still has the old token does not sign the user in again', async () => {
  const { server, browser, tab, id } = await signedIn()
  const token = await server.sign(browser.login)
  const lagging = browser.openTab({ provider: { getToken: async () => token, signOut() {} } })
  assert.deepEqual(await lagging.settle(), ['signed-in', id])
  await tab.session.signOut()
  await lagging.settle()
  await assertNewGuest(lagging, id)
})

test("a link's late reply does not undo a sign-out in another tab", async () => {
  const { browser, tab, id } = await startGuest()
  const late = barrier()
  const isLate = (kind, from) => kind === 'link' && from === tab
  browser.network = (kind, run, from) => run().finally(() => isLate(kind, from) && late.wait())
  browser.login = { sub: 'alice' }
  const linking = tab.settle()
  await late.reached
  await browser.openTab().session.signOut()
  late.open()
  await linking
  await assertNewGuest(tab, id)
})

test("a guest's secret is dropped only with discardSecret", async () => {
  const { browser, tab, id } = await startGuest()
  const { signOut, restore } = tab.session
  await assert.rejects(signOut(), { code: 'secret-exists' })
  await assert.rejects(restore(generateSecret()), { code: 'secret-exists' })
  await assert.rejects(restore('typo', DISCARD), { code: 'invalid-secret' })
  await assert.rejects(signOut({ discard: true }), { code: 'invalid-option' })
  await restore(browser.secret)

  Object.assign(browser, { login: { sub: 'alice' }, network: failing(['link']) })
  await assert.rejects(signOut(), { code: 'secret-exists' })
  assert.deepEqual([browser.login, await tab.settle()], [null, ['guest', id]])

  await signOut(DISCARD)
  await assertNewGuest(tab, id)
})

test('signOut first links a login that it has not seen', async () => {
  const { server, id } = await signedIn()
  const { browser, tab } = await startGuest(server, 'on the phone')
  browser.login = { sub: 'alice' }
  await tab.session.signOut()
  assert.deepEqual(server.notesOf(id), ['as a guest', 'on the phone'])
})

test('restoring while signed in signs out, and merges nothing', async () => {
  const { server, browser, tab, id } = await signedIn()
  const other = await startGuest(server, 'of the backup')
  browser.network = failing(['sign-out'])
  await assert.rejects(tab.session.restore(other.browser.secret), /Failed to fetch/)
  assert.deepEqual([await tab.settle(), browser.secret], [['signed-in', id], null])

  browser.network = ONLINE
  await tab.session.restore(other.browser.secret)
  assert.deepEqual([await tab.settle(), browser.login], [['guest', other.id], null])
  assert.deepEqual((await tab.read()).notes, ['of the backup'])
})

test('a guest restores offline, unless a login is waiting to be linked', async () => {
  const { browser, tab } = await startGuest()
  const secret = generateSecret()
  browser.network = OFFLINE
  await tab.session.restore(secret, DISCARD)

  Object.assign(browser, { login: { sub: 'alice' }, network: failing(['link']) })
  await tab.settle()
  browser.network = OFFLINE
  await assert.rejects(tab.session.restore(generateSecret(), DISCARD), /Failed to fetch/)
  assert.equal(browser.secret, secret)
})

test('the backup of an id that has signed up leads to the sign-in', async () => {
  const { server, secret, id } = await signedIn()
  const { browser, tab } = await startGuest(server, 'discarded')
  await tab.session.restore(secret, DISCARD)
  assert.equal((await tab.read()).code, 'revoked')
  assert.deepEqual(await browser.openTab().settle(), ['session-ended', id])

  await tab.session.signOut()
  await assertNewGuest(tab, id)
  await tab.session.restore(secret, DISCARD)
  await tab.read()
  browser.login = { sub: 'alice' }
  assert.deepEqual((await tab.read()).notes, ['as a guest'])
})

test('with keepSecret, that backup opens the account, and a sign-out leaves no copy', async () => {
  const { tab, secret, id } = await signedIn(createServer({ accounts: { keepSecret: true } }))
  await tab.session.signOut()
  await assertNewGuest(tab, id)
  await tab.session.restore(secret, DISCARD)
  assert.deepEqual((await tab.read()).notes, ['as a guest'])
})

test('an unreadable secret stays until a backup is restored over it', async () => {
  const { browser } = await startGuest()
  browser.secret = 'damaged'
  const { session, settle } = browser.openTab()
  const secret = generateSecret()
  await assert.rejects(session.getToken(), { code: 'unreadable-secret' })
  await assert.rejects(session.restore(secret), { code: 'unreadable-secret' })
  assert.equal(browser.secret, 'damaged')
  await session.restore(secret, DISCARD)
  assert.deepEqual(await settle(), ['guest', deriveUserId(secret)])
})
