import assert from 'node:assert/strict'
import { test } from 'node:test'
import { generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { memoryStore } from 'local-first-identity/server'
import { createFullAuth, newProof, SIGN_UP } from '../guards/support.mjs'
import { nowSeconds } from '../support/provider.mjs'
import { proofRoute } from './support.mjs'

const unavailable = { code: 'store-unavailable' }

test('when full of proofs it refuses, forgets none, and takes more as they expire', async (t) => {
  t.mock.timers.enable({ apis: ['Date'], now: 1_800_000_000_000 })
  const use = proofRoute(memoryStore({ maxEntries: 3 }))
  const proofs = [300, 10, 20].map((ttl) => mintLocalFirstToken(generateSecret(), SIGN_UP, ttl))
  for (const proof of proofs) assert.equal(await use(200, proof), 200)
  assert.equal(await use(200, newProof()), 'store-unavailable')
  for (const proof of proofs) assert.equal(await use(200, proof), 'replayed')

  for (let expired = 1; expired <= 2; expired++) {
    t.mock.timers.tick(9_999)
    assert.equal(await use(200, newProof()), 'store-unavailable')
    t.mock.timers.tick(1)
    assert.equal(await use(200, newProof()), 200)
  }
  assert.equal(await use(200, proofs[0]), 'replayed')
})

test('a proof that is given back frees its room', async () => {
  const use = proofRoute(memoryStore({ maxEntries: 1 }))
  assert.deepEqual([await use(400, newProof()), await use(200, newProof())], [400, 200])
})

test('proofs, tokens and users each have their own room', async () => {
  const store = memoryStore({ maxEntries: 1 })
  const { auth, sign } = await createFullAuth({ revocations: store })
  const use = proofRoute(store)
  assert.deepEqual([await use(200), await use(200, newProof())], [200, 'store-unavailable'])

  const [token, ofUser] = [await sign({ jti: 'a' }), await sign({ sub: 'user-2' })]
  await auth.revokeToken(token)
  await assert.rejects(auth.revokeToken(await sign({ jti: 'b' })), unavailable)
  await auth.revokeUser('user-2')
  await assert.rejects(auth.revokeUser('user-3'), unavailable)

  // An entry that is there already needs no room.
  await Promise.all([auth.revokeToken(token), auth.revokeUser('user-2')])
  for (const blocked of [token, ofUser]) assert.equal((await auth.verify(blocked)).code, 'revoked')
})

test("an expired token's entry makes room", async () => {
  let now = nowSeconds()
  const revocations = memoryStore({ maxEntries: 1 })
  const { auth, sign } = await createFullAuth({ revocations, now: () => now })
  await auth.revokeToken(await sign({ exp: now + 10 }))
  now += 11
  const next = await sign()
  await auth.revokeToken(next)
  assert.equal((await auth.verify(next)).code, 'revoked')
})

test('neither a revoked token nor a used proof passes in its last instant', async (t) => {
  const exp = nowSeconds() + 60
  const store = memoryStore()
  const { auth, sign } = await createFullAuth({ revocations: store })
  const [token, use] = [await sign({ exp }), proofRoute(store)]
  const proof = mintLocalFirstToken(generateSecret(), SIGN_UP, 60, { now: exp - 60 })
  await auth.revokeToken(token)
  assert.equal(await use(200, proof), 200)

  // Each look at the clock takes a millisecond.
  let ms
  t.mock.method(Date, 'now', () => ms++)
  for (const before of [4, 3, 2, 1, 0]) {
    ms = exp * 1000 - before
    assert.match(String((await auth.verify(token)).code), /^(revoked|expired)$/)
    ms = exp * 1000 - before
    assert.match(String(await use(200, proof)), /^(replayed|expired)$/)
  }
})

test('refuses a wrong option at once', () => {
  const sizes = [0, 1.5, '10', NaN, Infinity].map((maxEntries) => ({ maxEntries }))
  for (const options of [...sizes, { max: 1 }, null]) {
    assert.throws(() => memoryStore(options), { code: 'invalid-option' })
  }
})
