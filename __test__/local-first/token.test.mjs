import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { test } from 'node:test'
import { decodeJwt, importJWK, jwtVerify, SignJWT } from 'jose'
import {
  deriveUserId,
  generateSecret,
  getPublicKeyBase64url,
  mintLocalFirstToken as mint,
  verifyLocalFirstIdentityProof as verify,
  verifyLocalFirstIdentityProofAsync as verifyAsync,
} from 'local-first-identity'
import { createSigner } from '../support/provider.mjs'
import { seededRandom } from '../support/random.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const secret = generateSecret()
const now = 1_790_000_000
const APP_ID = '3f1c9a52-7be0-4d18-a6c4-09e5d2b7f831'

test('jose verifies what we mint, and we verify what jose signs', async () => {
  const random = seededRandom('jose interop')
  for (let round = 0; round < 50; round++) {
    const bytes = random.bytes(32)
    const jwk = { kty: 'OKP', crv: 'Ed25519', x: getPublicKeyBase64url(bytes) }
    const { payload } = await jwtVerify(mint(bytes, APP_ID, 60), await importJWK(jwk, 'EdDSA'), {
      issuer: 'urn:jazz:local-first',
      audience: APP_ID,
      subject: deriveUserId(bytes),
    })

    const hash = createHash('sha512').update('jazz-auth-sign-v1').update(bytes).digest()
    const key = await importJWK({ ...jwk, d: hash.toString('base64url', 0, 32) }, 'EdDSA')
    const signed = await new SignJWT(payload).setProtectedHeader({ alg: 'EdDSA' }).sign(key)
    assert.deepEqual(verify(signed, APP_ID), { ok: true, id: payload.sub })
  }
})

test('no token value makes verify throw', async () => {
  const revoked = Proxy.revocable({}, {})
  revoked.revoke()
  const cases = [
    ...[undefined, null, ''].map((token) => [token, 'missing-token', /^proofToken is required$/]),
    ...[0, 7, NaN, 1n, true, false, {}, [], [mint(secret, 'a', 60)], Symbol(), () => {}]
      .concat(Buffer.from(mint(secret, 'a', 60)), Object.create(null))
      .map((token) => [token, 'malformed-token', /must be a string/]),
    [revoked.proxy, 'malformed-token'],
    ...['\ud800', 'a.\ud800.c', '\0', '..', '.'.repeat(60_000)].map((t) => [t, 'malformed-token']),
    ['a'.repeat(64 * 1024), 'malformed-token'],
    ['a'.repeat(64 * 1024 + 1), 'token-too-large'],
    ['é'.repeat(40_000), 'token-too-large'],
    ['a'.repeat(100_000_000), 'token-too-large'],
  ]
  for (const [token, code, reason] of cases) {
    assertRefused(verify(token, 'a'), code, reason)
    assertRefused(await verifyAsync(token, 'a'), code, reason)
  }
})

test('errors name the slip, and repeat nothing of the token', async () => {
  const token = mint(secret, 'a', 60, { now })
  const check = (text, at = now) => verify(text, 'a', { now: at })
  assertRefused(check(token, now + 105), 'expired', /expired 45 seconds ago/)
  assertRefused(check(token, now + 60 + 3 * 86_400), 'expired', /3 days ago/)
  assertRefused(check(token, now - 7200), 'not-yet-valid', /2 hours ahead/)
  assertRefused(check(`bearer ${token}`), 'malformed-token', /^Token starts with "Bearer "/)
  assertRefused(check(` ${token}\r\n`), 'malformed-token', /^Token has stray whitespace[a-z ]+$/)
  assertRefused(check(`"${token}"`), 'malformed-token', /^Token is wrapped in quotes$/)
  const providers = { ES256: 'unsupported-algorithm', EdDSA: 'invalid-claims' }
  for (const [alg, code] of Object.entries(providers)) {
    assertRefused(check(await (await createSigner(alg)).sign()), code, /auth provider's JWT/)
  }
})

test('maxTtlSeconds and clockToleranceSeconds move their limits exactly', () => {
  const token = mint(secret, 'a', 300, { now })
  assertAccepted(verify(token, 'a', { now, maxTtlSeconds: 300 }))
  assertRefused(verify(token, 'a', { now, maxTtlSeconds: 299 }), 'lifetime-too-long')
  const lenient = (at) => verify(token, 'a', { now: at, clockToleranceSeconds: 10 })
  assertAccepted(lenient(now + 309))
  assertRefused(lenient(now + 310), 'expired')
  assertAccepted(lenient(now - 70))
  assertRefused(lenient(now - 71), 'not-yet-valid')
})

test('mint cuts fractions off, and takes the lifetimes that Jazz takes', () => {
  for (const ttlSeconds of [0, 59.9, 3601, 2 ** 32 - 1]) {
    const { iat, exp } = decodeJwt(mint(secret, 'a', ttlSeconds, { now: now + 0.9 }))
    assert.deepEqual([iat, exp], [now, now + Math.floor(ttlSeconds)])
  }
})

test("a programmer's mistake throws invalid-option", async () => {
  const mistakes = [
    ...[-1, NaN, Infinity, 2 ** 32, '60', undefined].map((ttl) => () => mint(secret, 'a', ttl)),
    () => mint(secret, '', 60),
    () => mint(secret, 'a', 60, { now: Date.now() }),
    () => mint(secret, 'a', 60, { nwo: now }),
    () => verify('token', ''),
    () => verify(undefined, undefined),
    () => verify('token', 'a', { maxTtl: 60 }),
    () => verify('token', 'a', { now: NaN }),
    () => verify('token', 'a', { clockToleranceSeconds: -1 }),
  ]
  for (const mistake of mistakes) assert.throws(mistake, { code: 'invalid-option' }, `${mistake}`)
  await assert.rejects(verifyAsync('token', ''), { code: 'invalid-option' })
})

test('answers from the thread pool reach the right caller', async () => {
  const secrets = Array.from({ length: 200 }, generateSecret)
  const results = await Promise.all(secrets.map((each) => verifyAsync(mint(each, 'a', 60), 'a')))
  assert.equal(new Set(secrets).size, 200)
  assert.deepEqual(
    results.map(({ id }) => id),
    secrets.map(deriveUserId),
  )
})
