// Finds the issuer or audience that a refused token should have had. A server never tells its
// clients that.
import { mintLocalFirstToken, generateSecret } from '../index.js'
import type { RejectionCode } from '../common/result.js'
import { openProvider, type Provider } from '../server/providers/provider.js'
import { table } from './output.js'
import { readUnverified, type UnverifiedToken } from './unverified-token.js'

export type Expectation = { localFirst: { appId: string } } | { providers: readonly Provider[] }

export interface Mismatch {
  claim: string
  /** Any one of these. */
  expected: string[]
  /** `null` where the token lacks the claim. */
  found: unknown
  /** What a local-first `aud` is made from. */
  madeFrom?: string
}

export function findMismatch(
  code: RejectionCode | undefined,
  { claims }: UnverifiedToken,
  expectation: Expectation,
): Mismatch | undefined {
  if (code !== 'invalid-issuer' && code !== 'invalid-audience') return undefined
  const wanted =
    'localFirst' in expectation
      ? ofLocalFirst(code, expectation.localFirst.appId)
      : ofProviders(code, expectation.providers, String(claims.iss))
  return wanted && { ...wanted, found: claims[wanted.claim] ?? null }
}

type Wanted = Omit<Mismatch, 'found'>

/** Mints a good token, and reads the expected values from that. */
function ofLocalFirst(code: RejectionCode, appId: string): Wanted {
  const good = readUnverified(mintLocalFirstToken(generateSecret(), appId, 1))?.claims
  return code === 'invalid-issuer'
    ? { claim: 'iss', expected: [String(good?.iss)] }
    : { claim: 'aud', expected: [String(good?.aud)], madeFrom: appId }
}

function ofProviders(
  code: RejectionCode,
  providers: readonly Provider[],
  issuer: string,
): Wanted | undefined {
  const all = providers.map((provider) => {
    const { issuers, audiences, profile } = openProvider('provider', provider).rules
    const claim = profile.audienceClaim ?? 'aud'
    return { issuers: [...issuers, ...(profile.issuerPatterns ?? [])], audiences, claim }
  })
  const named = all.filter(({ issuers }) => issuers.some((known) => resembles(known, issuer)))
  if (code === 'invalid-issuer') {
    // The issuer is a configured one, so the rejection's message says what else is wrong.
    if (all.some(({ issuers }) => issuers.includes(issuer))) return undefined
    return { claim: 'iss', expected: [...new Set(all.flatMap(({ issuers }) => issuers))] }
  }
  const expected = named.flatMap(({ audiences }) => audiences ?? [])
  return { claim: named[0]?.claim ?? 'aud', expected }
}

/** Enough to tell which provider the core has matched the issuer to. */
function resembles(known: string, issuer: string): boolean {
  const [start = '', end] = known.split(/\{(?:guid|ulid)\}/)
  return end === undefined ? known === issuer : issuer.startsWith(start) && issuer.endsWith(end)
}

export function showMismatch({ claim, expected, found, madeFrom }: Mismatch): string[] {
  const note = madeFrom === undefined ? '' : `  (made from ${JSON.stringify(madeFrom)})`
  return table([
    ...expected.map((value, index): [string, string] => [
      index === 0 ? `Expected ${claim}` : 'or',
      JSON.stringify(value) + note,
    ]),
    [`Found ${claim}`, found === null ? 'none' : JSON.stringify(found)],
  ])
}
