// A certified OpenID provider on loopback, whose tokens come from its real flows.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import { exportJWK, SignJWT } from 'jose'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { needsPackage } from '../../support/extras.mjs'
import { createSigner } from '../../support/provider.mjs'
import { listen } from '../../support/server.mjs'
import { assertAccepted, assertRefused } from '../../support/verdicts.mjs'

const CLIENT = { client_id: 'app', client_secret: 'a secret for tests' }
const API = 'https://api.example/'
/** How the provider makes access tokens, by the resource that is asked for. */
const RESOURCES = {
  [API]: {},
  [`${API}opaque`]: { accessTokenFormat: 'opaque' },
  [`${API}hmac`]: { jwt: { sign: { alg: 'HS256', key: Buffer.alloc(32) } } },
  [`${API}encrypted`]: { jwt: { encrypt: { alg: 'dir', enc: 'A256GCM', key: Buffer.alloc(32) } } },
}

async function startProvider(t) {
  const { default: Provider } = await import('oidc-provider')
  const logoutTokens = []
  const app = await listen(t, async (request, response) => {
    logoutTokens.push(new URLSearchParams(await text(request)).get('logout_token'))
    response.end()
  })
  const { url: issuer } = await listen(t, (request, response) => {
    if (!request.url.startsWith('/interaction/')) return provider.callback()(request, response)
    return signInAndConsent(provider, request, response)
  })
  const { privateKey } = await createSigner('RS256')
  const provider = new Provider(issuer, {
    clients: [
      {
        ...CLIENT,
        token_endpoint_auth_method: 'client_secret_post',
        grant_types: ['authorization_code', 'client_credentials'],
        redirect_uris: [`${app.url}/callback`],
        backchannel_logout_uri: `${app.url}/logout`,
      },
    ],
    jwks: { keys: [await exportJWK(privateKey)] },
    cookies: { keys: [randomUUID()] },
    findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
    // Its own fetch is for the open internet; the app that it tells of a logout is on loopback.
    fetch: (url, { method, headers, body }) => fetch(url, { method, headers, body }),
    features: {
      devInteractions: { enabled: false },
      backchannelLogout: { enabled: true },
      clientCredentials: { enabled: true },
      encryption: { enabled: true },
      resourceIndicators: {
        getResourceServerInfo: (_, resource) => ({
          scope: 'read write',
          audience: API,
          accessTokenFormat: 'jwt',
          ...RESOURCES[resource],
        }),
      },
    },
  })

  async function requestTokens(parameters, headers) {
    const body = new URLSearchParams({ ...CLIENT, resource: API, ...parameters })
    const response = await fetch(`${issuer}/token`, { method: 'POST', headers, body })
    const tokens = await response.json()
    assert.ok(response.ok, JSON.stringify(tokens))
    return tokens
  }

  /** Follows the redirects as a browser would, and trades the code. */
  async function signIn() {
    const redirect_uri = `${app.url}/callback`
    const query = { client_id: 'app', response_type: 'code', scope: 'openid read', resource: API }
    let url = new URL(`${issuer}/auth?${new URLSearchParams({ ...query, redirect_uri })}`)
    const cookies = []
    for (let step = 0; step < 5 && url.origin === issuer; step++) {
      const headers = { cookie: cookies.join('; ') }
      const response = await fetch(url, { redirect: 'manual', headers })
      assert.equal(response.status, 303, await response.text())
      cookies.unshift(...response.headers.getSetCookie().map((cookie) => cookie.split(';')[0]))
      url = new URL(response.headers.get('location'), issuer)
    }
    const code = url.searchParams.get('code')
    return requestTokens({ grant_type: 'authorization_code', code, redirect_uri })
  }

  async function logOut() {
    await (await provider.Client.find('app')).backchannelLogout('user-1', 'session-1')
    return logoutTokens.at(-1)
  }

  const machineToken = async (resource, headers) =>
    (await requestTokens({ grant_type: 'client_credentials', resource }, headers)).access_token
  const authFor = (options) =>
    createAuthenticator({ providers: [providers.oidc({ issuer, audience: API, ...options })] })
  return { issuer, signIn, logOut, machineToken, authFor }
}

async function signInAndConsent(provider, request, response) {
  const grant = new provider.Grant({ accountId: 'user-1', clientId: 'app' })
  grant.addOIDCScope('openid')
  grant.addResourceScope(API, 'read')
  const result = { login: { accountId: 'user-1' }, consent: { grantId: await grant.save() } }
  await provider.interactionFinished(request, response, result)
}

test('a real OpenID provider', needsPackage(import.meta.url), async (t) => {
  const { issuer, signIn, logOut, machineToken, authFor } = await startProvider(t)
  const [api, app] = [authFor(), authFor({ audience: 'app' })]

  await t.test('its access and ID tokens pass, each for its own audience', async () => {
    const { access_token, id_token } = await signIn()
    const { id, scopes } = assertAccepted(await authFor({ typ: 'at+jwt' }).verify(access_token))
    assert.deepEqual([id, scopes], ['user-1', ['read']])
    assertAccepted(await api.verify(access_token))
    assert.equal((await app.verify(id_token)).id, 'user-1')
    assertRefused(await api.verify(id_token), 'invalid-audience')
    assertRefused(await app.verify(access_token), 'invalid-audience')
  })

  await t.test('its logout token, which has the audience of its ID token, does not', async () => {
    assertRefused(await app.verify(await logOut()), 'invalid-claims', /another purpose/)
  })

  await t.test('its DPoP-bound token needs allowBoundTokens', async () => {
    const { publicKey, privateKey } = await createSigner('ES256')
    const dpop = await new SignJWT({ htm: 'POST', htu: `${issuer}/token`, jti: randomUUID() })
      .setProtectedHeader({ alg: 'ES256', typ: 'dpop+jwt', jwk: await exportJWK(publicKey) })
      .setIssuedAt()
      .sign(privateKey)
    const token = await machineToken(API, { dpop })
    assertRefused(await api.verify(token), 'invalid-claims', /cnf/)
    assertAccepted(await authFor({ allowBoundTokens: true }).verify(token))
  })

  await t.test('its opaque, encrypted and HS256 tokens are named', async () => {
    const verify = async (kind) => api.verify(await machineToken(API + kind))
    assertRefused(await verify('opaque'), 'malformed-token', /opaque/)
    assertRefused(await verify('encrypted'), 'malformed-token', /encrypted/)
    assertRefused(await verify('hmac'), 'unsupported-algorithm', /shared secret/)
  })
})
