// Requests never pause while a key rotates, the JWKS server stops and Redis restarts. The
// authenticator's clock is the test's, so that minutes pass at once and nothing depends on speed.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import express from 'express'
import { requireAuth } from 'local-first-identity/express'
import { createAuthenticator, redisStore } from 'local-first-identity/server'
import { bearer, call } from '../guards/support.mjs'
import { createSigner, nowSeconds, startJwksServer } from '../support/provider.mjs'
import { clients, eventually, needsRedis, startRedis } from '../support/redis.mjs'
import { listen } from '../support/server.mjs'

const CONNECTIONS = 8
const ANSWERS_OF_EACH_KIND = 25

/**
 * Sends each kind of token in turn, without pause. A kind lists the outcomes that it may get now.
 * An answer is right if its outcome was listed at any time while it was under way.
 */
function startLoad(url, kinds) {
  const wrong = []
  let [isRunning, turn] = [true, 0]
  const connections = Array.from({ length: CONNECTIONS }, async () => {
    while (isRunning) {
      const [name, kind] = Object.entries(kinds)[turn++ % Object.keys(kinds).length]
      const stage = kind.stages.length - 1
      const { status, body } = await call(url, { headers: bearer(await kind.token()) })
      const outcome = body.code ? `${status} ${body.code}` : 'ok'
      if (!kind.stages.slice(stage).some(({ allowed }) => allowed.includes(outcome))) {
        wrong.push(`${name} got ${outcome} at: ${kind.stages[stage].title}`)
      }
      kind.stages[stage].seen.push(outcome)
    }
  })
  const stop = () => ((isRunning = false), Promise.all(connections))
  return { wrong, stop }
}

for (const [library, connect] of Object.entries(clients)) {
  test(`no bad token passes and no good one is refused (${library})`, needsRedis, async (t) => {
    const [first, second] = await Promise.all([createSigner('ES256'), createSigner('EdDSA')])
    const forger = await createSigner('ES256', first.jwk.kid)
    const [endpoint, redis] = await Promise.all([startJwksServer(t, [first]), startRedis(t)])
    let now = nowSeconds()
    const events = new Set()
    const auth = createAuthenticator({
      providers: [endpoint.provider({ timeoutSeconds: 30 })],
      revocations: redisStore(await connect(t, redis.port), { timeoutSeconds: 3 }),
      now: () => now,
      onEvent: ({ type }) => events.add(type),
    })
    const { url } = await listen(
      t,
      express().use(requireAuth(auth), (req, res) => res.json({})),
    )

    let serial = 0
    const fresh = (signer, claims) => () => signer.sign({ jti: `${serial++}`, ...claims })
    const same = (token) => () => token
    const revoked = await first.sign({ jti: 'revoked' })
    await auth.revokeToken(revoked)
    await auth.revokeUser('banned')
    const tokens = {
      cached: same(await first.sign()),
      firstKey: fresh(first),
      secondKey: fresh(second),
      revoked: same(revoked),
      banned: fresh(first, { sub: 'banned', iat: now }),
      forged: fresh(forger),
      expired: fresh(first, { exp: now - 1 }),
    }
    const kinds = Object.fromEntries(
      Object.entries(tokens).map(([name, token]) => [name, { token, stages: [] }]),
    )
    const expect = (title, outcomes) => {
      for (const [name, { stages }] of Object.entries(kinds)) {
        stages.push({ title, allowed: [outcomes[name]].flat(), seen: [] })
      }
    }
    const seen = (name) => kinds[name].stages.at(-1).seen
    const keepUp = (count = ANSWERS_OF_EACH_KIND) =>
      eventually('each kind is answered', () =>
        Object.keys(kinds).every((name) => seen(name).length >= count),
      )
    const either = (a, b) =>
      Object.fromEntries(Object.keys(a).map((name) => [name, [a[name], b[name]]]))

    const [UNKNOWN, REVOKED, DOWN] = ['401 unknown-key', '401 revoked', '503 store-unavailable']
    const before = {
      ...{ cached: 'ok', firstKey: 'ok', secondKey: UNKNOWN, revoked: REVOKED, banned: REVOKED },
      ...{ forged: '401 invalid-signature', expired: '401 expired' },
    }
    const both = { ...before, secondKey: 'ok' }
    const down = {
      ...both,
      cached: DOWN,
      firstKey: DOWN,
      secondKey: DOWN,
      revoked: DOWN,
      banned: DOWN,
    }
    const after = Object.fromEntries(Object.keys(both).map((name) => [name, UNKNOWN]))
    after.secondKey = 'ok'

    expect('the start', before)
    const load = startLoad(url, kinds)
    try {
      await keepUp()

      endpoint.signers = [first, second]
      expect('a new key, within the cooldown', either(before, both))
      await keepUp()
      now += 30
      expect('a new key, after the cooldown', both)
      await keepUp()

      await endpoint.stop()
      for (const seconds of [0, 500, 200, 1800]) {
        now += seconds
        expect(`no JWKS server, ${seconds} s more`, both)
        await keepUp()
      }

      expect('Redis stops', either(both, down))
      await redis.stop()
      expect('Redis is down', down)
      await keepUp(1)
      expect('Redis restarts', either(both, down))
      await redis.restart()
      await eventually('the client is back', () => seen('cached').includes('ok'))
      expect('Redis is back', both)
      await keepUp()

      expect('the JWKS server returns without the old key', either(both, after))
      endpoint.signers = [second]
      await endpoint.restart()
      now += 30
      await eventually('the old key is gone', () => seen('cached').includes(UNKNOWN))
      expect('the old key is withdrawn', after)
      await keepUp()
    } finally {
      await load.stop()
    }
    assert.deepEqual([...new Set(load.wrong)], [])
    assert.deepEqual([...events].sort(), ['keys-fetch-failed', 'keys-fetched', 'store-failed'])
  })
}
