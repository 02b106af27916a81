import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import * as root from 'local-first-identity'
import { createAuthenticator } from 'local-first-identity/server'
import { vectors } from '../support/vectors.mjs'
import { assertRefused } from '../support/verdicts.mjs'

const { now, identities, mint, verify } = vectors

test('import and require give the same names, and no others', () => {
  const required = createRequire(import.meta.url)('local-first-identity')
  assert.deepEqual(Object.keys(required).sort(), [
    'RecoveryPhrase',
    'RecoveryPhraseError',
    'deriveAccountId',
    'deriveUserId',
    'generateSecret',
    'getPublicKeyBase64url',
    'mintLocalFirstToken',
    'verifyLocalFirstIdentityProof',
    'verifyLocalFirstIdentityProofAsync',
  ])
  for (const [name, value] of Object.entries(required)) assert.equal(root[name], value)
})

test('a secret yields the key, user id and account id that Jazz derives', () => {
  for (const { secret, publicKey, userId, appId, accountId } of identities) {
    assert.equal(root.getPublicKeyBase64url(secret), publicKey)
    assert.equal(root.deriveUserId(secret), userId)
    assert.equal(root.deriveAccountId(userId, appId), accountId)
    assert.equal(root.deriveAccountId(userId.toUpperCase(), appId.toUpperCase()), accountId)
  }
})

test('minted tokens equal those of Jazz to the byte', () => {
  for (const { secret, audience, ttlSeconds, token } of mint) {
    assert.equal(root.mintLocalFirstToken(secret, audience, ttlSeconds, { now }), token, audience)
  }
})

for (const { name, token, code } of verify.cases) {
  test(`verdict: ${name}`, async () => {
    const result = root.verifyLocalFirstIdentityProof(token, verify.audience, { now })
    if (code) assertRefused(result, code)
    else assert.deepEqual(result, { ok: true, id: verify.userId })

    const pooled = await root.verifyLocalFirstIdentityProofAsync(token, verify.audience, { now })
    assert.deepEqual(pooled, result)

    const auth = createAuthenticator({ localFirst: { appId: verify.audience }, now: () => now })
    const guarded = await auth.verify(token, { allow: ['local-first', 'anonymous'] })
    assert.deepEqual([guarded.id, guarded.code], [result.id, result.code])
  })
}
