// The real jazz-napi beside our addon: the same tokens, the same verdicts, and each difference.
import assert from 'node:assert/strict'
import { createHash, sign } from 'node:crypto'
import { before, describe, test } from 'node:test'
import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js'
import { bytesToNumberLE, numberToBytesLE } from '@noble/curves/utils.js'
import { decodeJwt, importJWK } from 'jose'
import * as ours from 'local-first-identity'
import { changedTokens } from '../support/changed-tokens.mjs'
import { needsPackage } from '../support/extras.mjs'
import { seededRandom } from '../support/random.mjs'
import { randomAudience, uuidV5 } from './support.mjs'

const RUNS = Number(process.env.JAZZ_RUNS ?? 2000)
const AUDIENCE = 'my-app-signup'
const SECRET = seededRandom('one device').bytes(32).toString('base64url')
const HEADER = { alg: 'EdDSA', typ: 'JWT' }
const KEY = {
  kty: 'OKP',
  crv: 'Ed25519',
  x: ours.getPublicKeyBase64url(SECRET),
  d: createHash('sha512')
    .update('jazz-auth-sign-v1')
    .update(SECRET, 'base64url')
    .digest()
    .toString('base64url', 0, 32),
}

const encode = (bytes) => Buffer.from(bytes).toString('base64url')
const unixNow = () => Math.floor(Date.now() / 1000)
const claimsAt = (now) => decodeJwt(ours.mintLocalFirstToken(SECRET, AUDIENCE, 600, { now }))

/** Signs a header and claims, each a value or JSON text, with the device's key. */
function signed(...parts) {
  const texts = parts.map((part) => (typeof part === 'string' ? part : JSON.stringify(part)))
  const input = texts.map(encode).join('.')
  return `${input}.${encode(sign(null, Buffer.from(input), { key: KEY, format: 'jwk' }))}`
}

describe('jazz-napi', needsPackage(import.meta.url), () => {
  let jazz
  before(async () => (jazz = await import('jazz-napi')))

  /** Both verdicts on `makeToken(now)`. jazz-napi reads the real clock, so a tick means a new try. */
  function verdicts(makeToken) {
    for (;;) {
      const now = unixNow()
      const token = makeToken(now)
      const theirs = jazz.verifyLocalFirstIdentityProof(token, AUDIENCE)
      const own = ours.verifyLocalFirstIdentityProof(token, AUDIENCE, { now })
      if (unixNow() === now) return { token, theirs, own }
    }
  }

  /** Gives our code, or `ok`. */
  function assertSameVerdict(makeToken) {
    const { token, theirs, own } = verdicts(makeToken)
    assert.deepEqual([own.ok, own.id], [theirs.ok, theirs.id], token)
    return own.code ?? 'ok'
  }

  test("tokens are equal byte for byte, and each verifies the other's", async () => {
    const random = seededRandom('tokens')
    for (let run = 0; run < RUNS; run++) {
      const secret = random.bytes(32).toString('base64url')
      const [audience, ttlSeconds] = [randomAudience(random), 600 + random.below(3001)]
      const theirs = jazz.mintLocalFirstToken(secret, audience, ttlSeconds)
      const now = decodeJwt(theirs).iat
      assert.equal(
        ours.mintLocalFirstToken(secret, audience, ttlSeconds, { now }),
        theirs,
        audience,
      )

      const own = ours.mintLocalFirstToken(secret, audience, ttlSeconds)
      const proven = { ok: true, id: ours.deriveUserId(secret) }
      assert.deepEqual(jazz.verifyLocalFirstIdentityProof(own, audience), proven)
      assert.deepEqual(ours.verifyLocalFirstIdentityProof(theirs, audience), proven)
      assert.deepEqual(await ours.verifyLocalFirstIdentityProofAsync(theirs, audience), proven)

      assert.equal(jazz.verifyLocalFirstIdentityProof(own, `${audience}x`).ok, false)
      assert.equal(ours.verifyLocalFirstIdentityProof(theirs, `${audience}x`).ok, false)
    }
  })

  test('both cut fractions of a second off, and mint for 0 s and for more than an hour', () => {
    for (const ttlSeconds of [0, 1.9, 3601, 2 ** 32 - 1]) {
      const theirs = jazz.mintLocalFirstToken(SECRET, AUDIENCE, ttlSeconds)
      const now = decodeJwt(theirs).iat
      assert.equal(ours.mintLocalFirstToken(SECRET, AUDIENCE, ttlSeconds, { now }), theirs)
    }
  })

  test('each limit of time falls on the same second', () => {
    for (const [start, end, expected] of [
      [-10, 1, 'ok'],
      [-10, 0, 'expired'],
      [60, 100, 'ok'],
      [61, 100, 'not-yet-valid'],
      [-10, 3590, 'ok'],
      [-10, 3591, 'lifetime-too-long'],
      [50, 40, 'ok'],
    ]) {
      const token = (now) => signed(HEADER, { ...claimsAt(now), iat: now + start, exp: now + end })
      assert.equal(assertSameVerdict(token), expected)
    }
  })

  test('a missing token gets the same sentence, and an anonymous one passes', () => {
    for (const token of [undefined, null, '']) {
      const { theirs, own } = verdicts(() => token)
      assert.deepEqual(own, { ...theirs, code: 'missing-token' })
    }
    const anonymous = (now) => signed(HEADER, { ...claimsAt(now), iss: 'urn:jazz:anonymous' })
    assert.equal(assertSameVerdict(anonymous), 'ok')
  })

  test('changed tokens get the same verdict, unless they have a crit header', async () => {
    const signer = { jwk: { alg: 'EdDSA', kid: 'k' }, privateKey: await importJWK(KEY, 'EdDSA') }
    const next = changedTokens('jazz', signer, claimsAt(unixNow()))
    const codes = new Set()
    for (let run = 0; run < 2 * RUNS; run++) {
      const token = next()
      const header = Buffer.from(token.split('.')[0], 'base64url')
      if (!header.includes('"crit"')) codes.add(assertSameVerdict(() => token))
    }
    for (const code of ['ok', 'malformed-token', 'invalid-claims', 'invalid-signature']) {
      assert.ok(codes.has(code), code)
    }
  })

  test('keys and signatures with a small-order part get the same verdict', () => {
    const { Point } = ed25519
    const random = seededRandom('torsion')
    const points = ED25519_TORSION_SUBGROUP.flatMap((torsion) =>
      [0n, bytesToNumberLE(random.bytes(31))].map((logarithm) => ({
        logarithm,
        bytes: Point.BASE.multiplyUnsafe(logarithm).add(Point.fromHex(torsion)).toBytes(),
      })),
    )
    const codes = []
    for (const key of points) {
      const claims = { ...claimsAt(unixNow()), sub: uuidV5('jazz-auth-key-v1', key.bytes) }
      claims.jazz_pub_key = encode(key.bytes)
      const input = [HEADER, claims].map((part) => encode(JSON.stringify(part))).join('.')
      for (const nonce of points) {
        const hash = createHash('sha512').update(nonce.bytes).update(key.bytes).update(input)
        const s = Point.Fn.create(nonce.logarithm + bytesToNumberLE(hash.digest()) * key.logarithm)
        for (const spelling of [s, s + Point.Fn.ORDER]) {
          const signature = encode([...nonce.bytes, ...numberToBytesLE(spelling, 32)])
          codes.push(assertSameVerdict(() => `${input}.${signature}`))
        }
      }
    }
    assert.deepEqual([...new Set(codes)].sort(), ['invalid-signature', 'ok'])
  })

  describe('differs on purpose', () => {
    test('it throws for a token that is no string, which we refuse', () => {
      for (const token of [7, true, {}, ['a.b.c']]) {
        const verify = (library) => library.verifyLocalFirstIdentityProof(token, AUDIENCE)
        assert.throws(() => verify(jazz), { code: 'StringExpected' })
        assert.equal(verify(ours).code, 'malformed-token')
      }
    })

    for (const [name, makeToken] of Object.entries({
      'a crit header': (now) => signed({ ...HEADER, crit: ['exp'] }, claimsAt(now)),
      'a JSON array as the header': (now) => signed(['EdDSA'], claimsAt(now)),
      'a JSON array as the claims': (now) => signed(HEADER, Object.values(claimsAt(now))),
    })) {
      test(`it accepts a token with ${name}, which we refuse`, () => {
        const { theirs, own } = verdicts(makeToken)
        assert.deepEqual([theirs.ok, own.code], [true, 'malformed-token'])
      })
    }

    test('it accepts a token over 64 KiB, which we refuse', () => {
      const header = { ...HEADER, kid: 'k'.repeat(2 ** 16) }
      const { theirs, own } = verdicts((now) => signed(header, claimsAt(now)))
      assert.deepEqual([theirs.ok, own.code], [true, 'token-too-large'])
    })

    test('it wraps a lifetime around, for which we throw', () => {
      for (const [ttlSeconds, wrapped] of [
        [-1, 2 ** 32 - 1],
        [NaN, 0],
        [2 ** 32 + 5, 5],
      ]) {
        const mint = (library) => library.mintLocalFirstToken(SECRET, AUDIENCE, ttlSeconds)
        const { iat, exp } = decodeJwt(mint(jazz))
        assert.equal(exp - iat, wrapped)
        assert.throws(() => mint(ours), { code: 'invalid-option' })
      }
    })

    test('it hashes an empty audience, for which we throw', () => {
      const token = jazz.mintLocalFirstToken(SECRET, '', 600)
      assert.equal(jazz.verifyLocalFirstIdentityProof(token, '').ok, true)
      assert.throws(() => ours.mintLocalFirstToken(SECRET, '', 600), { code: 'invalid-option' })
      assert.throws(() => ours.verifyLocalFirstIdentityProof(token, ''), { code: 'invalid-option' })
    })

    test('it throws for other spellings of a secret, which we read', () => {
      for (const secret of [`jazz-auth-v1:${SECRET}`, `${SECRET}=`, ` ${SECRET}\n`]) {
        const mint = (library) => library.mintLocalFirstToken(secret, AUDIENCE, 600)
        assert.throws(() => mint(jazz), /seed base64 decode error/)
        assert.equal(decodeJwt(mint(ours)).sub, ours.deriveUserId(SECRET))
      }
    })
  })
})
