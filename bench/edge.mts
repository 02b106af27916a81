// Beside jose in workerd. A Worker's own clock is too coarse, so whole requests are timed from here.
import { performance } from 'node:perf_hooks'
import { generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { run } from '../scripts/run.mjs'
import { AUDIENCE, createFixture, ISSUER } from './fixture.mjs'
import { compare, interleave, OURS, type Comparison } from './measure.mjs'

const APP_ID = '3f1c9a52-7be0-4d18-a6c4-09e5d2b7f831'
// More than our cache holds, so that in a cycle each token is gone before its next turn.
const NEW_TOKENS = 12_000
const ROUNDS = 30

export async function* edge(): AsyncGenerator<Comparison> {
  run(process.execPath, ['scripts/wasm/build.mjs'])
  run(process.execPath, ['scripts/extras.mjs', '__test__/edge'])
  const { startWorker } = await import('../__test__/edge/workerd.mjs')
  const worker = await startWorker(new URL('edge-worker.mjs', import.meta.url))

  /** `counts` are large enough to make the cost of a request itself small. */
  async function race(setUp: object, counts: Record<string, number>) {
    await worker.call('/set-up', { issuer: ISSUER, audience: AUDIENCE, appId: APP_ID, ...setUp })
    return interleave({ [OURS]: 'ours', jose: 'jose' }, ROUNDS, async (name) => {
      const start = performance.now()
      await worker.call('/run', { name, count: counts[name] })
      return ((performance.now() - start) * 1000) / counts[name]!
    })
  }

  try {
    const counts = { ours: 1000, jose: 1000 }
    for (const algorithm of ['EdDSA', 'ES256', 'RS256'] as const) {
      const { issuer, tokens } = createFixture(algorithm)
      const figures = await race({ jwk: issuer.jwks().keys[0], tokens: tokens(NEW_TOKENS) }, counts)
      yield compare(`In workerd: ${algorithm} token, first sight`, figures, 0.8)
    }

    const mint = (): string => mintLocalFirstToken(generateSecret(), APP_ID, 3600)
    const guests = await race({ tokens: Array.from({ length: NEW_TOKENS }, mint) }, counts)
    yield compare('In workerd: local-first token, first sight', guests, 1)

    const { issuer, tokens } = createFixture('ES256')
    const setUp = { jwk: issuer.jwks().keys[0], tokens: tokens(1000) }
    const repeated = await race(setUp, { ours: 50_000, jose: 1000 })
    yield compare('In workerd: a token seen before', repeated, 20)
  } finally {
    await worker.stop()
  }
}
