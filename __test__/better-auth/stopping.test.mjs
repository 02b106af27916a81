// The plugin beside an authenticator that has been closed.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { memoryAccounts } from 'local-first-identity/server'
import { recording } from '../accounts/support.mjs'
import { signUp, startWithAccounts } from './support/accounts.mjs'

test('after close, the plugin sweeps no more, and a sign-up gets 503 without the store', async (t) => {
  t.mock.timers.enable({ apis: ['setTimeout'] })
  const { store, calls } = recording(memoryAccounts())
  const app = await startWithAccounts(t, { store })
  const sweeps = () => calls.filter(([, owner]) => owner === 'pending').length
  async function passAMinute() {
    t.mock.timers.tick(60_000)
    for (let turns = 0; turns < 20; turns++) await new Promise(setImmediate)
  }
  assert.equal((await signUp(app)).status, 200)
  await passAMinute()
  assert.equal(sweeps(), 1)

  await app.authenticator.close()
  calls.length = 0
  await passAMinute()
  assert.equal((await signUp(app)).status, 503)
  assert.deepEqual(calls, [])
})
