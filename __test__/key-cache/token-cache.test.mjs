import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createSigner } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { setUp } from './set-up.mjs'

/**
 * The result that the cache keeps, which is built when a token comes a second time. A signature
 * check builds a new one, so getting this very object later shows that there was none.
 */
async function cachedResult(auth, token) {
  const first = assertAccepted(await auth.verify(token))
  const second = await auth.verify(token)
  assert.deepEqual(second, first)
  return second
}

test('a token seen before is answered from the cache, unless that is off', async (t) => {
  const cached = await setUp(t)
  assert.equal(
    await cachedResult(cached.auth, cached.token),
    await cached.auth.verify(cached.token),
  )
  const { auth, token } = await setUp(t, {}, { cache: false })
  assert.notEqual(await cachedResult(auth, token), await auth.verify(token))
})

test("a cached token's signature vouches for no other claims", async (t) => {
  const { auth, signer, token } = await setUp(t)
  assertAccepted(await auth.verify(token))
  const other = (await signer.sign({ sub: 'user-2' })).split('.')
  const forged = other.with(2, token.split('.')[2]).join('.')
  assertRefused(await auth.verify(forged), 'invalid-signature')
})

test('a cached answer holds only while the clock rule does', async (t) => {
  const { auth, signer, start, clock } = await setUp(t, {}, { clockToleranceSeconds: 5 })
  const token = await signer.sign({ iat: start, exp: start + 100 })
  const first = await cachedResult(auth, token)
  clock.elapsed = 104.5
  assert.equal(await auth.verify(token), first)
  clock.elapsed = 105
  assertRefused(await auth.verify(token), 'expired')
  clock.elapsed = -66
  assertRefused(await auth.verify(token), 'not-yet-valid')
})

test('a cached answer survives a new key, but not the removal of its own', async (t) => {
  const { auth, token, endpoint } = await setUp(t)
  const first = await cachedResult(auth, token)
  endpoint.signers.push(await createSigner())
  await auth.preload()
  assert.equal(await auth.verify(token), first)
  endpoint.signers.shift()
  await auth.preload()
  assertRefused(await auth.verify(token), 'unknown-key')
})

test("one caller can't change what the next one gets", async (t) => {
  const { auth, signer } = await setUp(t)
  const token = await signer.sign({ scope: 'read', org: { roles: [{ name: 'viewer' }] } })
  const result = await cachedResult(auth, token)
  const copy = structuredClone(result)
  const changes = [
    () => (result.id = 'admin'),
    () => result.scopes.push('write'),
    () => (result.claims.sub = 'admin'),
    () => (result.claims.org.roles[0].name = 'owner'),
  ]
  for (const change of changes) assert.throws(change, TypeError)
  assert.deepEqual(await auth.verify(token), copy)
})

test('when it is full, the least recently used token goes', async (t) => {
  const { auth, signer } = await setUp(t, {}, { cache: { maxEntries: 2 } })
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((sub) => signer.sign({ sub })))
  const first = { a: await cachedResult(auth, a), b: await cachedResult(auth, b) }
  await auth.verify(a)
  await auth.verify(c)
  assert.equal(await auth.verify(a), first.a)
  assert.notEqual(assertAccepted(await auth.verify(b)), first.b)
})
