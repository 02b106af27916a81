// How long a cached token waits while forged ES512 tokens keep coming.
import { performance } from 'node:perf_hooks'
import { setTimeout } from 'node:timers/promises'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { AUDIENCE, createFixture, ISSUER } from './fixture.mjs'
import { fresh, OURS, type Comparison } from './measure.mjs'

const LIMIT_MS = 5
const IN_FLIGHT = 64
const SAMPLES = 2000
const PAUSE_MS = 2

export async function* flood(): AsyncGenerator<Comparison> {
  // The worst case: a token is tried under eight keys, since they have no kid.
  const signers = Array.from({ length: 8 }, () => createFixture('ES512'))
  const keys = signers.map(({ publicKey }) => publicKey)
  const auth = createAuthenticator({
    providers: [providers.jwks({ issuer: ISSUER, audience: AUDIENCE, keys })],
  })
  const [good, forged] = [signers[0]!.tokenFor(1), createFixture('ES512').tokenFor(1)]
  await auth.verify(good)

  const waits: number[] = []
  async function sendForged(): Promise<void> {
    while (waits.length < SAMPLES) {
      const { code } = await auth.verify(fresh(forged))
      if (code !== 'invalid-signature') throw new Error(`A forged token got ${code}`)
    }
  }
  const senders = Array.from({ length: IN_FLIGHT }, sendForged)
  while (waits.length < SAMPLES) {
    // From the time when the request is due, so that a busy event loop counts.
    const due = performance.now() + PAUSE_MS
    await setTimeout(PAUSE_MS)
    if (!(await auth.verify(fresh(good))).ok) throw new Error('A good token was refused')
    waits.push(Math.max(0, performance.now() - due))
  }
  await Promise.all(senders)

  const wait = waits.sort((a, b) => a - b)[Math.floor(SAMPLES * 0.99)]!
  yield {
    work: 'A cached token in a flood of forged ES512 ones, 99th percentile',
    unit: 'ms',
    figures: { [OURS]: wait },
    against: `within ${LIMIT_MS} ms`,
    ratio: LIMIT_MS / wait,
    target: 1,
    isLimit: true,
  }
}
