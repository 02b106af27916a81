// Without `guestUsers` too, a user of the anonymous plugin never counts as a registered one.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { newEmail, PASSWORD } from '../support/app.mjs'
import { switchApp } from './switched-app.mjs'

const EVERYONE = { allow: ['external', 'anonymous'] }
const ID = 'a1B2'.repeat(8)

async function modesOf(app, browser) {
  const session = await browser.fetch('http://localhost:3000/api/auth/get-session')
  const tokens = [(await browser.get('token')).body.token, session.headers.get('set-auth-jwt')]
  const results = await Promise.all(tokens.map((it) => app.authenticator.verify(it, EVERYONE)))
  return [...new Set(results.map(({ authMode, code }) => authMode ?? code))]
}

const named = { generateName: () => 'Visitor' }
const addressed = (email) => ({ ...named, generateRandomEmail: () => email })
const OWN_ADDRESS = addressed('visitor-7@example.com')

for (const [name, settings] of Object.entries({
  'the plugin removed': {},
  'the plugin removed, and its own names': { anonymous: named },
  'the plugin removed, and its own addresses': {
    anonymous: { ...OWN_ADDRESS, generateName: undefined },
  },
  'the plugin removed, and its own domain': {
    anonymous: { ...named, emailDomainName: 'example.com' },
  },
  'the plugin removed, and an address of an older version': {
    anonymous: addressed(`temp@${ID}.com`),
  },
  'the plugin removed, and a payload that denies it': {
    jwt: { jwt: { definePayload: () => ({ isAnonymous: false }) } },
  },
  'the plugin removed, and no authenticator': { plugin: { authenticator: undefined } },
  'the plugin kept, and any address': { keepsPlugin: true, anonymous: OWN_ADDRESS },
  'guestUsers, and any address': { plugin: { guestUsers: true }, anonymous: OWN_ADDRESS },
  'the field kept, and any address': {
    anonymous: OWN_ADDRESS,
    auth: { user: { additionalFields: { isAnonymous: { type: 'boolean', input: false } } } },
  },
})) {
  test(`an anonymous user's JWTs are anonymous, with ${name}`, async (t) => {
    const app = await switchApp(t, { plugin: {}, ...settings })
    // Without an authenticator in the plugin, this one reads BetterAuth's keys over HTTP.
    t.mock.method(globalThis, 'fetch', (url) => app.auth.handler(new Request(url)))
    assert.deepEqual(await modesOf(app, await app.oldVisitor()), ['anonymous'])
    assert.deepEqual(await modesOf(app, await app.oldUser()), ['external'])
  })
}

test('a name or an address makes nobody anonymous who has a way to sign in', async (t) => {
  const app = await switchApp(t, { plugin: { required: false } })
  const browser = app.browser()
  const email = `temp-${ID}@example.com`
  await browser.post('/sign-up/email', { email, name: 'Anonymous', password: PASSWORD })
  assert.deepEqual(await modesOf(app, browser), ['external'])

  const byLink = app.browser()
  await byLink.post('/sign-in/magic-link', { email: `temp@${ID}.com`.toLowerCase() })
  await byLink.get([...app.inbox.values()][0])
  assert.deepEqual(await modesOf(app, byLink), ['external'])
})

test("an anonymous user's cookie passes no route for users, and opens no account", async (t) => {
  const app = await switchApp(t, { plugin: {}, authenticator: { cookies: {} } })
  const headers = new Headers({ cookie: (await app.oldVisitor()).headers().cookie })
  assert.equal((await app.authenticator.authenticate(headers)).code, 'mode-not-allowed')
  assert.deepEqual(app.eventsOf('linked'), [])
})

for (const keepsPlugin of [true, false]) {
  test(`their page is a plain guest, with the plugin ${keepsPlugin ? 'kept' : 'removed'}`, async (t) => {
    const app = await switchApp(t, { plugin: {}, keepsPlugin })
    const visitor = await app.oldVisitor()
    const page = app.openPage(visitor)
    const { id } = await page.write('new')
    const { status, isLinking, error } = page.session.getSnapshot()
    assert.deepEqual([status, isLinking, error], ['guest', undefined, undefined])
    assert.deepEqual([await app.notesOf(id), await app.notesOf(visitor.id)], [['new'], ['old']])

    // The app's own look at that session is no news to the page.
    await page.client.getSession()
    await page.read()
    assert.deepEqual(page.calls, ['/get-session', '/get-session'])

    await page.client.signUp.email({ email: newEmail(), name: 'N', password: PASSWORD })
    assert.deepEqual(page.who(), ['signed-in', id])
  })
}

test('no deletion is reported as a sign-up', async (t) => {
  const app = await switchApp(t, { plugin: {}, keepsPlugin: true })
  const { adapter, internalAdapter } = await app.auth.$context
  const query = (id) => ({ model: 'user', where: [{ field: 'id', value: id }] })
  const deletions = [
    (id) => internalAdapter.deleteUser(id),
    (id) => adapter.delete(query(id)),
    (id) => adapter.deleteMany(query(id)),
    (id) => adapter.transaction((inner) => inner.delete(query(id))),
  ]
  const deleted = []
  for (const remove of deletions) {
    for (const { id } of [await app.oldVisitor(), await app.oldUser()]) {
      await remove(id)
      deleted.push(id)
    }
  }
  const leaving = await app.oldVisitor()
  assert.equal((await leaving.post('/delete-anonymous-user', {})).status, 200)

  assert.deepEqual(app.eventsOf('linked'), [])
  assert.deepEqual(
    app.eventsOf('closed').map(({ id }) => id),
    [...deleted, leaving.id],
  )
})
