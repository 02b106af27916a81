import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { test } from 'node:test'
import { createAuthenticator, generateApiKey, hashApiKey } from 'local-first-identity/server'
import { createFullAuth, PREFIX } from './support.mjs'

const allow = ['api-key']
const { key, hash, hint } = generateApiKey({ prefix: PREFIX })

function withFind(find) {
  const [asked, events] = [[], []]
  const auth = createAuthenticator({
    apiKeys: { prefix: PREFIX, find: (given) => (asked.push(given), find(given)) },
    onEvent: (event) => events.push(event),
  })
  return { auth, asked, events }
}

test('a key is the prefix and 32 random characters, stored as its SHA-256', () => {
  assert.match(key, /^ar_live_[\w-]{32}$/)
  assert.equal(hash, createHash('sha256').update(key).digest('hex'))
  assert.equal(hashApiKey(key), hash)
  assert.equal(hint, `ar_live_...${key.slice(-4)}`)
  const keys = Array.from({ length: 1000 }, () => generateApiKey({ prefix: 'k' }).key.slice(1))
  assert.equal(new Set(keys).size, 1000)
  assert.equal(new Set(keys.join('')).size, 64)
})

test('a known key gives its owner, and find sees only the hash', async () => {
  const expiresAt = new Date('2999-01-01T00:00:00Z')
  const { auth, asked } = withFind(() => ({ userId: 'u', scopes: ['read'], expiresAt }))
  assert.deepEqual(await auth.verify(key, { allow }), {
    ok: true,
    id: 'u',
    authMode: 'api-key',
    provider: null,
    email: null,
    emailVerified: false,
    scopes: ['read'],
    claims: {},
    expiresAt: expiresAt.getTime() / 1000,
  })
  assert.deepEqual(asked, [hash])
})

test('an unknown key is refused', async () => {
  for (const nothing of [null, undefined]) {
    const { auth } = withFind(async () => nothing)
    assert.equal((await auth.verify(key, { allow })).code, 'invalid-credential')
  }
})

test('scopes, expiry and revocation hold from the next request', async () => {
  let now = 1_800_000_000
  const { auth, addKey } = await createFullAuth({ now: () => now })
  const record = { userId: 'u', scopes: ['read', 'write'], expiresAt: new Date((now + 1) * 1000) }
  const stored = addKey(record)
  const code = async () => (await auth.verify(stored, { allow, apiKeyScopes: ['write'] })).code
  assert.equal(await code(), undefined)
  record.scopes = ['read', 'write:own', 'WRITE']
  assert.equal(await code(), 'insufficient-scope')
  record.scopes = ['write']
  now += 1
  assert.equal(await code(), 'expired')
  record.expiresAt = null
  assert.equal(await code(), undefined)
  for (record.revokedAt of [new Date(0), new Date('2999-01-01')]) {
    assert.equal(await code(), 'revoked')
  }
})

test('neither a wrong shape, a stored hash nor a key on a closed route reaches find', async () => {
  const { auth, asked } = withFind(() => ({ userId: 'u' }))
  const short = key.slice(0, -1)
  const wrong = [hash, PREFIX + hash, hint, PREFIX, short, `${key}A`, `${key}\n`, ` ${key}`]
  wrong.push(`${short}'`, `${short}é`, key.replace('live', 'test'), key.replace('ar', 'AR'), [key])
  for (const shown of wrong) assert.equal((await auth.verify(shown, { allow })).ok, false)
  assert.equal((await auth.verify(key)).code, 'mode-not-allowed')
  assert.deepEqual(asked, [])
})

const FAULTS = {
  throws: () => assert.fail('db.internal is down'),
  rejects: () => Promise.reject(new Error('db.internal is down')),
  'gives a date as text': () => ({ userId: 'u', expiresAt: '2000-01-01' }),
  'gives a date as a number': () => ({ userId: 'u', revokedAt: 0 }),
  'gives an invalid Date': () => ({ userId: 'u', expiresAt: new Date(NaN) }),
  "gives a column's own name": () => ({ userId: 'u', revoked_at: new Date() }),
  'gives scopes as one string': () => ({ userId: 'u', scopes: 'read write' }),
  'gives no user': () => ({ user_id: 'u' }),
  'gives the list of rows': () => [],
}

for (const [name, find] of Object.entries(FAULTS)) {
  test(`the code is store-unavailable when find ${name}`, async () => {
    const { auth, events } = withFind(find)
    const { code, error } = await auth.verify(key, { allow })
    assert.equal(code, 'store-unavailable')
    assert.doesNotMatch(error, /db\.internal/)
    assert.deepEqual([events.length, events[0].type], [1, 'store-failed'])
    assert.ok(events[0].cause instanceof Error)
  })
}

test('a wrong prefix or find fails at once', () => {
  const mistake = { code: 'invalid-option' }
  for (const prefix of [undefined, '', 'a.b', 'a b', 'é', 'a'.repeat(65)]) {
    assert.throws(() => generateApiKey({ prefix }), mistake)
    assert.throws(() => createAuthenticator({ apiKeys: { prefix, find() {} } }), mistake)
  }
  assert.throws(() => createAuthenticator({ apiKeys: { prefix: PREFIX } }), mistake)
  assert.throws(() => hashApiKey(undefined), mistake)
})
