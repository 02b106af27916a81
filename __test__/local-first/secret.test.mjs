import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveAccountId, deriveUserId, generateSecret, RecoveryPhrase } from 'local-first-identity'
import { vectors } from '../support/vectors.mjs'

// This one has both characters in which the two base64 alphabets differ.
const { secret, userId } = vectors.identities[1]
const bytes = Buffer.from(secret, 'base64url')

test('a new secret is 43 characters of base64url', () => {
  assert.match(generateSecret(), /^[\w-]{43}$/)
})

test('every way to hold a secret gives the same id', () => {
  const forms = [
    `jazz-auth-v1:${secret}`,
    `\uFEFF jazz-auth-v1:${secret}=\r\n`,
    `\t${secret}\u00a0`,
    bytes.toString('base64'),
    bytes,
    new Uint8Array(bytes),
    new Uint8Array([9, ...bytes, 9]).subarray(1, 33),
  ]
  for (const form of forms) assert.equal(deriveUserId(form), userId)
})

test('a wrong secret is named by its cause, and never repeated', () => {
  const cases = [
    [bytes.toString('hex'), /64-character hex/],
    [secret.slice(0, 40), /wrong length: 40/],
    [`${secret}A`, /wrong length: 44/],
    [`"${secret}"`, /quotes/],
    [`${secret.slice(0, 20)} ${secret.slice(20)}`, /whitespace/],
    [`${secret.slice(0, 42)}!`, /not base64url/],
    [`${secret.slice(0, 42)}N`, /typo/],
    [RecoveryPhrase.fromSecret(secret), /recovery phrase/],
    ['', /empty/],
    [bytes.subarray(1), /32 bytes, not 31/],
    [new Uint8Array(0), /32 bytes, not 0/],
    [new Uint16Array(16), /string or a Uint8Array/],
    [undefined, /not undefined/],
    ['a'.repeat(100_000_000), /far too long/],
  ]
  for (const [wrong, message] of cases) {
    assert.throws(() => deriveUserId(wrong), { code: 'invalid-secret', message })
    assert.throws(
      () => deriveUserId(wrong),
      (error) => !error.message.includes(wrong?.length ? String(wrong).slice(2, 12) : secret),
    )
  }
})

test('an account id needs a user id and an app id', () => {
  assert.throws(() => deriveAccountId(secret, 'app'), { code: 'invalid-option', message: /UUID/ })
  assert.throws(() => deriveAccountId(userId, ''), { code: 'invalid-option' })
})
