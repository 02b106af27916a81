// The programs in this folder run inside an app that has installed the package, on any runtime.
import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import {
  deriveAccountId,
  deriveUserId,
  getPublicKeyBase64url,
  mintLocalFirstToken,
  RecoveryPhrase,
  verifyLocalFirstIdentityProof,
  verifyLocalFirstIdentityProofAsync,
} from 'local-first-identity'

const { now, identities, mint, verify } = JSON.parse(readFileSync('local-first.json', 'utf8'))

for (const { secret, publicKey, userId, appId, accountId } of identities) {
  assert.equal(getPublicKeyBase64url(secret), publicKey)
  assert.equal(deriveUserId(secret), userId)
  assert.equal(deriveAccountId(userId, appId), accountId)
  assert.equal(RecoveryPhrase.toSecret(RecoveryPhrase.fromSecret(secret)), secret)
}

for (const { secret, audience, ttlSeconds, token } of mint) {
  assert.equal(mintLocalFirstToken(secret, audience, ttlSeconds, { now }), token)
}

for (const check of [verifyLocalFirstIdentityProof, verifyLocalFirstIdentityProofAsync]) {
  for (const { name, token, code } of verify.cases) {
    const result = await check(token, verify.audience, { now })
    const expected = { name, code, id: code ? '' : verify.userId }
    assert.deepEqual({ name, code: result.code ?? null, id: result.id }, expected)
  }
}

assert.throws(() => deriveUserId('too short'), { code: 'invalid-secret' })
