import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator } from 'local-first-identity/server'
import { createSigner, staticProvider } from '../support/provider.mjs'
import { vectors } from '../support/vectors.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const signer = await createSigner()
const providers = [staticProvider([signer])]
const secret = generateSecret()
const selfSigned = mintLocalFirstToken(secret, 'my-app', 600)

test('a local-first token has the same result shape as any other', async () => {
  const auth = createAuthenticator({ localFirst: { appId: 'my-app' } })
  const { claims, ...result } = await auth.verify(selfSigned)
  assert.deepEqual(result, {
    ok: true,
    id: deriveUserId(secret),
    authMode: 'local-first',
    provider: null,
    email: null,
    emailVerified: false,
    scopes: [],
    expiresAt: claims.iat + 600,
  })
})

test('local-first tokens pass only where localFirst is configured', async () => {
  const auth = createAuthenticator({ providers })
  assertRefused(await auth.verify(selfSigned, { allow: ['local-first'] }), 'mode-not-allowed')
})

test('allow is checked on every call, also for a token seen before', async () => {
  const auth = createAuthenticator({ localFirst: { appId: 'my-app' }, providers })
  const external = await signer.sign()
  assertAccepted(await auth.verify(selfSigned))
  assertAccepted(await auth.verify(external))
  assertRefused(await auth.verify(selfSigned, { allow: ['external'] }), 'mode-not-allowed')
  assertRefused(await auth.verify(external, { allow: ['local-first'] }), 'mode-not-allowed')
})

test('an anonymous token passes only where allow names it', async () => {
  const { token } = vectors.verify.cases.find(({ name }) => name === 'anonymous issuer')
  const localFirst = { appId: vectors.verify.audience }
  const auth = createAuthenticator({ localFirst, now: () => vectors.now })
  assertRefused(await auth.verify(token), 'mode-not-allowed')
  assert.equal((await auth.verify(token, { allow: ['anonymous'] })).authMode, 'anonymous')
})

test("accept retires a secret, cached or not, and isn't asked about others", async () => {
  const asked = []
  let answer = true
  const accept = async (id) => (asked.push(id), answer)
  const auth = createAuthenticator({ localFirst: { appId: 'my-app', accept }, providers })
  assertAccepted(await auth.verify(selfSigned))
  for (answer of [false, undefined, 'yes']) assertRefused(await auth.verify(selfSigned), 'revoked')
  assertAccepted(await auth.verify(await signer.sign({ sub: deriveUserId(secret) })))
  assertRefused(await auth.verify(mintLocalFirstToken(secret, 'other', 60)), 'invalid-audience')
  assert.deepEqual(asked, Array(4).fill(deriveUserId(secret)))
})

test('an accept that throws lets nobody in, and only the operator hears why', async () => {
  const cause = new Error('db.internal is down')
  const events = []
  const auth = createAuthenticator({
    localFirst: { appId: 'my-app', accept: () => Promise.reject(cause) },
    onEvent: (event) => events.push(event),
  })
  assertRefused(await auth.verify(selfSigned), 'store-unavailable', /^(?!.*db\.internal)/)
  assert.deepEqual(events, [{ type: 'store-failed', message: 'localFirst.accept failed', cause }])
})

test('no credential value makes verify reject', async () => {
  const auth = createAuthenticator({ localFirst: { appId: 'my-app' }, providers })
  assertRefused(await auth.verify(undefined), 'missing-token')
  for (const value of [7, {}, [selfSigned], Buffer.from(selfSigned), '\ud800']) {
    assertRefused(await auth.verify(value), 'malformed-token')
  }
  assertRefused(await auth.verify('a'.repeat(100_000_000)), 'token-too-large')
})
