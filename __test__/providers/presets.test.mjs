import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { createSigner, startJwksServer } from '../support/provider.mjs'
import { assertRefused } from '../support/verdicts.mjs'

const ID = '0b7e6f3a-52c1-4c7d-9a55-2f4f1d8c6e90'
const signers = { RS256: await createSigner('RS256'), ES256: await createSigner('ES256') }
const email = 'a@example.com'

// `good` and `incomplete` list claims to lay over `claims`; `good` pairs them with what results.
const PRESETS = {
  dynamic: {
    options: { environmentId: ID },
    variable: 'DYNAMIC_ENVIRONMENT_ID',
    addresses: [
      `https://app.dynamicauth.com/api/v0/sdk/${ID}/.well-known/jwks`,
      `https://app.dynamic.xyz/api/v0/sdk/${ID}/.well-known/jwks`,
    ],
    alg: 'RS256',
    claims: { iss: `app.dynamic.xyz/${ID}`, aud: 'https://page.example', scope: 'user:basic' },
    good: [
      [{ iss: `app.dynamicauth.com/${ID}`, email }, { email }],
      [{ verified_credentials: [{ format: 'blockchain' }, { email }] }, { email }],
    ],
    incomplete: [
      { scope: undefined },
      { scope: 'user:basic requiresAdditionalAuth' },
      { scopes: ['requiresAdditionalAuth'] },
    ],
  },
  stack: {
    options: { projectId: ID },
    variable: 'STACK_PROJECT_ID',
    addresses: [`https://api.stack-auth.com/api/v1/projects/${ID}/.well-known/jwks.json`],
    alg: 'ES256',
    claims: { iss: `https://api.stack-auth.com/api/v1/projects/${ID}`, aud: ID },
    checksAudience: true,
    good: [
      [{ iss: `https://api.hexclave.com/api/v1/projects/${ID}`, email: null }, {}],
      [
        { email, email_verified: true, is_anonymous: false },
        { email, emailVerified: true },
      ],
    ],
    incomplete: [{ is_anonymous: true }, { is_restricted: true }],
  },
  privy: {
    options: { appId: 'cm1app' },
    variable: 'PRIVY_APP_ID',
    addresses: [
      'https://api.privy.io/v1/apps/cm1app/jwks.json',
      'https://auth.privy.io/api/v1/apps/cm1app/jwks.json',
    ],
    alg: 'ES256',
    claims: { iss: 'privy.io', aud: 'cm1app', sid: 'session-1' },
    checksAudience: true,
    good: [[{ sub: 'did:privy:abc' }, { id: 'did:privy:abc' }]],
    incomplete: [{ sid: undefined }, { sid: 7 }],
  },
  betterAuth: {
    options: { baseURL: 'https://app.example/' },
    variable: 'BETTER_AUTH_URL',
    addresses: ['https://app.example/api/auth/jwks'],
    alg: 'ES256',
    claims: { iss: 'https://app.example', aud: 'https://app.example' },
    checksAudience: true,
    good: [
      [
        { email, emailVerified: true },
        { email, emailVerified: true },
      ],
      [{ isAnonymous: true }, { authMode: 'anonymous' }],
    ],
  },
  convex: {
    options: { siteUrl: 'https://app.convex.site/' },
    variable: 'CONVEX_SITE_URL',
    addresses: ['https://app.convex.site/.well-known/jwks.json'],
    alg: 'RS256',
    claims: { iss: 'https://app.convex.site', aud: 'convex' },
    checksAudience: true,
    good: [[{ sub: 'user-9|login-3' }, { id: 'user-9' }]],
  },
  workos: {
    options: { clientId: 'client_01AB' },
    variable: 'WORKOS_CLIENT_ID',
    addresses: ['https://api.workos.com/sso/jwks/client_01AB'],
    alg: 'RS256',
    claims: { iss: 'https://api.workos.com/user_management/client_01AB', aud: undefined },
    good: [[{ iss: 'https://api.workos.com' }, {}]],
  },
}

/** A fetch that sends `address` to a stand-in on loopback, and answers 404 for any other. */
async function standIn(t, address) {
  const { jwksUrl } = await startJwksServer(t, Object.values(signers))
  const realFetch = globalThis.fetch
  const asked = []
  const fetch = async (url, init) => {
    asked.push(url)
    return url === address ? realFetch(jwksUrl, init) : new Response('', { status: 404 })
  }
  return { fetch, asked }
}

for (const [name, preset] of Object.entries(PRESETS)) {
  const sign = (claims) => signers[preset.alg].sign({ ...preset.claims, ...claims })

  test(`${name}: finds its keys, maps the user and refuses half-finished logins`, async (t) => {
    const { fetch, asked } = await standIn(t, preset.addresses.at(-1))
    const auth = createAuthenticator({ providers: [providers[name]({ ...preset.options, fetch })] })
    const verify = async (claims) =>
      auth.verify(await sign(claims), { allow: ['external', 'anonymous'] })

    const plain = { ok: true, id: 'user-1', authMode: 'external', provider: name, email: null }
    for (const [claims, expected] of [[{}, {}], ...preset.good]) {
      const result = await verify(claims)
      assert.deepEqual(result, { ...result, ...plain, emailVerified: false, ...expected })
    }
    assert.deepEqual(asked, preset.addresses)
    for (const claims of preset.incomplete ?? []) {
      assertRefused(await verify(claims), 'login-incomplete')
    }
    assert.equal((await verify({ aud: 'x' })).code, preset.checksAudience && 'invalid-audience')
    assertRefused(await verify({ iss: `${preset.claims.iss}x` }), 'invalid-issuer')
  })

  test(`${name}: fromEnv reads its variable as env files hold it`, async (t) => {
    t.mock.method(globalThis, 'fetch', (await standIn(t, preset.addresses[0])).fetch)
    const [value] = Object.values(preset.options)
    const AUTH_PROVIDER = `\uFEFF ${name.toUpperCase()},\r`
    const list = providers.fromEnv({ AUTH_PROVIDER, [preset.variable]: ` "${value}"\r\n` })
    assert.equal(
      (await createAuthenticator({ providers: list }).verify(await sign())).provider,
      name,
    )
    assert.throws(() => providers.fromEnv({ AUTH_PROVIDER, [preset.variable]: ' ' }), {
      code: 'invalid-option',
      message: RegExp(`^${preset.variable} is not set`),
    })
  })
}

test('fromEnv takes a list, and names what is wrong with it', () => {
  const env = { PRIVY_APP_ID: 'a', BETTER_AUTH_URL: 'https://a.example', CONVEX_SITE_URL: 'a.site' }
  const read = (AUTH_PROVIDER) => providers.fromEnv({ ...env, AUTH_PROVIDER }).map((p) => p.name)
  assert.deepEqual(read('privy, better-auth,privy'), ['privy', 'betterAuth'])
  assert.throws(() => read(undefined), /AUTH_PROVIDER is not set/)
  assert.throws(() => read('privy,privvy'), /entry 2 is not a known provider/)
  assert.throws(() => read('convex'), /CONVEX_SITE_URL is wrong: .*https/)
})

test('fromEnv finds names that an env file has left a BOM or blank line on', () => {
  const [provider] = providers.fromEnv({ '\uFEFFAUTH_PROVIDER': 'privy', ' \nPRIVY_APP_ID': 'a' })
  assert.equal(provider.name, 'privy')
})

test("betterAuth follows a changed base path, and a preset's facts can be replaced", async (t) => {
  const { fetch } = await standIn(t, 'https://app.example/v2/auth/jwks')
  const token = await signers.ES256.sign({ iss: 'https://app.example', aud: 'https://app.example' })
  for (const options of [
    { baseURL: 'https://app.example/v2/auth' },
    { baseURL: 'https://app.example', basePath: '/v2/auth/' },
    { baseURL: 'https://app.example', keys: signers.ES256.jwk },
  ]) {
    const provider = providers.betterAuth({ ...options, fetch, name: 'own' })
    assert.equal(
      (await createAuthenticator({ providers: [provider] }).verify(token)).provider,
      'own',
    )
  }
})
