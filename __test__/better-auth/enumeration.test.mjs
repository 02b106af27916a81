import assert from 'node:assert/strict'
import { test } from 'node:test'
import { newDevice, newEmail, PASSWORD, startApp } from './support/app.mjs'
import { DATABASES } from './support/databases.mjs'

/** All that a caller sees, in order, but for the address itself and the times. */
async function observe(app, email, proofToken) {
  const browser = app.browser()
  const fields = { email, name: 'Name', password: PASSWORD, proofToken }
  const { status, body } = await browser.post('/sign-up/email', fields)
  // With or without our plugin, the memory adapter leaves out a real user's empty fields.
  const text = JSON.stringify(body, (name, value) => value ?? undefined)
    .replace(email, 'EMAIL')
    .replace(/\d{4}-\d\d-\d\dT[^"]+|\d+ ?s(econds)? ago/g, 'TIME')
  return { status, text, cookies: [...browser.cookies.keys()] }
}

// BetterAuth's documented way to give a made-up user the fields that other plugins add.
const customSyntheticUser = ({ coreFields, id }) => ({ ...coreFields, role: 'user', id })

for (const [database, open] of DATABASES) {
  for (const protection of [{ requireEmailVerification: true }, { autoSignIn: false }]) {
    test(`a known and a new address look alike: ${Object.keys(protection)}, ${database}`, async (t) => {
      let replacesId = false
      const before = async () => (replacesId ? { data: { id: 'replaced' } } : undefined)
      const app = await startApp(t, {
        open,
        emailAndPassword: { ...protection, customSyntheticUser },
        databaseHooks: { user: { create: { before } } },
      })
      const owner = newDevice()
      const known = newEmail()
      await observe(app, known, owner.proof())
      const { internalAdapter } = await app.auth.$context
      await internalAdapter.updateUser(owner.id, { emailVerified: true })

      async function alike(proof) {
        const seen = await observe(app, known, proof)
        assert.deepEqual(await observe(app, newEmail(), proof), seen)
        return { status: seen.status, ...JSON.parse(seen.text) }
      }

      assert.equal((await alike(undefined)).code, 'PROOF_REQUIRED')
      assert.equal((await alike(newDevice().staleProof())).code, 'INVALID_PROOF')
      assert.equal((await alike(owner.proof())).user.id, owner.id)

      replacesId = true
      assert.equal((await alike(newDevice().proof())).status, 200)
      assert.match(app.logs.join(), /hook replaced the proven id/)
      const users = (await app.rows('user')).map(({ id, email }) => [id, email])
      assert.deepEqual(users, [[owner.id, known]])

      replacesId = false
      const fresh = newDevice()
      assert.equal((await alike(fresh.proof())).user.id, fresh.id)
      assert.deepEqual(await app.userIds(), [owner.id, fresh.id])
    })
  }
}

test('with required: false, neither answer gives an address away', async (t) => {
  const emailAndPassword = { autoSignIn: false, customSyntheticUser }
  const app = await startApp(t, { emailAndPassword, plugin: { required: false } })
  const email = newEmail()
  const withoutId = ({ text }) => text.replace(/"id":"[A-Za-z0-9]{32}"/, '')
  assert.equal(withoutId(await observe(app, email)), withoutId(await observe(app, email)))
  const stale = newDevice().staleProof()
  assert.deepEqual(await observe(app, email, stale), await observe(app, newEmail(), stale))
  assert.equal((await app.userIds()).length, 1)
})

test('asking for a link looks alike for a known and a new address', async (t) => {
  const app = await startApp(t)
  const known = newEmail()
  await observe(app, known, newDevice().proof())
  for (const proofToken of [undefined, newDevice().proof(), newDevice().staleProof()]) {
    const ask = async (email) => {
      const browser = app.browser()
      const answer = await browser.post('/sign-in/magic-link', { email, proofToken })
      return [answer, [...browser.cookies.keys()]]
    }
    assert.deepEqual(await ask(known), await ask(newEmail()))
  }
})
