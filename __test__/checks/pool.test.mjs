// Where signatures are checked. A check on the pool can't end before the event loop turns.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { setImmediate } from 'node:timers/promises'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator } from 'local-first-identity/server'
import { createSigner, staticProvider } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { forge, needsCores, signMany, countPoolTasks } from './support.mjs'

const ALGORITHMS = ['EdDSA', 'RS256', 'PS256', 'ES256', 'ES384', 'ES512']
const signers = Object.fromEntries(
  await Promise.all(ALGORITHMS.map(async (alg) => [alg, await createSigner(alg)])),
)
const authFor = (options) =>
  createAuthenticator({ providers: [staticProvider(Object.values(signers))], ...options })

for (const alg of ALGORITHMS) {
  const isSlow = alg === 'ES384' || alg === 'ES512'
  test(`${alg}: one check after another ${isSlow ? 'goes to' : 'stays off'} the pool`, async (t) => {
    const [auth, tokens] = [authFor(), await signMany(signers[alg], 20)]
    const tasks = countPoolTasks(t)
    for (const token of tokens) assertAccepted(await auth.verify(token))
    assert.equal(tasks.started, isSlow ? 20 : 0)
    // Now they are cached.
    await Promise.all(tokens.map((token) => auth.verify(token)))
    assert.equal(tasks.started, isSlow ? 20 : 0)
  })
}

test('checks that begin together go to the pool in batches', needsCores, async (t) => {
  const [auth, tokens] = [authFor(), await signMany(signers.ES256, 64)]
  const tasks = countPoolTasks(t)
  ;(await Promise.all(tokens.map((token) => auth.verify(token)))).forEach(assertAccepted)
  assert.ok(tasks.started >= 1 && tasks.started <= 16, `${tasks.started} tasks`)
})

test('so do those of separate callbacks in one turn, as of sockets', needsCores, async (t) => {
  const [auth, tokens] = [authFor(), await signMany(signers.ES256, 64)]
  const tasks = countPoolTasks(t)
  const results = tokens.map((token) => setImmediate().then(() => auth.verify(token)))
  ;(await Promise.all(results)).forEach(assertAccepted)
  assert.ok(tasks.started >= 1)
})

test('in a crowd of every kind, each caller gets the answer for their own token', async () => {
  const auths = [0, 1].map(() => authFor({ localFirst: { appId: 'app' }, cache: false }))
  const cases = []
  for (let user = 0; user < 360; user++) {
    const signer = signers[ALGORITHMS[user % ALGORITHMS.length]]
    const secret = generateSecret()
    const good = await signer.sign({ sub: `user-${user}` })
    const guest = mintLocalFirstToken(secret, 'app', 600)
    cases.push([good, `user-${user}`], [guest, deriveUserId(secret)], ['a.b.c', 'malformed-token'])
    cases.push([forge(good), 'invalid-signature'], [forge(guest), 'invalid-signature'])
    const expired = await signer.sign({ exp: 1 })
    cases.push([expired, 'expired'], [forge(expired), 'invalid-signature'])
  }
  const results = await Promise.all(cases.map(([token], at) => auths[at % 2].verify(token)))
  assert.deepEqual(
    results.map(({ id, code }) => code ?? id),
    cases.map(([, expected]) => expected),
  )
})

test('a token that expires while it waits is refused', async () => {
  let now = 1000
  const auth = authFor({ now: () => now })
  const result = auth.verify(await signers.ES512.sign({ iat: 1000, exp: 1001 }))
  now = 1001
  assertRefused(await result, 'expired')
})

test("an app's fake timers hold no check back", async (t) => {
  const [auth, tokens] = [authFor(), await signMany(signers.RS256, 3)]
  t.mock.timers.enable({ now: Date.now() })
  ;(await Promise.all(tokens.map((token) => auth.verify(token)))).forEach(assertAccepted)
})

test('too many slow checks get 503, and the others are still answered', async (t) => {
  const auth = authFor()
  const [cached, fresh] = await signMany(signers.ES256, 2)
  await auth.verify(cached)
  // Long ones, which reach the limit in letters soon.
  const forged = forge(await signers.ES384.sign({ padding: 'x'.repeat(47_000) }))
  const tasks = countPoolTasks(t)
  let answered = 0
  const flood = Array.from({ length: 400 }, () =>
    auth.verify(forged).then(({ code }) => (code === 'invalid-signature' && answered++, code)),
  )
  assertAccepted(await auth.verify(cached))
  assertAccepted(await auth.verify(fresh))
  assert.ok(answered < 200, `${answered} slow checks came first`)
  const codes = await Promise.all(flood)
  assert.deepEqual([...new Set(codes)], ['invalid-signature', 'keys-unavailable'])
  assert.ok(answered > 250 && answered < 300, `${answered} were checked`)
  assert.ok(tasks.mostAtOnce <= 2, `${tasks.mostAtOnce} tasks at once`)
  assertAccepted(await auth.verify(await signers.ES384.sign()))
})
