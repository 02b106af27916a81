// The same rules on every store and client.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { p256 } from '@noble/curves/nist.js'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator, memoryStore, redisStore } from 'local-first-identity/server'
import { APP_ID, createFullAuth, SERVICE_SECRET } from '../guards/support.mjs'
import { createSigner, nowSeconds, staticProvider } from '../support/provider.mjs'
import { clients, clusterClients, needsRedis, startCluster, startRedis } from '../support/redis.mjs'
import { proofRoute } from './support.mjs'

const OTHER_ISSUER = 'https://other.example.com'
const signer = await createSigner('ES256')
const { sign } = signer

function setUp(revocations, options) {
  const clock = { now: nowSeconds() }
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID },
    providers: [
      staticProvider([signer]),
      staticProvider([signer], { name: 'other', issuer: OTHER_ISSUER }),
    ],
    revocations,
    now: () => clock.now,
    ...options,
  })
  const verdicts = (...tokens) =>
    Promise.all(tokens.map(async (token) => (await auth.verify(token)).code ?? 'ok'))
  return { auth, clock, verdicts }
}

/** The same token under the other valid signature, (r, n - s). */
function withOtherSignature(token) {
  const [header, claims, signature] = token.split('.')
  const { r, s } = p256.Signature.fromBytes(Buffer.from(signature, 'base64url'))
  const other = new p256.Signature(r, p256.Point.Fn.ORDER - s).toBytes()
  return `${header}.${claims}.${Buffer.from(other).toString('base64url')}`
}

const RULES = {
  async 'a cached token is blocked by issuer and jti'(store) {
    const { auth, verdicts } = setUp(store)
    const claims = [{ jti: 'a' }, { jti: 'a', n: 2 }, { jti: 'b' }, { jti: 'a', iss: OTHER_ISSUER }]
    const tokens = await Promise.all(claims.map((each) => sign(each)))
    assert.deepEqual(await verdicts(...tokens), ['ok', 'ok', 'ok', 'ok'])
    await auth.revokeToken(tokens[0])
    assert.deepEqual(await verdicts(...tokens), ['revoked', 'revoked', 'ok', 'ok'])
  },

  async 'a token without jti is blocked under any valid signature'(store) {
    const { auth, verdicts } = setUp(store)
    const token = await sign()
    const tokens = [token, withOtherSignature(token), await sign({ n: 2 })]
    assert.notEqual(tokens[1], token)
    assert.deepEqual(await verdicts(...tokens), ['ok', 'ok', 'ok'])
    await auth.revokeToken(token)
    assert.deepEqual(await verdicts(...tokens), ['revoked', 'revoked', 'ok'])
  },

  async 'a token is blocked until it expires, tolerance included, however far off'(store) {
    const { auth, clock, verdicts } = setUp(store, { clockToleranceSeconds: 300 })
    const [soon, far] = [await sign({ exp: clock.now + 0.25 }), await sign({ exp: 1e300 })]
    await Promise.all([auth.revokeToken(soon), auth.revokeToken(far)])
    clock.now += 300
    assert.deepEqual(await verdicts(soon, far), ['revoked', 'revoked'])
    clock.now += 1
    assert.deepEqual(await verdicts(soon, far), ['expired', 'revoked'])
  },

  async "revoking a short token doesn't free a long one with the same jti"(store) {
    const { auth, clock, verdicts } = setUp(store)
    const long = await sign({ jti: 'a' })
    await auth.revokeToken(long)
    await auth.revokeToken(await sign({ jti: 'a', exp: clock.now + 1 }))
    clock.now += 1000
    assert.deepEqual(await verdicts(long), ['revoked'])
  },

  async "a user's tokens are blocked for good, if issued up to now or without iat"(store) {
    const { auth, clock, verdicts } = setUp(store)
    const [sub, at] = ['did:x:{é} "1"\r\n', clock.now]
    const signAt = (iat) => sign({ sub, iat, exp: at + 1e9 })
    const tokens = await Promise.all([at - 1, at, undefined, at + 1].map(signAt))
    tokens.push(await sign({ exp: at + 1e9 }))
    assert.deepEqual(await verdicts(...tokens), Array(5).fill('ok'))
    await auth.revokeUser(sub)
    clock.now += 1e8
    assert.deepEqual(await verdicts(...tokens), ['revoked', 'revoked', 'revoked', 'ok', 'ok'])
  },

  async "a user's revocation moves forward and never back"(store) {
    const { auth, clock, verdicts } = setUp(store)
    const at = clock.now
    const token = await sign({ iat: at })
    const seen = []
    for (clock.now of [at - 10, at + 0.5, at - 5]) {
      await auth.revokeUser('user-1')
      seen.push(...(await verdicts(token)))
    }
    assert.deepEqual(seen, ['ok', 'revoked', 'revoked'])
  },

  async 'a local-first user can be blocked, but can mint a new token'(store) {
    const { auth, clock, verdicts } = setUp(store)
    const secret = generateSecret()
    const [a, b, c] = [-1, 0, 1].map((offset) =>
      mintLocalFirstToken(secret, APP_ID, 60, { now: clock.now + offset }),
    )
    await auth.revokeToken(a)
    assert.deepEqual(await verdicts(a, b, c), ['revoked', 'ok', 'ok'])
    await auth.revokeUser(deriveUserId(secret))
    assert.deepEqual(await verdicts(a, b, c), ['revoked', 'revoked', 'ok'])
  },

  async 'a proof works once, and again after a 4xx'(store) {
    const use = proofRoute(store)
    const outcomes = [await use(422), await use(201), await use(201)]
    assert.deepEqual(outcomes, [422, 201, 'replayed'])
  },
}

async function checkRules(t, newStore) {
  for (const [name, rule] of Object.entries(RULES)) await t.test(name, () => rule(newStore()))
}

test('memoryStore', (t) => checkRules(t, memoryStore))

for (const [kind, start, libraries] of [
  ['one server', startRedis, clients],
  ['a cluster', startCluster, clusterClients],
]) {
  test(`redisStore on ${kind}`, needsRedis, async (t) => {
    const { port, nodes = [] } = await start(t)
    for (const [library, connect] of Object.entries(libraries)) {
      await t.test(library, async (t) => {
        const client = await connect(t, port)
        await checkRules(t, () => redisStore(client, { prefix: randomUUID(), timeoutSeconds: 30 }))
      })
    }
    // Keys on several nodes, or the run has shown nothing about a cluster.
    const sizes = await Promise.all(nodes.map(({ admin }) => admin.dbsize()))
    if (nodes.length > 0) assert.ok(sizes.filter(Boolean).length > 1)
  })
}

test('revokeToken refuses a forged token, and takes an expired one as done', async () => {
  const { auth, clock, verdicts } = setUp(memoryStore())
  const forger = await createSigner('ES256', signer.jwk.kid)
  const forged = await forger.sign({ jti: 'a' })
  await assert.rejects(auth.revokeToken(forged), { code: 'invalid-signature' })
  await assert.rejects(auth.revokeToken(undefined), { code: 'missing-token' })
  await auth.revokeToken(await sign({ jti: 'a', exp: clock.now - 1 }))
  assert.deepEqual(await verdicts(await sign({ jti: 'a' })), ['ok'])
})

test('revocation reaches neither API keys nor service secrets', async () => {
  const { auth, addKey } = await createFullAuth({ revocations: memoryStore() })
  for (const credential of [addKey(), SERVICE_SECRET]) {
    const verify = () => auth.verify(credential, { allow: ['api-key', 'service'] })
    await assert.rejects(auth.revokeToken(credential), { code: 'invalid-credential' })
    await auth.revokeUser((await verify()).id)
    assert.equal((await verify()).ok, true)
  }
})

test('revoking without a store, or without an id, is a mistake', async () => {
  const mistake = { code: 'invalid-option' }
  await assert.rejects(setUp().auth.revokeToken(await sign()), mistake)
  await assert.rejects(setUp().auth.revokeUser('user-1'), mistake)
  await assert.rejects(setUp(memoryStore()).auth.revokeUser(''), mistake)
  assert.throws(() => setUp(new Map()), mistake)
})
