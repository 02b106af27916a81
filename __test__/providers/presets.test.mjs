import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { createSigner, startJwksServer } from '../support/provider.mjs'
import { assertRefused } from '../support/verdicts.mjs'
import { PRESETS } from './preset-rows.mjs'

const signers = { RS256: await createSigner('RS256'), ES256: await createSigner('ES256') }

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

test('every preset has a row', () => {
  const others = ['oidc', 'jwks', 'fromEnv']
  assert.deepEqual(Object.keys(providers).sort(), [...Object.keys(PRESETS), ...others].sort())
})

for (const [name, preset] of Object.entries(PRESETS)) {
  const sign = (claims, header) => signers[preset.alg].sign({ ...preset.claims, ...claims }, header)

  test(`${name}: finds its keys, maps the user and refuses half-finished logins`, async (t) => {
    const { fetch, asked } = await standIn(t, preset.addresses.at(-1))
    const auth = createAuthenticator({ providers: [providers[name]({ ...preset.options, fetch })] })
    const verify = async (claims, header) =>
      auth.verify(await sign(claims, header), { allow: ['external', 'anonymous', 'service'] })

    const plain = { ok: true, id: 'user-1', authMode: 'external', provider: name, email: null }
    for (const [claims, expected, header] of [[{}, {}], ...preset.good]) {
      const result = await verify(claims, header)
      assert.deepEqual(result, {
        ...result,
        ...plain,
        emailVerified: false,
        ...preset.result,
        ...expected,
      })
      const byDefault = await auth.verify(await sign(claims, header))
      assert.equal(byDefault.code, expected.authMode && 'mode-not-allowed')
    }
    assert.deepEqual(asked, preset.addresses)
    for (const claims of preset.incomplete ?? []) {
      assertRefused(await verify(claims), 'login-incomplete')
    }
    for (const [claims, code, reason, header] of preset.refused ?? []) {
      assertRefused(await verify(claims, header), code, reason)
    }
    assert.equal((await verify({ aud: 'x' })).code, preset.checksAudience && 'invalid-audience')
    assertRefused(await verify({ iss: `${preset.claims.iss}x` }), 'invalid-issuer')
  })

  test(`${name}: fromEnv reads its variables as env files hold them`, async (t) => {
    t.mock.method(globalThis, 'fetch', (await standIn(t, preset.addresses[0])).fetch)
    const entries = Object.entries(preset.env)
    const env = Object.fromEntries(entries.map(([key, value]) => [key, ` "${value}"\r\n`]))
    const AUTH_PROVIDER = `\uFEFF ${name.toUpperCase()},\r`
    const list = providers.fromEnv({ AUTH_PROVIDER, ...env })
    assert.equal(
      (await createAuthenticator({ providers: list }).verify(await sign())).provider,
      name,
    )
    for (const [variable] of entries) {
      assert.throws(() => providers.fromEnv({ AUTH_PROVIDER, ...env, [variable]: ' ' }), {
        code: 'invalid-option',
        message: RegExp(`^${variable} is not set`),
      })
    }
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
