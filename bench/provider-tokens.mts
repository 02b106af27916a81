// Every verifier checks the signature, the issuer, the audience and the expiry.
import { importSPKI, jwtVerify } from 'jose'
import { createAuthenticator } from 'local-first-identity/server'
import { AUDIENCE, createFixture, ISSUER, type Fixture } from './fixture.mjs'
import {
  batchOf,
  compare,
  interleave,
  OURS,
  race,
  timeInFlight,
  type Comparison,
  type Contender,
} from './measure.mjs'
import { createVerifier, jsonwebtoken, JwtVerifier, nodeRs, type Jwks } from './peers/index.mjs'

type Algorithm = 'EdDSA' | 'ES256' | 'RS256'

const FIRST_SIGHT_TARGETS = { EdDSA: 1.1, ES256: 1.35, RS256: 1.3 }
const IN_FLIGHT_TARGETS = { EdDSA: 1.05, ES256: 1.8, RS256: 1.6 }
const IN_FLIGHT = 64
// More than our cache holds, so that in a cycle each token is stored and gone before its next turn.
const FIRST_SIGHT_TOKENS = 12_000

const pemOf = ({ publicKey }: Fixture): string =>
  String(publicKey.export({ format: 'pem', type: 'spki' }))

function ours({ issuer }: Fixture, cache?: false): Contender {
  const auth = createAuthenticator({ providers: [issuer.provider()], cache })
  return (token) => auth.verify(token)
}

function fastJwt(fixture: Fixture, algorithm: Algorithm, cache: number | false): Contender {
  const checks = { algorithms: [algorithm], allowedIss: ISSUER, allowedAud: AUDIENCE }
  return createVerifier({ key: pemOf(fixture), ...checks, cache })
}

async function peers(
  fixture: Fixture,
  algorithm: Algorithm,
  withAsync = false,
): Promise<Record<string, Contender>> {
  const checks = { issuer: ISSUER, audience: AUDIENCE }
  const joseKey = await importSPKI(pemOf(fixture), algorithm)
  const aws = JwtVerifier.create(checks)
  aws.cacheJwks(fixture.issuer.jwks() as unknown as Jwks)
  const nodeRsKey = Buffer.from(pemOf(fixture))
  const validation = { algorithms: [algorithm as nodeRs.Algorithm], iss: [ISSUER], aud: [AUDIENCE] }

  const all: Record<string, Contender> = {
    '@node-rs/jsonwebtoken': (token) => nodeRs.verifySync(token, nodeRsKey, validation),
    'fast-jwt': fastJwt(fixture, algorithm, false),
    'aws-jwt-verify': (token) => aws.verifySync(token),
    jose: (token) => jwtVerify(token, joseKey, checks),
  }
  if (algorithm !== 'EdDSA') {
    const options = { ...checks, algorithms: [algorithm] }
    all.jsonwebtoken = (token) => jsonwebtoken.verify(token, fixture.publicKey, options)
  }
  if (withAsync) {
    // The others' async calls do their work on the event loop too. jose is always async.
    all['@node-rs/jsonwebtoken, async'] = (token) => nodeRs.verify(token, nodeRsKey, validation)
  }
  return all
}

export async function* firstSight(): AsyncGenerator<Comparison> {
  for (const algorithm of ['EdDSA', 'ES256', 'RS256'] as const) {
    const fixture = createFixture(algorithm)
    const contenders = {
      [OURS]: ours(fixture),
      [`${OURS}, cache off`]: ours(fixture, false),
      ...(await peers(fixture, algorithm)),
    }
    const figures = await race(contenders, fixture.tokens(FIRST_SIGHT_TOKENS))
    yield compare(`${algorithm} token, first sight`, figures, FIRST_SIGHT_TARGETS[algorithm])
  }
}

export async function* inFlight(): AsyncGenerator<Comparison> {
  for (const algorithm of ['EdDSA', 'ES256', 'RS256'] as const) {
    const fixture = createFixture(algorithm)
    const tokens = fixture.tokens(FIRST_SIGHT_TOKENS)
    const contenders = { [OURS]: ours(fixture), ...(await peers(fixture, algorithm, true)) }
    const figures = await interleave(contenders, 25, (run, round) =>
      timeInFlight(run, batchOf(tokens, round, 16 * IN_FLIGHT), IN_FLIGHT),
    )
    const work = `${algorithm} token, first sight, ${IN_FLIGHT} in flight`
    yield compare(work, figures, IN_FLIGHT_TARGETS[algorithm])
  }
}

export async function* seenBefore(): AsyncGenerator<Comparison> {
  const fixture = createFixture('ES256')
  const contenders = { [OURS]: ours(fixture), 'fast-jwt': fastJwt(fixture, 'ES256', 10_000) }
  yield compare('A token seen before', await race(contenders, fixture.tokens(1000), 1000), 3)
}
