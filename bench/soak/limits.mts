// Input past each limit, 200 times over. A refusal that copied or parsed it all would show here.
import { setTimeout } from 'node:timers/promises'
import { deriveUserId, RecoveryPhrase, verifyLocalFirstIdentityProof } from 'local-first-identity'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { AUDIENCE, createFixture, ISSUER } from '../fixture.mjs'
import { fresh, mean } from '../measure.mjs'
import { residentMegabytes, type Reading } from './reading.mjs'

const base64url = (text: string): string => Buffer.from(text).toString('base64url')

function preloadFrom(body: () => BodyInit): Promise<void> {
  const fetch = async (): Promise<Response> => new Response(body())
  const provider = providers.jwks({ issuer: ISSUER, audience: AUDIENCE, jwksUrl: ISSUER, fetch })
  return createAuthenticator({ providers: [provider] }).preload()
}

export async function* limits(): AsyncGenerator<Reading> {
  const { issuer } = createFixture('EdDSA')
  const auth = createAuthenticator({ providers: [issuer.provider()] })
  const huge = fresh('a'.repeat(100_000_000))
  const deep = `e30.${base64url(`{"a":${'['.repeat(24_000)}${']'.repeat(24_000)}}`)}.AA`
  const chunk = new Uint8Array(65_536).fill(32)
  const manyKeys = JSON.stringify({ keys: Array(5000).fill(issuer.jwks().keys[0]) })
  const hugeKey = JSON.stringify({ kty: 'RSA', e: 'AQAB', n: '_'.repeat(100_000) })
  const cases: [what: string, attempt: () => unknown, reason: RegExp][] = [
    ['a 100 MB proof', () => verifyLocalFirstIdentityProof(huge, 'app'), /64 KiB/],
    ['a 100 MB token', () => auth.verify(huge), /64 KiB/],
    ['a 100 MB secret', () => deriveUserId(huge), /too long/],
    ['a 100 MB phrase', () => RecoveryPhrase.toSecret(huge), /far longer/],
    ['claims 24,000 levels deep', () => auth.verify(deep), /128 levels/],
    [
      'an endless reply',
      () => preloadFrom(() => new ReadableStream({ pull: (to) => to.enqueue(chunk) })),
      /1 MiB/,
    ],
    ['5,000 keys', () => preloadFrom(() => manyKeys), /more than 256/],
    ['RSA of 600,000 bits', () => preloadFrom(() => hugeKey), /8192/],
  ]

  // Buffers are freed in the background, and a late one would hide growth.
  residentMegabytes()
  await setTimeout(500)
  const before = residentMegabytes()
  let highest = before
  for (const [what, attempt, reason] of cases) {
    const times: number[] = []
    for (let round = 0; round < 200; round++) {
      const start = performance.now()
      const answer = await (async () => attempt())().catch(({ message }) => ({ error: message }))
      times.push(performance.now() - start)
      if (!reason.test((answer as { error: string }).error)) throw new Error(`Not refused: ${what}`)
      highest = Math.max(highest, process.memoryUsage.rss() / 1e6)
    }
    // The slowest case reads and parses most of the 1 MiB that a reply may have.
    yield { what: `Refusing ${what}`, figure: mean(times), unit: 'ms', bound: 50 }
  }
  yield { what: 'Peak growth while refusing', figure: highest - before, unit: 'MB', bound: 96 }
}
