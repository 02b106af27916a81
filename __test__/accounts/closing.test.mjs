import assert from 'node:assert/strict'
import { test } from 'node:test'
import { generateApiKey, memoryAccounts } from 'local-first-identity/server'
import { nowSeconds } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import {
  APP_ID,
  intercept,
  newDevice,
  RANDOM_ID,
  signer,
  SQL_STORES,
  startApp,
} from './support.mjs'

const failing = { onMerge: () => assert.fail('down') }

test("closing a guest's id spends it for good, however the id is typed", async () => {
  const { auth, link } = startApp()
  for (const type of [(id) => id, (id) => id.toUpperCase(), (id) => `\uFEFF ${id}\r\n`]) {
    const guest = newDevice()
    await auth.closeAccount(type(guest.id))
    await auth.closeAccount(type(guest.id))
    assertRefused(await auth.verify(guest.token()), 'revoked')
    assert.match((await link(guest.id, guest)).id, RANDOM_ID)
  }
})

test('no row names a closed login, also where a merge was waiting', async (t) => {
  const { store, sql } = await SQL_STORES[0][2](t)
  await store.migrate()
  const [working, broken] = [startApp({ store }), startApp({ store, accounts: failing })]
  for (const closer of [working, broken]) {
    for (const founder of [newDevice(), undefined]) {
      const { id } = await working.link('private-person', founder)
      await working.link('private-person', newDevice())
      const waiting = newDevice()
      assertRefused(await broken.link('private-person', waiting), 'store-unavailable')
      assert.match(
        JSON.stringify(await sql('select * from local_first_accounts')),
        /private-person/,
      )

      await closer.auth.closeAccount(id)
      assert.doesNotMatch(
        JSON.stringify(await sql('select * from local_first_accounts')),
        /private-person/,
      )
      assertRefused(await closer.auth.verify(waiting.token()), 'revoked')
      assert.equal(await closer.auth.resolveId(waiting.id), closer === working ? id : waiting.id)
    }
  }
})

test('closing an id that an account has absorbed, or is absorbing, leaves that account open', async () => {
  const { auth, store, link, signIn, merges } = startApp()
  const [founder, absorbed, waiting] = [newDevice(), newDevice(), newDevice()]
  await link('user', founder)
  await link('user', absorbed)
  await startApp({ store, accounts: failing }).link('user', waiting)
  for (const { id } of [absorbed, waiting]) {
    await auth.closeAccount(id)
    assert.equal(await auth.resolveId(id), founder.id)
  }
  assert.equal((await signIn('user')).id, founder.id)
  await link('user')
  assert.deepEqual(merges.at(-1), { from: waiting.id, to: founder.id })
})

test('another server remembers a closed login for cacheSeconds and no longer', async () => {
  let now = nowSeconds()
  const here = startApp()
  const there = startApp({ store: here.store, now: () => now })
  const { id } = await there.signIn('user')
  await here.auth.closeAccount(id)
  now += 59
  assert.equal((await there.signIn('user')).id, id)
  now += 1
  assert.notEqual(assertAccepted(await there.signIn('user')).id, id)
})

test('a look-up that a closing overtakes is not remembered', async () => {
  const store = memoryAccounts()
  const { id } = await startApp({ store }).signIn('user')
  let overtake = () => app.auth.closeAccount(id)
  const app = startApp({
    store: intercept(store, async (method, call, [names]) => {
      const answer = await call()
      const closing = method === 'find' && names.includes(`id:${id}`) ? overtake : undefined
      if (closing) overtake = undefined
      await closing?.()
      return answer
    }),
  })
  assert.equal((await app.signIn('user')).id, id)
  assert.notEqual(assertAccepted(await app.signIn('user')).id, id)
})

test('a closing that breaks off after its first write holds, and the login starts afresh', async () => {
  const { store, link } = startApp()
  const device = newDevice()
  await link('user', device)
  const noDeletes = intercept(store, (method, call) =>
    method === 'delete' ? assert.fail('down') : call(),
  )
  const broken = startApp({ store: noDeletes })
  await assert.rejects(broken.auth.closeAccount(device.id), { code: 'store-unavailable' })
  assert.equal(broken.events[0].type, 'store-failed')
  assert.match((await startApp({ store }).signIn('user')).id, RANDOM_ID)
})

test('a closing that broke off can be repeated, also for an id in capitals', async () => {
  const { auth, store, signIn } = startApp({ provider: { subIsId: true } })
  const { id } = await signIn(newDevice().id.toUpperCase())
  const noDeletes = intercept(store, (method, call) =>
    method === 'delete' ? assert.fail('down') : call(),
  )
  await assert.rejects(startApp({ store: noDeletes }).auth.closeAccount(id), {
    code: 'store-unavailable',
  })
  assert.equal((await store.findByOwner(`account:${id}`)).length, 1)
  await auth.closeAccount(id)
  assert.deepEqual(await store.findByOwner(`account:${id}`), [])
})

/** Links with an `accept` that waits for `meanwhile`, after the login's account has been read. */
function linkAround(meanwhile, device, options) {
  const accept = async () => (await meanwhile(), true)
  return startApp({ ...options, localFirst: { appId: APP_ID, accept } }).link('user', device)
}

test('a link that a closing overtakes moves nothing into the closed account', async () => {
  for (const linksTwice of [false, true]) {
    const { auth, store, link, signIn } = startApp()
    const [{ id }, device] = [await signIn('user'), newDevice()]
    async function meanwhile() {
      await auth.closeAccount(id)
      if (linksTwice) assert.equal((await link('user', device)).outcome, 'kept')
    }
    const late = await linkAround(meanwhile, device, { store, accounts: failing })
    assert.equal(late.id, device.id)
    assert.equal((await startApp({ store }).signIn('user')).id, device.id)
  }
})

test("a link that a closing overtakes leaves no row of a login that can't start afresh", async () => {
  const provider = { subIsId: true }
  const { auth, store } = startApp({ provider })
  await linkAround(() => auth.closeAccount('user'), newDevice(), { store, provider })
  assert.deepEqual(await store.findByOwner('login:login user'), [])
})

test("a closed account's API keys are revoked, also those of an id that it absorbed", async () => {
  const [founder, absorbed] = [newDevice(), newDevice()]
  const keys = [founder, absorbed].map(({ id }) => ({
    ...generateApiKey({ prefix: 'key_' }),
    userId: id,
  }))
  const find = (given) => keys.find(({ hash }) => hash === given)
  const { auth, link } = startApp({ apiKeys: { prefix: 'key_', find } })
  await link('user', founder)
  await link('user', absorbed)
  for (const { key } of keys) assertAccepted(await auth.verify(key, { allow: ['api-key'] }))
  await auth.closeAccount(founder.id)
  for (const { key } of keys)
    assertRefused(await auth.verify(key, { allow: ['api-key'] }), 'revoked')
})

test('a request that names its account passes as no other, and opens none', async () => {
  const here = startApp()
  const there = startApp({ store: here.store })
  const authorization = `Bearer ${await signer.sign({ sub: 'user' })}`
  const ask = ({ auth }, id) =>
    auth.authenticate(new Headers({ authorization, 'x-local-first-account': id }))
  const { id } = await there.signIn('user')
  await here.auth.closeAccount(id)
  assertRefused(await ask(here, id), 'revoked')
  assert.deepEqual(await here.store.find(['login:login user']), [])

  // The other server still remembers the closed account.
  const afresh = await here.signIn('user')
  assert.equal((await ask(there, afresh.id)).id, afresh.id)
  assertRefused(await ask(there, id), 'revoked')

  const keepsSub = startApp({ provider: { subIsId: true } })
  const headers = {
    authorization: `Bearer ${await signer.sign({ sub: 'é|1' })}`,
    'x-local-first-account': '%C3%A9%7C1',
  }
  assert.equal((await keepsSub.auth.authenticate({ headers })).id, 'é|1')
})
