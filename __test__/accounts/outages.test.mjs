import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, memoryAccounts } from 'local-first-identity/server'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { APP_ID, intercept, newDevice, RANDOM_ID, recording, startApp } from './support.mjs'

const never = () => new Promise(() => {})

const FAULTS = {
  throws: () => assert.fail('postgres://user:password@host is down'),
  hangs: never,
  'answers with nothing': async () => undefined,
  'answers with no rows but a wrapper': async () => ({ rows: [] }),
}

for (const [fault, misbehave] of Object.entries(FAULTS)) {
  test(`a store that ${fault} gives store-unavailable, never a guess`, async () => {
    const store = intercept(memoryAccounts(), misbehave)
    const { auth, link, signIn, events } = startApp({ store, callbackTimeoutSeconds: 0.05 })
    const device = newDevice()
    for (const answer of [auth.verify(device.token()), signIn('user'), link('user', device)]) {
      assertRefused(await answer, 'store-unavailable', /try again/)
    }
    await assert.rejects(auth.closeAccount(device.id), { code: 'store-unavailable' })
    await assert.rejects(auth.resolveId(device.id), { code: 'store-unavailable' })
    assert.equal(events.length, 5)
    for (const { type, message } of events) {
      assert.equal(type, 'store-failed')
      assert.match(message, /^The account store [^@]+$/)
    }
  })
}

test('a row of a later format is not read, and spoils no other look-up', async () => {
  const { auth, store, events } = startApp()
  const [later, guest] = [newDevice(), newDevice()]
  await store.insert({ name: `id:${later.id}`, owner: 'something new', format: 2 })
  const [refused, accepted] = await Promise.all(
    [later, guest].map((each) => auth.verify(each.token())),
  )
  assertRefused(refused, 'store-unavailable')
  assertAccepted(accepted)
  assert.match(events[0].message, /format 2/)
})

for (const [fault, onMerge] of Object.entries({ throws: FAULTS.throws, hangs: never })) {
  test(`after an onMerge that ${fault}, the login's next link finishes, from any device`, async () => {
    const { auth, store, link, merges } = startApp()
    const broken = startApp({ store, accounts: { onMerge }, callbackTimeoutSeconds: 0.05 })
    const [founder, second] = [newDevice(), newDevice()]
    await link('user', founder)
    assertRefused(await broken.link('user', second), 'store-unavailable')
    assert.match(broken.events[0].message, /onMerge/)

    assertRefused(await auth.verify(second.token()), 'revoked')
    assert.match((await link('someone else', second)).id, RANDOM_ID)
    assert.deepEqual(merges, [])
    assert.deepEqual(await link('user'), { ok: true, id: founder.id, outcome: 'unchanged' })
    await link('user', second)
    assert.deepEqual(merges, [{ from: second.id, to: founder.id }])
  })
}

test('a merge that outlasts the deadline counts once it ends', async () => {
  let [calls, end] = [0]
  const onMerge = () => new Promise((resolve) => (calls++, (end = resolve)))
  const { link } = startApp({ accounts: { onMerge }, callbackTimeoutSeconds: 0.2 })
  const device = newDevice()
  await link('user')
  assertRefused(await link('user', device), 'store-unavailable')
  end()
  assertAccepted(await link('user', device))
  assert.equal(calls, 1)
})

test('an accept that fails leaves the device free and the login new', async () => {
  const accept = () => assert.fail('down')
  const { store, link } = startApp({ localFirst: { appId: APP_ID, accept } })
  const device = newDevice()
  assertRefused(await link('user', device), 'store-unavailable')
  assert.equal((await startApp({ store }).link('user', device)).outcome, 'kept')
})

test('a link that loses the reply to any one call can be made again, and strands nothing', async () => {
  for (const hasAccount of [false, true]) {
    let isWhole = false
    for (let lost = 0; !isWhole; lost++) {
      const app = startApp()
      const device = newDevice()
      const account = hasAccount ? (await app.link('user')).id : device.id
      let calls = 0
      const store = intercept(app.store, async (method, call) => {
        const answer = await call()
        return calls++ === lost ? assert.fail('lost') : answer
      })
      const flaky = startApp({ store })
      isWhole = (await flaky.link('user', device)).ok
      assert.equal(isWhole, calls <= lost)
      assert.equal((await app.link('user', device)).id, account)
      const merged = [...flaky.merges, ...app.merges]
      assert.deepEqual(merged, hasAccount ? [{ from: device.id, to: account }] : [])
    }
  }
})

test('mistakes in the set-up throw, and name the option', async () => {
  const good = { store: memoryAccounts(), onMerge() {} }
  const mistakes = [
    [{ accounts: { store: good.store } }, /onMerge must be a function/],
    [{ accounts: { ...good, store: memoryAccounts } }, /store has no method/],
    [{ accounts: { ...good, keepSecrets: true } }, /no option "keepSecrets"/],
    [{ accounts: { ...good, keepSecret: 'false' } }, /keepSecret must be true or false/],
    [{ accounts: { ...good, cacheSeconds: -1 } }, /cacheSeconds/],
    [{ accounts: null }, /accounts takes an options object/],
    [{ callbackTimeoutSeconds: 5000 }, /callbackTimeoutSeconds/],
  ]
  const localFirst = { appId: APP_ID }
  for (const [options, message] of mistakes) {
    assert.throws(() => createAuthenticator({ localFirst, ...options }), {
      code: 'invalid-option',
      message,
    })
  }
  assert.throws(() => startApp({ provider: { subIsId: 'yes' } }), /subIsId must be/)

  const without = createAuthenticator({ localFirst })
  for (const method of ['link', 'closeAccount', 'resolveId']) {
    await assert.rejects(without[method]('x'), {
      code: 'invalid-option',
      message: /accounts option/,
    })
  }
  const { store, calls } = recording()
  await assert.rejects(startApp({ store }).auth.closeAccount(undefined), { code: 'invalid-option' })
  assert.deepEqual(calls, [])
})
