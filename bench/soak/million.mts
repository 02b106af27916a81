import { setImmediate } from 'node:timers/promises'
import { generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator, type RejectionCode } from 'local-first-identity/server'
import { createFixture } from '../fixture.mjs'
import { residentMegabytes, type Reading } from './reading.mjs'

const [TOKENS, WARM_UP] = [1_000_000, 100_000]

/** A million distinct tokens, half of them bad, through one authenticator. Each verdict is checked. */
export async function* million(): AsyncGenerator<Reading> {
  const [ed25519, p256] = [createFixture('EdDSA'), createFixture('ES256', 'second')]
  const stranger = createFixture('EdDSA')
  const auth = createAuthenticator({
    localFirst: { appId: 'app' },
    providers: [ed25519.issuer.provider(), p256.issuer.provider()],
  })
  const mint = (audience: string, ttl: number) =>
    mintLocalFirstToken(generateSecret(), audience, ttl)
  const signature = p256.tokenFor(0).replace(/.*\./, '.')
  const kinds: [make: (serial: number) => string, code?: RejectionCode][] = [
    [() => mint('app', 60)],
    [() => mint('app', 3600)],
    [ed25519.tokenFor],
    [p256.tokenFor],
    [(serial) => ed25519.tokenFor(serial).replace(/\.[^.]*$/, signature), 'invalid-signature'],
    [stranger.tokenFor, 'unknown-key'],
    [() => mint('app', 0), 'expired'],
    [(serial) => `${generateSecret()}.${serial}`, 'malformed-token'],
  ]

  let [baseline, highest] = [0, 0]
  for (let serial = 1; serial <= TOKENS; serial++) {
    const [make, code] = kinds[serial % kinds.length]!
    const result = await auth.verify(make(serial))
    if (result.code !== code) throw new Error(`Expected ${code}, but got ${result.code}`)
    // A server returns to the event loop, which is when Node frees buffers.
    if (serial % 100 === 0) await setImmediate()
    if (serial === WARM_UP) baseline = residentMegabytes()
    else if (serial % WARM_UP === 0) highest = Math.max(highest, residentMegabytes())
  }
  const what = `Growth from ${baseline.toFixed(0)} MB over the last 900,000 tokens`
  yield { what, figure: highest - baseline, unit: 'MB', bound: 16 }
}
