// `guestUsers`, in an app whose foreign keys cascade. Whatever becomes of a sign-up, the guest's chat stays.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { siwe } from 'better-auth/plugins'
import { mintLocalFirstToken } from 'local-first-identity'
import { signIn, signInAdmin, signUp, VERIFYING } from './support/accounts.mjs'
import { newDevice, newEmail, PASSWORD } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { ADAPTERS, runsOn, startChatApp } from './support/foreign-keys.mjs'
import { enter, ROUTES } from './support/routes.mjs'

const byId = (id) => ({ model: 'user', where: [{ field: 'id', value: id }] })
const contextOf = (app) => app.auth.$context

async function assertGuest(app, guest, label) {
  const { isAnonymous, email, name, emailVerified, phoneNumber } = await app.rowOf(guest)
  const row = [isAnonymous, name, emailVerified, phoneNumber]
  assert.deepEqual(row, [true, 'Anonymous', false, null], label)
  assert.match(email, /^[\w-]{36}@anonymous\.placeholder\.invalid$/, label)
  assert.deepEqual([await app.chatsOf(guest), await app.credentialsOf(guest)], [1, []], label)
  assert.equal(await app.asGuest(guest), guest.id, label)
}

async function assertSignedUp(app, { id, browser, ...guest }, label) {
  assert.equal(await app.asUser(browser), id, label)
  const { isAnonymous } = await app.rowOf({ id })
  assert.deepEqual([isAnonymous, await app.chatsOf({ id })], [false, 1], label)
  assert.equal(await app.asGuest(guest), 'revoked', label)
}

/** Database hooks that let everything pass, until `refuse` names one. */
function refusingHooks() {
  const seen = []
  let refusal
  const hook = (name) => async (row) => {
    seen.push(`${name} ${row.id}`)
    return refusal?.name === name ? refusal.answer() : undefined
  }
  const databaseHooks = {
    user: { create: { before: hook('user'), after: hook('stored user') } },
    account: { create: { before: hook('account') } },
    session: { create: { before: hook('session') } },
  }
  return { databaseHooks, seen, refuse: (name, answer) => (refusal = { name, answer }) }
}
const says = () => false
const throws = () => Promise.reject(new Error('refused'))

for (const [name, adapter] of ADAPTERS) {
  const runsLongTests = runsOn(/^Kysely$|^Drizzle without/, name)
  const runsCrashTests = runsOn(/^Drizzle without/, name)

  test(`a guest signs up on ${name}`, async (t) => {
    const { databaseHooks, seen, refuse } = refusingHooks()
    const nonce = 'a1b2c3d4e5f6'
    const wallet = { domain: 'localhost:3000', getNonce: () => nonce, verifyMessage: () => true }
    const app = await startChatApp(t, adapter, { databaseHooks, plugins: [siwe(wallet)] })

    await t.test('in place, by every way in, and only then do the hooks run', async () => {
      for (const route of Object.keys(ROUTES)) {
        const device = await app.newGuest()
        await assertGuest(app, device, route)
        await assertSignedUp(app, await signUp(app, { route, device }), route)
        const hooks = route.includes('that writes') ? [] : ['user', 'stored user']
        const ran = seen.filter((call) => call.endsWith(device.id))
        assert.deepEqual(
          ran,
          hooks.map((hook) => `${hook} ${device.id}`),
          route,
        )
      }
    })

    await t.test('with a wallet', async () => {
      const [device, browser] = [await app.newGuest(), app.browser()]
      await browser.post('/siwe/nonce', {})
      const message = [
        'localhost:3000 wants you to sign in with your Ethereum account:',
        `0x${'1'.repeat(40)}\n\n`,
        `URI: ${BASE_URL}\nVersion: 1\nChain ID: 1\nNonce: ${nonce}`,
        `Issued At: ${new Date().toISOString()}`,
      ].join('\n')
      const headers = { 'x-local-first-proof': device.proof() }
      await browser.post('/siwe/verify', { message, signature: '0x1' }, headers)
      await assertSignedUp(app, { ...device, browser })
    })

    await t.test('by signing in, where a hook fails after BetterAuth has committed', async () => {
      const device = await app.newGuest()
      refuse('stored user', throws)
      const { status, email } = await signUp(app, { device })
      refuse()
      assert.deepEqual([status, await app.asGuest(device)], [500, device.id])
      await assertSignedUp(app, { ...device, ...(await signIn(app, email)) })
    })

    if (runsLongTests) {
      await t.test('after a hook has refused the first try', async () => {
        const refusals = [
          ['user', says, ['e-mail and password', 'e-mail OTP', 'social by ID token']],
          ['stored user', throws, ['phone', 'magic link']],
          ['account', throws, ['e-mail and password', 'social by redirect']],
          ['session', says, ['e-mail and password', 'e-mail OTP', 'phone', 'social by ID token']],
          ['session', throws, ['e-mail and password', 'magic link', 'social by redirect']],
        ]
        for (const [hook, answer, routes] of refusals) {
          for (const route of routes) {
            const label = `${hook}: ${route}`
            const device = await app.newGuest()
            refuse(hook, answer)
            const { email, userId } = await signUp(app, { route, device })
            refuse()
            assert.equal(userId, undefined, label)
            await assertGuest(app, device, label)
            await assertSignedUp(app, await signUp(app, { route, device, email }), label)
          }
        }
      })
    }

    await t.test("after a try with another user's address", async () => {
      const [{ email }, device] = [await signUp(app), await app.newGuest()]
      assert.equal((await signUp(app, { device, email })).status, 422)
      await assertGuest(app, device)
      await assertSignedUp(app, await signUp(app, { device }))
    })

    if (runsCrashTests) {
      await t.test('after a crash at any write', async () => {
        for (const route of ['e-mail and password', 'social by ID token']) {
          for (let [writes, hasCrashed] = [0, true]; hasCrashed; writes++) {
            const label = `${route}, after ${writes} writes`
            const [device, email] = [await app.newGuest(), newEmail()]
            hasCrashed = await app.crashAfter(writes, () => signUp(app, { route, device, email }))
            // The form is sent again. If that says that the user exists, they sign in.
            const again = await signUp(app, { route, device, email })
            const { browser } = again.userId ? again : await signIn(app, email)
            await assertSignedUp(app, { ...device, browser }, label)
          }
        }
      })
    }
  })

  if (runsLongTests) {
    test(`a guest mistypes their address on ${name}`, async (t) => {
      const deleteHook = t.mock.fn()
      const databaseHooks = { user: { delete: { before: deleteHook, after: deleteHook } } }
      const app = await startChatApp(t, adapter, { ...VERIFYING, databaseHooks })
      const mistype = async () => signUp(app, { device: await app.newGuest() })
      const finish = (device) => signUp(app, { device, route: 'e-mail OTP' })

      await t.test('and corrects it, by every way in', async () => {
        for (const route of Object.keys(ROUTES)) {
          const typo = await mistype()
          const second = await signUp(app, { route, device: typo })
          if (!second.userId) {
            await app.browser().get(app.inbox.get(second.email))
            await second.browser.post('/sign-in/email', { email: second.email, password: PASSWORD })
          }
          await assertSignedUp(app, second, route)
          assert.equal((await signIn(app, typo.email)).status, 401, route)
        }
      })

      await t.test('and then types one that is taken', async () => {
        const [typo, { email }] = [await mistype(), await signUp(app)]
        assert.equal((await signUp(app, { device: typo, email })).status, 200)
        await assertGuest(app, typo)
      })

      await t.test('whose owner signs up, or resets the password', async () => {
        for (const route of ['e-mail OTP', 'magic link', 'social by redirect']) {
          const typo = await mistype()
          const { userId } = await enter(app, route, { email: typo.email })
          assert.ok(userId && userId !== typo.id, route)
          await assertGuest(app, typo, route)
        }
        const [typo, owner] = [await mistype(), app.browser()]
        const { email } = typo
        await owner.post('/email-otp/request-password-reset', { email })
        const body = { email, otp: app.inbox.get(email), password: PASSWORD }
        assert.equal((await owner.post('/email-otp/reset-password', body)).status, 200)
        await assertGuest(app, typo)
        await assertSignedUp(app, await finish(typo))
      })

      await t.test('and the sign-up is deleted', async () => {
        const { adapter, internalAdapter } = await contextOf(app)
        const admin = await signInAdmin(app)
        const deletions = {
          admin: async (userId) =>
            assert.equal((await admin.post('/admin/remove-user', { userId })).status, 200),
          code: (id) => internalAdapter.deleteUser(id),
          adapter: (id) => adapter.deleteMany(byId(id)),
          transaction: (id) => adapter.transaction((inner) => inner.delete(byId(id))),
        }
        for (const [way, remove] of Object.entries(deletions)) {
          const typo = await mistype()
          await remove(typo.id)
          await assertGuest(app, typo, way)
          await assertSignedUp(app, await finish(typo), way)
        }
      })

      await t.test('before their first write', async () => {
        const typo = await signUp(app)
        await app.addChat(await app.asGuest(typo))
        await enter(app, 'e-mail OTP', { email: typo.email })
        await assertGuest(app, typo)
      })

      if (runsCrashTests) {
        await t.test('and no crash gives their chat to the owner, or loses it', async () => {
          const acts = {
            'the sign-up': async (device, email) => () => signUp(app, { device, email }),
            async 'the correction'(device, email) {
              await signUp(app, { device, email })
              return () => signUp(app, { device })
            },
            async "the owner's sign-up"(device, email) {
              await signUp(app, { device, email })
              return () => enter(app, 'an unknown plugin', { email })
            },
          }
          for (const [step, prepare] of Object.entries(acts)) {
            for (let [writes, hasCrashed] = [0, true]; hasCrashed; writes++) {
              const label = `${step}, after ${writes} writes`
              const [device, email] = [await app.newGuest(), newEmail()]
              hasCrashed = await app.crashAfter(writes, await prepare(device, email))
              const owner = await enter(app, 'an unknown plugin', { email })
              assert.notEqual(owner.userId, device.id, label)
              const { browser } = await signUp(app, { device, route: 'an unknown plugin' })
              await assertSignedUp(app, { ...device, browser }, label)
              const passwords = await app.query(
                'select from account where "userId" = $1',
                device.id,
              )
              assert.deepEqual(passwords, [], label)
            }
          }
        })
      }

      assert.deepEqual([deleteHook.mock.callCount(), app.calls], [0, []])
    })
  }
}

test('a visitor who only reads, or whose sign-up is refused, gets no row', async (t) => {
  const app = await startChatApp(t, ADAPTERS[0][1])
  const device = newDevice()
  const token = mintLocalFirstToken(device.secret, 'my-app', 60)
  assert.equal((await app.authenticator.verify(token, { writes: false })).id, device.id)
  assert.equal((await signUp(app, { device, email: 'no address' })).status, 400)
  assert.deepEqual(await app.userIds(), [])
})
