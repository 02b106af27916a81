// Whose account a login opens, also where tokens have no `sub`, or where `sub` is the account's id.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createSigner, staticProvider } from '../../support/provider.mjs'
import { createTabbedBrowser, SDKS } from './tabs.mjs'
import {
  createBrowser,
  createServer,
  failing,
  mockClock,
  ONLINE,
  rest,
  signedIn,
  until,
} from './world.mjs'

const signer = await createSigner()

function serverWith(options) {
  const server = createServer({ provider: staticProvider([signer], options) })
  const { sign } = server
  // The world's claims, under the key that this provider has.
  const claimsOf = (token) => JSON.parse(Buffer.from(token.split('.')[1], 'base64url'))
  server.sign = async (login) => signer.sign({ sub: undefined, ...claimsOf(await sign(login)) })
  return server
}

const user = (uid, more) => ({ sub: undefined, uid, ...more })

test("with no sub, the next person never gets the last one's id", async () => {
  for (const sub of [undefined, '']) {
    for (const hasExpired of [false, true]) {
      const server = serverWith({ idClaim: 'uid' })
      const left = []
      const tab = createTabbedBrowser(server, SDKS.cookie).openTab({
        onLeave: (call) => left.push(call),
      })
      const watched = []
      tab.session.watchToken((current) => current && watched.push(current))
      tab.signIn(user('alice', { sub }))
      const [, alice] = await tab.settle()
      if (hasExpired) await (tab.expire(), tab.settle())

      tab.signIn(user('bob', { sub }))
      await assert.rejects(tab.write("Alice's draft"), { code: 'user-changed' })
      const { id } = await tab.read()
      await rest()
      assert.notEqual(id, alice)
      assert.deepEqual([tab.who(), left], [['signed-in', id], [{ id: alice, reason: 'replaced' }]])
      for (const current of watched.slice(-2)) {
        assert.equal((await server.auth.verify(current.token)).id, current.id)
      }
    }
  }
})

test('with no sub, a renewal and a reload need no link, and a changed claim keeps the user', async (t) => {
  const pass = mockClock(t)
  const server = serverWith({ idClaim: 'uid' })
  const browser = createTabbedBrowser(server, SDKS.cookie)
  let tab = browser.openTab({ onLeave: () => assert.fail('Nobody has left') })
  tab.signIn(user('alice'))
  const who = await tab.settle()
  await pass(600)
  tab = tab.reload()
  assert.deepEqual([await tab.settle(), server.links()], [who, 1])

  browser.login = { ...browser.login, role: 'admin' }
  assert.deepEqual([await tab.settle(), server.links()], [who, 2])
  assert.equal(tab.session.getSnapshot().error, undefined)
})

test('with no sub, a token is not used until the server has said whose it is', async () => {
  const browser = createTabbedBrowser(serverWith({ idClaim: 'uid' }), SDKS.msal)
  const [first, second] = [browser.openTab(), browser.openTab()]
  first.signIn(user('alice'))
  await first.settle()
  browser.network = failing(['link'])
  second.signIn(user('bob'))
  await assert.rejects(second.session.getToken(), { code: 'session-ended' })

  browser.network = ONLINE
  const { id } = await second.read().catch(second.read)
  assert.deepEqual(await first.settle(), ['session-ended', id])
  assert.deepEqual(await second.settle(), ['signed-in', id])
})

test("a spent guest's id is not shown as signed in while someone's link is under way", async () => {
  const { server, secret, id } = await signedIn()
  const browser = Object.assign(createBrowser(server), { secret })
  await browser.openTab().read()
  browser.login = { sub: 'bob' }
  const tab = browser.openTab()
  const seen = []
  tab.session.subscribe((snapshot) => snapshot.id === id && seen.push(snapshot.status))
  await tab.settle()
  assert.deepEqual(seen, ['session-ended'])
})

test('with subIsId, confirmMerge is asked only about an account that existed before', async (t) => {
  const isEarlierUser = (id) => id === 'earlier'
  for (const [subIsId, sub, expected] of [
    [true, 'newcomer', [0, 1]],
    [isEarlierUser, 'newcomer', [0, 1]],
    [isEarlierUser, 'earlier', [1, 1]],
  ]) {
    const server = serverWith({ subIsId })
    const asked = []
    for (const note of ['first device', 'second device']) {
      const confirmMerge = t.mock.fn(() => true)
      const browser = createTabbedBrowser(server, SDKS.cookie)
      // Both tabs hear of the sign-in at once.
      const [tab, other] = [browser.openTab({ confirmMerge }), browser.openTab({ confirmMerge })]
      await Promise.all([tab.write(note), other.settle()])
      tab.signIn({ sub })
      await until(tab.session, ({ secret }) => !secret)
      assert.equal((await tab.read()).notes.at(-1), note)
      asked.push(confirmMerge.mock.callCount())
    }
    assert.deepEqual(asked, expected, `${subIsId} ${sub}`)
  }
})

test('without sub, a renewal that changes a claim undoes no sign-out', async () => {
  const renewed = user('alice', { role: 'admin' })
  const browser = createTabbedBrowser(serverWith({ idClaim: 'uid' }), SDKS.auth0)
  const [first, second] = [browser.openTab(), browser.openTab()]
  for (const tab of [first, second]) await (tab.signIn(user('alice')), tab.settle())
  await first.session.signOut()
  await second.settle()
  second.signIn(renewed)
  assert.deepEqual([(await second.settle())[0], (await first.settle())[0]], ['guest', 'guest'])
})

test('without sub, a sign-out that was cut short is finished though a claim has changed', async () => {
  const browser = createTabbedBrowser(serverWith({ idClaim: 'uid' }), SDKS.cookie)
  const tab = browser.openTab()
  tab.signIn(user('alice'))
  await tab.settle()
  browser.network = (kind, run) => (kind === 'sign-out' ? new Promise(() => {}) : run())
  void tab.session.signOut().catch(() => {})
  await rest()
  tab.close()

  browser.network = ONLINE
  browser.login = { ...browser.login, role: 'admin' }
  assert.equal((await browser.openTab().settle())[0], 'guest')
  await rest()
  assert.ok(!browser.login)
})
