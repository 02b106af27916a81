import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { AUDIENCE, createSigner, ISSUER, startJwksServer } from '../support/provider.mjs'
import { listen } from '../support/server.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const signer = await createSigner()

async function setUp(t, changes) {
  const keys = await startJwksServer(t, [signer])
  const { url } = await listen(t, (request, response) => {
    response.statusCode = request.url === '/tenant/.well-known/openid-configuration' ? 200 : 404
    response.end(JSON.stringify({ issuer, jwks_uri: keys.jwksUrl, ...changes }))
  })
  const issuer = `${url}/tenant/`
  const auth = createAuthenticator({ providers: [providers.oidc({ issuer, audience: AUDIENCE })] })
  return { auth, keys, token: await signer.sign({ iss: issuer }) }
}

test('oidc finds the keys through discovery', async (t) => {
  const { auth, token } = await setUp(t)
  assertAccepted(await auth.verify(token))
})

test('discovery goes to the issuer that is an address, wherever it stands', async () => {
  const [bare, address] = ['accounts.google.com', 'https://accounts.google.com']
  const replies = {
    [`${address}/.well-known/openid-configuration`]: {
      issuer: address,
      jwks_uri: `${ISSUER}/keys`,
    },
    [`${ISSUER}/keys`]: { keys: [signer.jwk] },
  }
  const fetch = async (url) => Response.json(replies[url])
  const provider = providers.oidc({ issuer: [bare, address], audience: AUDIENCE, fetch })
  const auth = createAuthenticator({ providers: [provider] })
  for (const iss of [bare, address]) assertAccepted(await auth.verify(await signer.sign({ iss })))
  assert.throws(() => providers.oidc({ issuer: bare, audience: AUDIENCE }), /whole address/)
})

const faults = [
  [{ issuer: ISSUER }, /names the issuer "https:\/\/login.example.com", not/],
  [{ issuer: undefined }, /names the issuer null/],
  [{ jwks_uri: undefined }, /jwks_uri must be/],
  [{ jwks_uri: 'data:application/json,{}' }, /jwks_uri must be a whole address/],
]
for (const [changes, message] of faults) {
  test(`a document is refused: ${message.source}`, async (t) => {
    const { auth, keys, token } = await setUp(t, changes)
    assertRefused(await auth.verify(token), 'keys-unavailable')
    await assert.rejects(auth.preload(), { code: 'keys-unavailable', message })
    assert.equal(keys.fetches, 0)
  })
}

test('a document from HTTPS may not name a plain address, not even on loopback', async () => {
  for (const jwks_uri of ['http://keys.example/jwks', 'http://localhost/jwks']) {
    const asked = []
    const fetch = async (url) => (asked.push(url), Response.json({ issuer: ISSUER, jwks_uri }))
    const provider = providers.oidc({ issuer: ISSUER, audience: AUDIENCE, fetch })
    await assert.rejects(createAuthenticator({ providers: [provider] }).preload(), /is not HTTPS/)
    assert.deepEqual(asked, [`${ISSUER}/.well-known/openid-configuration`])
  }
})
