import assert from 'node:assert/strict'
import { test } from 'node:test'
import * as server from 'local-first-identity/server'
import { AUDIENCE, createSigner, ISSUER, staticProvider } from '../support/provider.mjs'

const { createAuthenticator, providers } = server
const signer = await createSigner()
const jwksUrl = `${ISSUER}/jwks`
const jwks = (options) =>
  providers.jwks({ issuer: ISSUER, audience: AUDIENCE, jwksUrl, ...options })

test('the server entry exports these names and no others', () => {
  const names = Object.keys(server).filter((name) => !/^(default|__esModule|module\.)/.test(name))
  assert.deepEqual(names, [
    'createAuthenticator',
    'createIssuer',
    'generateApiKey',
    'generateSigningKey',
    'guardUpgrade',
    'handleLink',
    'hashApiKey',
    'memoryAccounts',
    'memoryStore',
    'postgresAccounts',
    'postgresUserData',
    'providers',
    'redisStore',
    'refusalResponse',
    'sqliteAccounts',
    'sqliteUserData',
  ])
})

test('a wrong provider option throws where it is written', () => {
  const cases = [
    [{ audiance: 'a' }, /no option "audiance"/],
    [{ audience: undefined }, /null turns the check off/],
    [{ audience: '' }, /audience/],
    [{ audience: [] }, /audience/],
    [{ issuer: 'urn:jazz:local-first' }, /reserved/],
    [{ issuer: [ISSUER, 'URN:JAZZ:other'] }, /reserved/],
    [{ algorithms: ['HS256'] }, /never none or HMAC/],
    [{ algorithms: ['none'] }, /never none or HMAC/],
    [{ algorithms: [] }, /algorithms/],
    [{ jwksUrl: undefined }, /jwksUrl or keys/],
    [{ keys: signer.jwk }, /not both/],
    [{ jwksUrl: 'login.example.com/jwks' }, /whole address/],
    [{ jwksUrl: 'file:///jwks.json' }, /whole address/],
    [{ jwksUrl: 'https://name:hunter2@example.com' }, /^(?!.*hunter2).*password/],
    [{ jwksUrl: 'http://login.example.com/jwks' }, /allowHttp/],
    [{ jwksUrl: 'http://127.0.0.1.example.com/jwks' }, /allowHttp/],
    [{ allowHttp: 'false' }, /true or false/],
    [{ cacheSeconds: '600' }, /cacheSeconds/],
    [{ timeoutSeconds: 0 }, /timeoutSeconds/],
    [{ fetch: {} }, /fetch/],
  ]
  for (const [options, message] of cases) {
    assert.throws(() => jwks(options), { code: 'invalid-option', message })
  }
  assert.throws(() => providers.oidc({ issuer: ISSUER }), /null turns the check off/)
  assert.throws(() => providers.dynamic({ environmentId: 'a', audience: undefined }), /unset/)
  assert.throws(() => providers.privy({ appId: '../other' }), /bare id/)
  assert.throws(() => providers.convex({ siteUrl: 'https://a.convex.cloud' }), /convex\.site/)
})

test('plain HTTP is taken on loopback, or with allowHttp', () => {
  for (const host of ['localhost:3000', '127.0.0.2', '[::1]']) {
    assert.equal(jwks({ jwksUrl: new URL(`http://${host}/jwks`) }).name, ISSUER)
  }
  assert.equal(jwks({ jwksUrl: 'http://auth.example/jwks', allowHttp: true }).name, ISSUER)
})

test('a wrong authenticator option throws at construction', () => {
  const localFirst = { appId: 'my-app' }
  const twin = (options) => [staticProvider([signer]), staticProvider([signer], options)]
  const cases = [
    [undefined, /options object/],
    [{}, /needs localFirst/],
    [{ localFirst, revocation: {} }, /no option "revocation"/],
    [{ localFirst: { appId: 'a', acept: () => false } }, /no option "acept"/],
    [{ localFirst: { appId: undefined } }, /appId/],
    [{ localFirst, revocations: new Map() }, /memoryStore/],
    [{ localFirst, serviceSecrets: new Map() }, /plain object/],
    [{ localFirst, cache: { maxEntries: 0 } }, /maxEntries/],
    [{ localFirst, now: Date.now }, /not milliseconds/],
    [{ localFirst, clockToleranceSeconds: NaN }, /clockToleranceSeconds/],
    [{ providers: jwks() }, /must be a list/],
    [{ providers: [{ issuer: ISSUER }] }, /providers\[0\]/],
    [{ providers: [[jwks()]] }, /spread/],
    [{ providers: twin({ audience: 'other' }) }, /own name/],
    [{ providers: twin({ name: 'other' }) }, /same tokens/],
  ]
  for (const [options, message] of cases) {
    assert.throws(() => createAuthenticator(options), { code: 'invalid-option', message })
  }
})

test('a misspelt guard option rejects, and does not let the default in', async () => {
  const auth = createAuthenticator({ providers: [staticProvider([signer])] })
  const token = await signer.sign()
  for (const options of [{ alow: ['service'] }, { allow: ['externel'] }, { allow: 'external' }]) {
    await assert.rejects(auth.verify(token, options), { code: 'invalid-option' })
  }
})
