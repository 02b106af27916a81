import assert from 'node:assert/strict'
import { once } from 'node:events'
import { get } from 'node:http'
import { json } from 'node:stream/consumers'
import { describe, test } from 'node:test'
import { createRemoteJWKSet, jwtVerify } from 'jose'
import { createIssuer, generateSigningKey } from 'local-first-identity/server'
import { listen } from '../support/server.mjs'
import { call, expresses, frameworks } from './support.mjs'

const JWKS = '/.well-known/jwks.json'
const DISCOVERY = '/.well-known/openid-configuration'
const ORIGIN = 'https://api.example.com'
const ALGORITHMS = ['EdDSA', 'ES256', 'ES384', 'ES512', 'RS256']

const allKeys = ALGORITHMS.map((algorithm) => generateSigningKey(algorithm))
const issuerAt = (issuer, keys = allKeys) => createIssuer({ issuer, audience: 'my-app', keys })
const issuer = issuerAt(ORIGIN)

for (const { name, wellKnown, serve } of frameworks) {
  describe(`wellKnown on ${name}`, () => {
    test('jose verifies every algorithm through it', async (t) => {
      const keySet = createRemoteJWKSet(new URL(JWKS, await serve(t, wellKnown(issuer))))
      for (const [index, key] of allKeys.entries()) {
        const token = issuerAt(ORIGIN, [key]).issue({ sub: 'user-1' })
        const verified = await jwtVerify(token, keySet, { issuer: ORIGIN, audience: 'my-app' })
        assert.equal(verified.protectedHeader.alg, ALGORITHMS[index])
      }
    })

    test('publishes no private member', async (t) => {
      const { keys } = (await call((await serve(t, wellKnown(issuer))) + JWKS)).body
      const members = [...new Set(keys.flatMap(Object.keys))].sort()
      assert.deepEqual(members, ['alg', 'crv', 'e', 'kid', 'kty', 'n', 'use', 'x', 'y'])
    })

    test('both documents are cacheable for an hour and open to any origin', async (t) => {
      const url = await serve(t, wellKnown(issuer))
      for (const path of [JWKS, `${DISCOVERY}?fresh=1`]) {
        for (const method of ['GET', 'HEAD']) {
          const { headers } = await call(url + path, { method })
          assert.equal(headers.get('cache-control'), 'public, max-age=3600')
          assert.equal(headers.get('access-control-allow-origin'), '*')
        }
        const { status, headers } = await call(url + path, { method: 'OPTIONS' })
        assert.deepEqual([status, headers.get('access-control-allow-origin')], [204, '*'])
      }
    })

    test('takes its addresses from the issuer, not from the request', async (t) => {
      const headers = { host: 'other.example', 'x-forwarded-host': 'other.example' }
      const request = get((await serve(t, wellKnown(issuer))) + DISCOVERY, { headers })
      const document = await json((await once(request, 'response'))[0])
      assert.deepEqual([document.issuer, document.jwks_uri], [ORIGIN, ORIGIN + JWKS])
    })

    test('serves an issuer with a path, whether or not a proxy cuts the path off', async (t) => {
      const url = await serve(t, wellKnown(issuerAt(`${ORIGIN}/my%20auth/`)))
      for (const base of [`${url}/my%20auth`, url]) {
        assert.equal((await call(base + DISCOVERY)).body.jwks_uri, `${ORIGIN}/my%20auth${JWKS}`)
        assert.deepEqual((await call(base + JWKS)).body, issuer.jwks())
      }
    })

    test('hands every other request on', async (t) => {
      const url = await serve(t, wellKnown(issuer))
      for (const path of ['/', '/.well-known/security.txt', `/other${JWKS}`, `${JWKS}x`]) {
        assert.deepEqual((await call(url + path)).body, { reached: true })
      }
      assert.deepEqual((await call(url + JWKS, { method: 'POST' })).body, { reached: true })
    })

    test('refuses what is no issuer, and an issuer with no address', () => {
      for (const wrong of [undefined, ORIGIN, issuer.jwks(), issuerAt('my-app')]) {
        assert.throws(() => wellKnown(wrong), { code: 'invalid-option' })
      }
    })
  })
}

for (const { name, express, wellKnown } of expresses) {
  test(`wellKnown on ${name} works under a mount path`, async (t) => {
    const app = express().use(['/.well-known', '/internal'], wellKnown(issuer))
    const { url } = await listen(t, app)
    assert.deepEqual((await call(url + JWKS)).body, issuer.jwks())
    assert.deepEqual((await call(`${url}/internal${JWKS}`)).body, issuer.jwks())
  })
}
