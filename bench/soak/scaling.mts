// Each case does a whole job at two sizes: build the authenticator, then verify.
import { createAuthenticator, providers, type Provider } from 'local-first-identity/server'
import { AUDIENCE, createFixture, ISSUER } from '../fixture.mjs'
import { interleave, timeBatch } from '../measure.mjs'
import type { Reading } from './reading.mjs'

type Job = { makeProviders(): Provider[]; tokens: string[] }

const fixtures = (count: number, name: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => createFixture('EdDSA', name(index)))

const JOBS: Record<string, [smallSize: number, prepare: (size: number) => Job]> = {
  tokens: [
    3000,
    (size) => {
      const { issuer, tokens } = createFixture('EdDSA')
      return { makeProviders: () => [issuer.provider()], tokens: tokens(size) }
    },
  ],
  keys: [
    25,
    (size) => {
      const all = fixtures(size, () => ISSUER)
      const keys = all.flatMap(({ issuer }) => issuer.jwks().keys)
      const makeProviders = () => [providers.jwks({ issuer: ISSUER, audience: AUDIENCE, keys })]
      return { makeProviders, tokens: all.at(-1)!.tokens(1000) }
    },
  ],
  providers: [
    100,
    (size) => {
      const all = fixtures(size, (index) => `${ISSUER}/${index}`)
      const makeProviders = () => all.map(({ issuer }) => issuer.provider())
      return { makeProviders, tokens: all.at(-1)!.tokens(1000) }
    },
  ],
}

/** Milliseconds for each job. */
async function time(jobs: Job[]): Promise<number> {
  const start = performance.now()
  for (const { makeProviders, tokens } of jobs) {
    // A cache that both sizes overflow. With the default, only the larger would pay for eviction.
    const auth = createAuthenticator({ providers: makeProviders(), cache: { maxEntries: 300 } })
    await timeBatch((token) => auth.verify(token), tokens)
  }
  return (performance.now() - start) / jobs.length
}

export async function* scaling(): AsyncGenerator<Reading> {
  for (const [name, [size, prepare]] of Object.entries(JOBS)) {
    // The small job runs ten times a turn, so that both meet as much of the machine's noise.
    const turns = { small: Array<Job>(10).fill(prepare(size)), large: [prepare(10 * size)] }
    const { small, large } = await interleave(turns, 10, time)
    // Each token is its own signature check, so ten is the floor there; the rest is room for noise.
    const bound = name === 'tokens' ? 11 : 10
    yield {
      what: `${10 * size} ${name} against ${size}`,
      figure: large! / small!,
      unit: 'times',
      bound,
    }
  }
}
