import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { test } from 'node:test'
import { bearer, call, newProof, postJson, SIGN_UP } from '../guards/support.mjs'
import { AUDIENCE, createSigner, ISSUER } from '../support/provider.mjs'
import { clients, needsRedis, startRedis } from '../support/redis.mjs'

function startProcess(t, settings) {
  const child = fork(new URL('fleet-server.mjs', import.meta.url), [JSON.stringify(settings)])
  t.after(() => child.kill())
  return new Promise((resolve, reject) => {
    child.on('message', resolve).on('exit', () => reject(new Error('The server process ended')))
  })
}

test('two server processes on one Redis, one with each client', needsRedis, async (t) => {
  const { jwk, sign } = await createSigner()
  const settings = {
    redisPort: (await startRedis(t)).port,
    provider: { issuer: ISSUER, audience: AUDIENCE, keys: jwk },
    proofAudience: SIGN_UP,
  }
  const urls = await Promise.all(
    Object.keys(clients).map((library) => startProcess(t, { ...settings, library })),
  )

  await t.test('what one revokes, the other refuses on the next request', async () => {
    for (const [here, there] of [urls, urls.toReversed()]) {
      for (const by of ['token', 'id']) {
        const id = `${by} at ${here}`
        const token = await sign({ sub: id })
        const me = () => call(`${there}/me`, { headers: bearer(token) })
        assert.deepEqual((await me()).body, { id })
        await postJson(`${here}/revoke`, by === 'token' ? { token } : { id })
        const { status, body } = await me()
        assert.deepEqual([status, body.code], [401, 'revoked'])
      }
    }
  })

  await t.test('of 100 racing uses of one proof, exactly one passes', async () => {
    const proofToken = newProof()
    const answers = await Promise.all(
      Array.from({ length: 100 }, (_, turn) =>
        postJson(`${urls[turn % 2]}/sign-up`, { proofToken }),
      ),
    )
    const outcomes = answers.map(({ status, body }) => body.code ?? status).sort()
    assert.deepEqual(outcomes, [200, ...Array(99).fill('replayed')])
  })
})
