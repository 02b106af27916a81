import assert from 'node:assert/strict'
import { test } from 'node:test'
import { newDevice, newEmail, PASSWORD, startApp } from './support/app.mjs'
import { DATABASES } from './support/databases.mjs'
import { enter, withProof } from './support/routes.mjs'

const ORDINARY_ID = /^[A-Za-z0-9]{32}$/
const newUser = (data) => ({ email: newEmail(), name: 'Name', password: PASSWORD, data })

for (const [database, open] of DATABASES) {
  test(`users without a proof on ${database}`, async (t) => {
    const app = await startApp(t, { open })

    await t.test('an anonymous user never takes the id; the real sign-up claims it', async () => {
      for (const route of ['e-mail and password', 'magic link', 'social by redirect']) {
        const device = newDevice()
        const browser = app.browser()
        await browser.post('/sign-in/anonymous', { proofToken: device.proof(), id: device.id })
        const anonymousId = await browser.userId()
        assert.match(anonymousId, ORDINARY_ID)

        const refused = await enter(app, route, { browser })
        assert.deepEqual([refused.code, refused.userId], ['PROOF_REQUIRED', anonymousId])

        const { userId } = await enter(app, route, withProof(device.proof(), { browser }))
        assert.equal(userId, device.id)
        assert.ok(!(await app.userIds()).includes(anonymousId))
      }
    })

    await t.test('an anonymous user needs no proof, and a stale one does no harm', async () => {
      for (const proofToken of [undefined, newDevice().staleProof()]) {
        const { body } = await app.browser().post('/sign-in/anonymous', { proofToken })
        assert.match(body.user.id, ORDINARY_ID)
      }
    })

    await t.test('claiming to be anonymous or an admin exempts nobody', async () => {
      const visit = { body: { isAnonymous: true, method: 'admin', path: '/sign-in/anonymous' } }
      assert.equal((await enter(app, 'e-mail OTP', visit)).userId, undefined)
      assert.equal((await app.browser().post('/admin/create-user', newUser())).status, 401)
    })

    await t.test('an admin creates users, with ordinary ids', async () => {
      const { user: admin } = await app.auth.api.createUser({
        body: { ...newUser(), role: 'admin' },
      })
      const browser = app.browser()
      await browser.post('/sign-in/email', { email: admin.email, password: PASSWORD })

      const device = newDevice()
      for (const via of ['post', 'callApi']) {
        for (const proof of ['', device.proof(), device.staleProof()]) {
          const headers = { 'x-local-first-proof': proof }
          const body = newUser({ id: device.id })
          const answer = await browser[via]('/admin/create-user', body, headers)
          assert.match(answer.body.user.id, ORDINARY_ID)
        }
      }
    })

    await t.test("the server's own code can import users with their ids", async () => {
      const { adapter, internalAdapter } = await app.auth.$context
      const imports = [
        async (id) => (await app.auth.api.createUser({ body: newUser({ id }) })).user,
        (id) => internalAdapter.createUser({ id, email: newEmail(), name: 'Name' }),
        (id) => {
          const data = { id, email: newEmail(), name: 'Name' }
          return adapter.create({ model: 'user', data, forceAllowId: true })
        },
      ]
      for (const create of imports) {
        const { id } = newDevice()
        assert.equal((await create(id)).id, id)
      }
    })
  })
}
