import assert from 'node:assert/strict'
import { test } from 'node:test'
import {
  createIssuer,
  generateSigningKey,
  memoryAccounts,
  providers,
} from 'local-first-identity/server'
import { createSigner, staticProvider } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { newDevice, RANDOM_ID, signer, startApp } from './support.mjs'

const OTHER = 'https://other.example.com'

function withTwoProviders(otherOptions) {
  const other = staticProvider([signer], { name: 'other', issuer: OTHER, ...otherOptions })
  const app = startApp({ providers: [staticProvider([signer], { name: 'login' }), other] })
  return { ...app, signInAtOther: (sub, claims) => app.signIn(sub, { iss: OTHER, ...claims }) }
}

test("a provider can't pass as a guest, a service or another provider's user", async () => {
  const { auth, signIn, signInAtOther } = withTwoProviders()
  const guest = newDevice()
  const user = await signIn('user')
  const ids = new Set([user.id])
  for (const sub of [guest.id, 'service:billing', 'user', user.id]) {
    const { id } = assertAccepted(await signInAtOther(sub))
    assert.match(id, RANDOM_ID)
    ids.add(id)
  }
  assert.equal(ids.size, 5)
  assert.equal((await auth.verify(guest.token())).id, guest.id)
})

test("with subIsId, an id that is closed or someone else's is revoked, in any letter case", async () => {
  const { auth, link, signIn, signInAtOther } = withTwoProviders({ subIsId: true })
  const [founder, absorbed, closed] = [newDevice(), newDevice(), newDevice()]
  await link('user', founder)
  await link('user', absorbed)
  await auth.closeAccount(closed.id)
  const random = await signIn('no device')
  for (const id of [founder.id, absorbed.id, closed.id, random.id]) {
    assertRefused(await signInAtOther(id), 'revoked')
    assertRefused(await signInAtOther(id.toUpperCase()), 'revoked')
    assertRefused(await signInAtOther(id, { act: { sub: 'admin' } }), 'revoked')
  }
  assertRefused(await signInAtOther('service:billing'), 'revoked')
  assertRefused(await signInAtOther('x'.repeat(300)), 'invalid-claims', /too long/)
  assert.equal((await signIn('no device')).id, random.id)
})

test('with subIsId the account has the id of the login, and devices merge into it', async () => {
  const { auth, link, signIn, merges } = startApp({ provider: { subIsId: true } })
  const [first, second, third] = [newDevice(), newDevice(), newDevice()]
  assert.deepEqual(await link(first.id, first), { ok: true, id: first.id, outcome: 'kept' })
  const sub = 'Ünï cödé 100%'
  assert.deepEqual(await link(sub, second), { ok: true, id: sub, outcome: 'merged' })
  assert.deepEqual(merges, [{ from: second.id, to: sub }])
  assert.equal(await auth.resolveId(second.id), sub)

  assert.equal((await signIn(third.id)).id, third.id)
  assertRefused(await auth.verify(third.token()), 'revoked')

  await auth.closeAccount(sub)
  assertRefused(await signIn(sub), 'revoked')
  assertRefused(await link(sub, newDevice()), 'revoked')
})

test("impersonating a user who has never signed in leaves the guest's secret alive", async () => {
  const { auth, link, signIn } = startApp({ provider: { subIsId: true } })
  const guest = newDevice()
  const act = { act: { sub: 'admin' } }
  assert.equal((await signIn(guest.id, act)).id, guest.id)
  assert.equal((await link(guest.id, newDevice(), act)).outcome, 'unchanged')
  assertAccepted(await auth.verify(guest.token()))
})

test('a subIsId function is asked once for each new login, and an id never changes', async () => {
  const asked = []
  const store = memoryAccounts()
  const subIsId = async (sub) => (asked.push(sub), sub === 'veteran')
  const { link, signIn } = startApp({ store, provider: { subIsId }, accounts: { cacheSeconds: 0 } })
  const device = newDevice()
  assert.equal((await link('newcomer', device)).id, device.id)
  assert.equal((await signIn('veteran')).id, 'veteran')
  assert.equal((await signIn('veteran')).id, 'veteran')
  assert.deepEqual(asked, ['newcomer', 'veteran'])

  for (const subIsId of [true, false]) {
    const changed = startApp({ store, provider: { subIsId } })
    assert.equal((await changed.signIn('newcomer')).id, device.id)
    assert.equal((await changed.signIn('veteran')).id, 'veteran')
  }
})

test('a subIsId that fails, hangs or gives no boolean decides nothing', async () => {
  const store = memoryAccounts()
  const faults = [
    () => assert.fail('down'),
    () => new Promise(() => {}),
    () => undefined,
    async () => 1,
  ]
  for (const subIsId of faults) {
    const app = startApp({ store, provider: { subIsId }, callbackTimeoutSeconds: 0.05 })
    assertRefused(await app.signIn('veteran'), 'store-unavailable')
    assert.match(app.events[0].message, /subIsId/)
  }
  assert.equal(
    (await startApp({ store, provider: { subIsId: true } }).signIn('veteran')).id,
    'veteran',
  )
})

test('subIsId is the default for BetterAuth and for our own issuer alone', async () => {
  const issuer = createIssuer({ issuer: OTHER, audience: 'api', keys: [generateSigningKey()] })
  const privy = await createSigner('ES256')
  const baseURL = 'https://app.example.com'
  const idsWith = async (options) => {
    const { auth } = startApp({
      providers: [
        issuer.provider(options),
        providers.betterAuth({ baseURL, keys: signer.jwk, ...options }),
        providers.privy({ appId: 'app', keys: privy.jwk }),
      ],
    })
    const tokens = [
      issuer.issue({ sub: 'ours' }),
      await signer.sign({ iss: baseURL, aud: baseURL, sub: 'better' }),
      await privy.sign({ iss: 'privy.io', aud: 'app', sub: 'did:privy:a', sid: 's' }),
    ]
    const results = await Promise.all(tokens.map((token) => auth.verify(token)))
    return results.map(({ id }) => id.replace(RANDOM_ID, 'random'))
  }
  assert.deepEqual(await idsWith({}), ['ours', 'better', 'random'])
  assert.deepEqual(await idsWith({ subIsId: false }), ['random', 'random', 'random'])
})
