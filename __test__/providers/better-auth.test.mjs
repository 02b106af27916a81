import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { test } from 'node:test'
import { betterAuth } from 'better-auth'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { toNodeHandler } from 'better-auth/node'
import { anonymous, jwt } from 'better-auth/plugins'
import { decodeProtectedHeader } from 'jose'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { listen } from '../support/server.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

async function startBetterAuth(t, jwks) {
  const tables = { user: [], session: [], account: [], verification: [], jwks: [] }
  const { url, server } = await listen(t)
  const instance = betterAuth({
    baseURL: url,
    secret: randomBytes(32).toString('hex'),
    database: memoryAdapter(tables),
    emailAndPassword: { enabled: true },
    plugins: [jwt({ jwks }), anonymous()],
  })
  server.on('request', toNodeHandler(instance))
  const signIn = async (method, body) => {
    const { headers, response } = await instance.api[method]({ body, returnHeaders: true })
    const session = { headers: { cookie: headers.getSetCookie()[0].split(';')[0] } }
    return {
      id: response.user.id,
      getToken: async () => (await instance.api.getToken(session)).token,
    }
  }
  const auth = createAuthenticator({ providers: [providers.betterAuth({ baseURL: url })] })
  return { tables, signIn, auth }
}

const account = { name: 'Test', email: 'a@example.com', password: 'a long password' }

for (const alg of ['EdDSA', 'ES256', 'ES512', 'PS256', 'RS256']) {
  test(`${alg}: a real BetterAuth's tokens pass across a key rotation`, async (t) => {
    const rotating = { keyPairConfig: { alg }, rotationInterval: 3600, gracePeriod: 3600 }
    const { tables, signIn, auth } = await startBetterAuth(t, rotating)
    const { id, getToken } = await signIn('signUpEmail', account)
    const before = await getToken()
    const result = assertAccepted(await auth.verify(before))
    assert.deepEqual([result.id, result.email, result.emailVerified], [id, account.email, false])

    tables.jwks[0].expiresAt = new Date(Date.now() - 1000)
    const after = await getToken()
    assert.notEqual(decodeProtectedHeader(after).kid, decodeProtectedHeader(before).kid)
    assertAccepted(await auth.verify(after))
    assertAccepted(await auth.verify(before))

    tables.jwks[0].expiresAt = new Date(Date.now() - 7200_000)
    await auth.preload()
    assertRefused(await auth.verify(before), 'unknown-key')
  })
}

test("BetterAuth's anonymous users pass only where allow names them", async (t) => {
  const { signIn, auth } = await startBetterAuth(t)
  const token = await (await signIn('signInAnonymous')).getToken()
  assertRefused(await auth.verify(token), 'mode-not-allowed')
  assertAccepted(await auth.verify(token, { allow: ['anonymous'] }))
})
