// For the ways in that can carry no proof.
import assert from 'node:assert/strict'
import { startWithAccounts } from './accounts.mjs'
import { newDevice } from './app.mjs'

/** The docs' set-up: no plugin, and BetterAuth links like any provider. */
export const LINKING = {
  plugin: false,
  provider: { subIsId: false },
  jwt: {
    jwt: {
      definePayload: ({ user, session }) =>
        session.impersonatedBy ? { ...user, act: { sub: session.impersonatedBy } } : user,
    },
  },
}

/**
 * `start(options)` gives an app. `signIn(app)` signs one person in, with a proof wherever the flow
 * has room for one, and gives the error's `code` or the `browser` that holds the session.
 */
export async function assertOnlyLinkingServes(t, signIn, start = (it) => startWithAccounts(t, it)) {
  assert.equal((await signIn(await start({}))).code, 'PROOF_REQUIRED')

  const app = await start(LINKING)
  const [first, second] = [newDevice(), newDevice()]
  const { browser } = await signIn(app)
  assert.deepEqual(await app.link(browser, first), { ok: true, id: first.id, outcome: 'kept' })
  assert.equal(await app.asUser(browser), first.id)
  assert.equal(await app.asGuest(first), 'revoked')

  assert.equal((await app.link((await signIn(app)).browser, second)).outcome, 'merged')
  assert.deepEqual(app.merges, [{ from: second.id, to: first.id }])
}
