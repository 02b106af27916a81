import assert from 'node:assert/strict'
import { createPublicKey } from 'node:crypto'
import { test } from 'node:test'
import { calculateJwkThumbprint, createLocalJWKSet, decodeJwt, jwtVerify } from 'jose'
import { createAuthenticator, createIssuer, generateSigningKey } from 'local-first-identity/server'
import { AUDIENCE, ISSUER } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const key = generateSigningKey()
const issuerWith = (options) =>
  createIssuer({ issuer: ISSUER, audience: AUDIENCE, keys: [key], ...options })

for (const alg of ['EdDSA', 'ES256', 'ES384', 'ES512', 'RS256']) {
  test(`${alg}: jose and provider() verify what it issues`, async () => {
    const pem = generateSigningKey(alg)
    const issuer = issuerWith({ keys: [pem] })
    const token = issuer.issue({ sub: 'user-1', email: 'a@example.com', plan: { seats: 3 } })

    const publicJwk = createPublicKey(pem).export({ format: 'jwk' })
    const kid = await calculateJwkThumbprint(publicJwk)
    assert.deepEqual(issuer.jwks(), { keys: [{ ...publicJwk, kid, alg, use: 'sig' }] })

    const checks = { issuer: ISSUER, audience: AUDIENCE, maxTokenAge: 60 }
    const verified = await jwtVerify(token, createLocalJWKSet(issuer.jwks()), checks)
    assert.deepEqual(verified.protectedHeader, { alg, kid, typ: 'JWT' })
    assert.equal(verified.payload.exp - verified.payload.iat, 900)
    assert.deepEqual(verified.payload.plan, { seats: 3 })

    const result = await createAuthenticator({ providers: [issuer.provider()] }).verify(token)
    assert.deepEqual([result.id, result.provider], ['user-1', ISSUER])
    assert.deepEqual(result.claims, verified.payload)
  })
}

test('each token has its own jti, and the lifetime can be set twice', () => {
  const issuer = issuerWith({ ttlSeconds: 120, audience: ['a', 'b'] })
  const first = decodeJwt(issuer.issue({ sub: 'u' }))
  const second = decodeJwt(issuer.issue({ sub: 'u' }, { ttlSeconds: 5 }))
  assert.notEqual(first.jti, second.jti)
  assert.deepEqual([first.exp - first.iat, second.exp - second.iat], [120, 5])
  assert.deepEqual(first.aud, ['a', 'b'])
})

test('after a rotation the new key signs, and old tokens pass until their key is dropped', async () => {
  const older = issuerWith().issue({ sub: 'u' })
  const next = generateSigningKey('ES256')
  const authFor = (issuer) => createAuthenticator({ providers: [issuer.provider({ name: 'own' })] })

  for (const retired of [key, createPublicKey(key)]) {
    const rotated = issuerWith({ keys: [next, retired] })
    assert.equal(assertAccepted(await authFor(rotated).verify(older)).provider, 'own')
    assertAccepted(await authFor(issuerWith({ keys: [next] })).verify(rotated.issue({ sub: 'u' })))
  }
  assertRefused(await authFor(issuerWith({ keys: [next] })).verify(older), 'unknown-key')
})

test('claims that it sets itself, or that make no token, are refused', () => {
  const cycle = { sub: 'u' }
  cycle.self = cycle
  const cases = [
    ...['iss', 'aud', 'iat', 'exp', 'jti'].map((name) => [{ sub: 'u', [name]: 1 }, RegExp(name)]),
    [{ sub: 'u', toJSON: () => ({ sub: 'u', exp: 1 }) }, /exp/],
    [{}, /sub/],
    [{ sub: 7 }, /sub/],
    [{ sub: 'u', nbf: new Date() }, /nbf/],
    [{ sub: 'u', count: 1n }, /JSON/],
    [cycle, /JSON/],
    [{ sub: 'u', text: 'x'.repeat(70_000) }, /64 KiB/],
    ['u', /object/],
  ]
  for (const [claims, message] of cases) {
    assert.throws(() => issuerWith().issue(claims), { code: 'invalid-option', message })
  }
})

test('a wrong option fails at construction', () => {
  const mistakes = [
    { audiance: 'a' },
    { audience: undefined },
    { audience: [] },
    { issuer: ' ' },
    { issuer: 'urn:jazz:local-first' },
    { ttlSeconds: 0 },
    { keys: [] },
    { keys: key },
  ]
  for (const options of mistakes) {
    assert.throws(() => issuerWith(options), { code: 'invalid-option' }, JSON.stringify(options))
  }
  assert.throws(() => issuerWith().issue({ sub: 'u' }, { ttl: 5 }), { code: 'invalid-option' })
  assert.throws(() => generateSigningKey('HS256'), { code: 'invalid-option' })
})

test('the discovery document follows the configured issuer', () => {
  const document = issuerWith({ issuer: 'https://example.com/auth/' }).openIdConfiguration()
  assert.equal(document.issuer, 'https://example.com/auth/')
  assert.equal(document.jwks_uri, 'https://example.com/auth/.well-known/jwks.json')
  assert.deepEqual(document.id_token_signing_alg_values_supported, ['EdDSA'])
  assert.throws(() => issuerWith({ issuer: 'my-app' }).openIdConfiguration(), /whole address/)
})

test("changing what jwks() returned doesn't change what is published", () => {
  const issuer = issuerWith()
  issuer.jwks().keys.pop()
  assert.equal(issuer.jwks().keys.length, 1)
})

test('with typ, a verifier that follows RFC 9068 takes its tokens, and so does ours', async () => {
  const strictly = (issuer) =>
    jwtVerify(issuer.issue({ sub: 'u', client_id: 'web' }), createLocalJWKSet(issuer.jwks()), {
      typ: 'at+jwt',
      requiredClaims: ['iss', 'exp', 'aud', 'sub', 'client_id', 'iat', 'jti'],
    })
  await assert.rejects(strictly(issuerWith()), /"typ"/)
  for (const typ of ['at+jwt', ' application/at+jwt\n']) {
    const issuer = issuerWith({ typ })
    assert.equal((await strictly(issuer)).protectedHeader.typ, typ.trim())
    const auth = createAuthenticator({ providers: [issuer.provider()] })
    assertAccepted(await auth.verify(issuer.issue({ sub: 'u' })))
  }
  for (const typ of ['', null, 'at jwt', 'a/b/c', 'x'.repeat(128)]) {
    assert.throws(() => issuerWith({ typ }), { code: 'invalid-option', message: /^typ must be/ })
  }
})
