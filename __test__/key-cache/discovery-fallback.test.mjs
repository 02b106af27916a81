import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { AUDIENCE, createSigner, startJwksServer } from '../support/provider.mjs'
import { listen } from '../support/server.mjs'
import { assertAccepted } from '../support/verdicts.mjs'

const signer = await createSigner()
const OAUTH = '/.well-known/oauth-authorization-server'

/** A server with RFC 8414's document alone. `otherwise` answers every other path. */
async function setUp(t, path, otherwise, changes) {
  const { jwksUrl } = await startJwksServer(t, [signer])
  const asked = []
  const { url } = await listen(t, (request, response) => {
    asked.push(request.url)
    if (request.url !== OAUTH + path.replace(/\/$/, '')) return otherwise(response)
    response.end(JSON.stringify({ issuer, jwks_uri: jwksUrl, ...changes }))
  })
  const issuer = url + path
  const auth = createAuthenticator({ providers: [providers.oidc({ issuer, audience: AUDIENCE })] })
  return { auth, asked, token: await signer.sign({ iss: issuer }) }
}

const status = (code, headers) => (response) => response.writeHead(code, headers).end()

test("discovery falls back to RFC 8414's path, however a server says that it has no page", async (t) => {
  const absences = [
    status(404),
    status(401),
    status(302, { location: '/login' }),
    (response) => response.end('<!doctype html>'),
  ]
  for (const path of ['', '/', '/tenants/7', '/tenants/7/']) {
    for (const absence of absences) {
      const { auth, token } = await setUp(t, path, absence)
      assertAccepted(await auth.verify(token))
    }
  }
})

test('a server in trouble is not asked for the second document', async (t) => {
  for (const code of [429, 503]) {
    const { auth, asked } = await setUp(t, '', status(code))
    await assert.rejects(auth.preload(), new RegExp(`status is ${code}`))
    assert.deepEqual(asked, ['/.well-known/openid-configuration'])
  }
})

test('the second document must name the issuer too', async (t) => {
  const { auth } = await setUp(t, '', status(404), { issuer: 'https://other.example' })
  await assert.rejects(auth.preload(), /names the issuer "https:\/\/other.example"/)
})

test('where both are missing, the error names both', async (t) => {
  const { url } = await listen(t, (_, response) => status(404)(response))
  const provider = providers.oidc({ issuer: url, audience: AUDIENCE })
  await assert.rejects(
    createAuthenticator({ providers: [provider] }).preload(),
    /openid-configuration: The status is 404; .*oauth-authorization-server: The status is 404/,
  )
})
