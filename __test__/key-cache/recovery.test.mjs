import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createAuthenticator } from 'local-first-identity/server'
import { createSigner, startJwksServer } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { setUp } from './set-up.mjs'

const failWith = (status, headers) => (_, response) => response.writeHead(status, headers).end()

const withoutKid = ({ jwk, sign }) => ({
  jwk,
  sign: (claims, header) => sign(claims, { kid: undefined, ...header }),
})
const ROTATIONS = {
  'a new kid': () => createSigner(),
  'a new key that its tokens do not name': async () => withoutKid(await createSigner()),
}
for (const [name, rotate] of Object.entries(ROTATIONS)) {
  test(`${name} gets 503 during an outage, and passes 20 s after it`, async (t) => {
    for (const outageSeconds of [1, 200]) {
      const { auth, signer, token, endpoint, clock } = await setUp(t)
      const next = await rotate()
      const nextToken = await next.sign()
      await auth.preload()
      endpoint.respond = failWith(500)
      for (; clock.elapsed < outageSeconds; clock.elapsed++) {
        assertRefused(await auth.verify(nextToken), 'keys-unavailable')
      }
      assertAccepted(await auth.verify(token))
      assertRefused(await auth.verify(await signer.sign({ exp: 1 })), 'expired')
      assertRefused(
        await auth.verify(await next.sign({}, { kid: signer.jwk.kid })),
        'invalid-signature',
      )

      Object.assign(endpoint, { respond: undefined, signers: [next] })
      clock.elapsed += 20
      assertAccepted(await auth.verify(nextToken))
    }
  })
}

test('unknown keys during an outage back off too, and get 401 once it is over', async (t) => {
  const { auth, endpoint, clock, fetches } = await setUp(t)
  const unknown = await (await createSigner()).sign()
  await auth.preload()
  endpoint.respond = failWith(500)
  const triedAt = []
  for (; clock.elapsed < 60; clock.elapsed++) {
    const before = fetches()
    await Promise.all([auth.verify(unknown), auth.verify(unknown)])
    triedAt.push(...Array(fetches() - before).fill(clock.elapsed))
  }
  assert.deepEqual(triedAt, [0, 1, 3, 7, 15, 30, 45])
  endpoint.respond = undefined
  assertRefused(await auth.verify(unknown), 'unknown-key')
})

test('after a quiet time, an old failure lets no burst in under a withdrawn key', async (t) => {
  for (const quietSeconds of [120, 3000]) {
    const { auth, signer, token, endpoint, clock } = await setUp(t)
    await auth.preload()
    endpoint.respond = failWith(500)
    clock.elapsed = 600
    assertAccepted(await auth.verify(token))

    Object.assign(endpoint, { respond: undefined, signers: [await createSigner()] })
    clock.elapsed += quietSeconds
    const burst = [token, token, await signer.sign({ sub: 'new' })]
    for (const result of await Promise.all(burst.map((each) => auth.verify(each)))) {
      assertRefused(result, 'unknown-key')
    }
  }
})

const date = 'Thu, 01 Jan 2015 00:00:00 GMT'
const PAUSES = [
  [429, { 'retry-after': '120' }, 120],
  [503, { 'retry-after': 'Thu, 01 Jan 2015 00:03:20 GMT', date }, 200],
  [429, { 'retry-after': '86400' }, 300],
  [429, { 'retry-after': 'soon' }, 1],
  [429, { 'retry-after': '-5' }, 1],
  [404, { 'retry-after': '120' }, 1],
]
for (const [status, headers, seconds] of PAUSES) {
  test(`${status} with Retry-After: ${headers['retry-after']} waits ${seconds} s`, async (t) => {
    const unknown = await (await createSigner()).sign()
    for (const hasKeys of [true, false]) {
      const { auth, token, endpoint, clock, fetches } = await setUp(t)
      if (hasKeys) await auth.preload()
      endpoint.respond = failWith(status, headers)
      const before = fetches()
      for (clock.elapsed = 600; clock.elapsed < 600 + seconds; clock.elapsed++) {
        assert.equal((await auth.verify(token)).ok, hasKeys)
        assertRefused(await auth.verify(unknown), 'keys-unavailable')
      }
      assert.equal(fetches(), before + 1)
      endpoint.respond = undefined
      assertRefused(await auth.verify(unknown), 'unknown-key')
    }
  })
}

test('preload heeds Retry-After, and names it', async (t) => {
  const { auth, endpoint, fetches } = await setUp(t)
  endpoint.respond = failWith(429, { 'retry-after': '120' })
  for (let call = 0; call < 2; call++) {
    await assert.rejects(auth.preload(), /status is 429, and its Retry-After is heeded for 120 s/)
  }
  assert.equal(fetches(), 1)
})

test('Retry-After holds for the address that sent it, and not for the next', async (t) => {
  const signer = await createSigner()
  const [busy, spare] = [await startJwksServer(t, []), await startJwksServer(t, [signer])]
  busy.respond = failWith(429, { 'retry-after': '120' })
  const provider = busy.provider({ jwksUrl: [busy.jwksUrl, spare.jwksUrl] })
  const auth = createAuthenticator({ providers: [provider] })
  await auth.preload()
  await auth.preload()
  assert.deepEqual([busy.fetches, spare.fetches], [1, 2])
})
