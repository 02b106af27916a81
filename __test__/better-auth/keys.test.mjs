// The authenticator gets BetterAuth's keys from the plugin.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { betterAuth } from 'better-auth'
import { jwt } from 'better-auth/plugins'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { createAuthenticator, memoryAccounts, providers } from 'local-first-identity/server'
import { BASE_URL } from './support/browser.mjs'
import { memory } from './support/databases.mjs'

const OTHER_URL = 'http://localhost:3001'

/** Each address that a provider asks for is noted in `asked`, and answered from `published`. */
function createApi(t, { baseURLs = [BASE_URL], ...options } = {}) {
  const api = { asked: [], events: [], published: undefined }
  const fetch = async (url) => (api.asked.push(url), Response.json(api.published))
  const authenticator = createAuthenticator({
    providers: baseURLs.map((baseURL) =>
      providers.betterAuth({ name: baseURL, baseURL, fetch, cooldownSeconds: 0, ...options }),
    ),
    localFirst: { appId: 'my-app' },
    accounts: { store: memoryAccounts(), onMerge() {} },
    onEvent: (event) => api.events.push(event),
  })
  t.after(() => authenticator.close())
  const verdict = async (token) => (await authenticator.verify(token)).code ?? 'ok'
  return Object.assign(api, { authenticator, verdict })
}

/** It doesn't wait for BetterAuth to start. */
function startAuth({ database }, authenticator, { jwtOptions, ...options } = {}) {
  const auth = betterAuth({
    baseURL: BASE_URL,
    secret: 'a secret for tests only: 8f2b1c9d4e7a6053',
    logger: { disabled: true },
    database,
    plugins: [localFirstIdentity({ authenticator }), jwt(jwtOptions)],
    ...options,
  })
  const sign = async () => (await auth.api.signJWT({ body: { payload: { sub: 'user' } } })).token
  return Object.assign(auth, { sign })
}

for (const [name, options] of Object.entries({
  'by default': {},
  'with /jwks turned off': { disabledPaths: ['/jwks'] },
  'at another path': { basePath: '/auth', jwtOptions: { jwks: { jwksPath: '/keys' } } },
  'for ES256': { jwtOptions: { jwks: { keyPairConfig: { alg: 'ES256' } } } },
})) {
  test(`keys need no HTTP call, even before BetterAuth has started, ${name}`, async (t) => {
    const [api, database] = [createApi(t), await memory()]
    const auth = startAuth(database, api.authenticator, options)
    await api.authenticator.preload()
    assert.deepEqual([await api.verdict(await auth.sign()), api.asked], ['ok', []])
  })
}

test('a new key is found, and a removed one stops working', async (t) => {
  const [api, database] = [createApi(t), await memory()]
  const auth = startAuth(database, api.authenticator)
  const first = await auth.sign()
  assert.equal(await api.verdict(first), 'ok')

  await (await auth.$context).adapter.deleteMany({ model: 'jwks', where: [] })
  assert.equal(await api.verdict(await auth.sign()), 'ok')
  assert.deepEqual([await api.verdict(first), api.asked], ['unknown-key', []])
})

test('a key store that fails or hangs gives keys-unavailable, and names the cause', async (t) => {
  const token = await startAuth(await memory()).sign()
  for (const [getJwks, cause] of [
    [() => Promise.reject(new Error('down')), /BetterAuth.*down/],
    [() => new Promise(() => {}), /BetterAuth.*No answer/],
  ]) {
    const api = createApi(t, { timeoutSeconds: 0.05 })
    const jwtOptions = { adapter: { getJwks } }
    await startAuth(await memory(), api.authenticator, { jwtOptions }).$context
    assert.deepEqual([await api.verdict(token), api.asked], ['keys-unavailable', []])
    assert.match(api.events.find(({ type }) => type === 'keys-fetch-failed').message, cause)
  }
})

test("another BetterAuth's keys still come from its address", async (t) => {
  const remote = startAuth(await memory(), undefined, { baseURL: OTHER_URL })
  for (const baseURLs of [[BASE_URL, OTHER_URL], [OTHER_URL]]) {
    const api = createApi(t, { baseURLs })
    api.published = await remote.api.getJwks()
    startAuth(await memory(), api.authenticator)
    assert.equal(await api.verdict(await remote.sign()), 'ok')
    assert.deepEqual(api.asked, [`${OTHER_URL}/api/auth/jwks`])
  }
})

test('keys that BetterAuth says are elsewhere come from there', async (t) => {
  const jwksUrl = `${OTHER_URL}/keys`
  const [api, signer] = [createApi(t, { jwksUrl }), startAuth(await memory())]
  api.published = await signer.api.getJwks()
  const jwks = { remoteUrl: jwksUrl, keyPairConfig: { alg: 'EdDSA' } }
  startAuth(await memory(), api.authenticator, { jwtOptions: { jwks } })
  assert.deepEqual([await api.verdict(await signer.sign()), api.asked], ['ok', [jwksUrl]])
})
