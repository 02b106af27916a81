import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createLocalJWKSet, jwtVerify } from 'jose'
import { newDevice, PASSWORD, startApp } from './support/app.mjs'
import { DATABASES } from './support/databases.mjs'
import { enter, ROUTES, withProof } from './support/routes.mjs'

async function eachRoute(t, check) {
  for (const route of Object.keys(ROUTES)) await t.test(route, () => check(route))
}

async function assertRefused(app, route, visit, code) {
  const snapshot = () => Promise.all(['user', 'account', 'session'].map(app.rows))
  const before = structuredClone(await snapshot())
  const answer = await enter(app, route, visit)
  assert.deepEqual([answer.code, answer.userId], [code, undefined])
  assert.deepEqual(await snapshot(), before)
  return answer
}

/** Every place where a client might try to name an id. */
function wishesFor(id) {
  const claim = { localFirstIdentityV1: { id } }
  const fields = { id, userId: id, provedUserId: id, ...claim, serverContext: claim }
  return { body: { ...fields, additionalData: fields, context: fields } }
}

for (const [database, open] of DATABASES) {
  test(`on ${database}`, async (t) => {
    const app = await startApp(t, { open })

    await t.test('the user gets the proven id, and the JWT has it as sub', (t) =>
      eachRoute(t, async (route) => {
        for (const via of ['post', 'callApi']) {
          for (const place of ['body', 'headers']) {
            const device = newDevice()
            const name = place === 'body' ? 'proofToken' : 'X-Local-First-Proof'
            const visit = { via, [place]: { [name]: device.proof() } }
            const { userId, browser } = await enter(app, route, visit)
            assert.equal(userId, device.id, `${via}, ${place}`)

            const keys = createLocalJWKSet((await browser.get('jwks')).body)
            const { payload } = await jwtVerify((await browser.get('token')).body.token, keys)
            assert.equal(payload.sub, device.id)
          }
        }
      }),
    )

    await t.test('without a proof there is no user, whatever else is sent', (t) =>
      eachRoute(t, async (route) => {
        await assertRefused(app, route, {}, 'PROOF_REQUIRED')
        await assertRefused(app, route, { via: 'callApi' }, 'PROOF_REQUIRED')
        await assertRefused(app, route, wishesFor(newDevice().id), 'PROOF_REQUIRED')
      }),
    )

    await t.test('beside a proof, no other id counts', (t) =>
      eachRoute(t, async (route) => {
        const device = newDevice()
        const body = { ...wishesFor(newDevice().id).body, proofToken: device.proof() }
        assert.equal((await enter(app, route, { body })).userId, device.id)
      }),
    )

    await t.test('a stale proof creates nobody, and the error says why', (t) =>
      eachRoute(t, async (route) => {
        const visit = withProof(newDevice().staleProof())
        const { message } = await assertRefused(app, route, visit, 'INVALID_PROOF')
        assert.match(message, /expired/)
      }),
    )

    await t.test('a taken id overwrites nothing', (t) =>
      eachRoute(t, async (route) => {
        const device = newDevice()
        await enter(app, 'e-mail and password', withProof(device.proof()))
        await assertRefused(app, route, withProof(device.proof()), 'ID_TAKEN')
      }),
    )

    await t.test('signing in needs no proof, and no proof gets in its way', (t) =>
      eachRoute(t, async (route) => {
        const device = newDevice()
        const { email } = await enter(app, route, withProof(device.proof()))
        const others = [newDevice().proof(), 'nonsense', 42]
        for (const proofToken of [undefined, device.proof(), device.staleProof(), ...others]) {
          const browser = app.browser()
          await (route === 'e-mail and password'
            ? browser.post('/sign-in/email', { email, password: PASSWORD, proofToken })
            : enter(app, route, withProof(proofToken, { email, browser })))
          assert.equal(await browser.userId(), device.id)
        }
      }),
    )
  })

  test(`on ${database} with required: false`, async (t) => {
    const app = await startApp(t, { open, plugin: { required: false } })
    await eachRoute(t, async (route) => {
      const device = newDevice()
      assert.match((await enter(app, route, wishesFor(device.id))).userId, /^[A-Za-z0-9]{32}$/)
      await assertRefused(app, route, withProof(device.staleProof()), 'INVALID_PROOF')
      assert.equal((await enter(app, route, withProof(device.proof()))).userId, device.id)
    })
  })

  test(`on ${database}, a hook that replaces the id fails the sign-up`, async (t) => {
    const hooks = {
      'returns another': (user) => ({ data: { ...user, id: crypto.randomUUID() } }),
      'clears it': () => ({ data: { id: undefined } }),
      'changes it in place': (user) => void (user.id = 'mine'),
    }
    let before
    const databaseHooks = { user: { create: { before: async (user) => before(user) } } }
    const app = await startApp(t, { open, databaseHooks })

    for (const route of Object.keys(ROUTES).filter((name) => !name.includes('writes'))) {
      for (const [name, hook] of Object.entries(hooks)) {
        before = hook
        await t.test(`${route}: ${name}`, async () => {
          app.logs.length = 0
          await assertRefused(app, route, withProof(newDevice().proof()), 'ID_NOT_KEPT')
          assert.match(app.logs.join(), /hook replaced the proven id/)
        })
      }
    }

    await t.test('a hook sees the id, and may change other fields', async () => {
      before = (user) => ({ data: { name: `Owner of ${user.id}` } })
      const { id, proof } = newDevice()
      const { body } = await enter(app, 'e-mail and password', withProof(proof()))
      assert.deepEqual([body.user.id, body.user.name], [id, `Owner of ${id}`])
    })
  })
}

test('OAuth state kept in a cookie carries the proof too', async (t) => {
  const app = await startApp(t, { account: { storeStateStrategy: 'cookie' } })
  const { id, proof } = newDevice()
  await assertRefused(app, 'social by redirect', wishesFor(id), 'PROOF_REQUIRED')
  assert.equal((await enter(app, 'social by redirect', withProof(proof()))).userId, id)
})

test("a route that takes BetterAuth's shared adapter creates nobody", async (t) => {
  const app = await startApp(t)
  const { code } = await app.browser().post('/invite/shared', { email: 'a@example.com' })
  assert.equal(code, 'PROOF_REQUIRED')
  assert.deepEqual(await app.userIds(), [])
})
