// Whatever is done to a token, a key or a phrase, the edge says what the addon says, to the letter.
import assert from 'node:assert/strict'
import { createHash } from 'node:crypto'
import { after, before, describe, test } from 'node:test'
import { ed25519, ED25519_TORSION_SUBGROUP } from '@noble/curves/ed25519.js'
import { decodeJwt, importJWK } from 'jose'
import { mintLocalFirstToken, RecoveryPhrase } from 'local-first-identity'
import * as server from 'local-first-identity/server'
import { changedTokens, NOW } from '../support/changed-tokens.mjs'
import { AUDIENCE, createSigner, ISSUER } from '../support/provider.mjs'
import { seededRandom } from '../support/random.mjs'
import { needsWorkerd, startWorker } from './workerd.mjs'
import { answerAll } from './workers/answer-all.mjs'

const CLAIMS = { iss: ISSUER, aud: AUDIENCE, sub: 'user-1', nbf: NOW, iat: NOW, exp: NOW + 9 }
const ALGORITHMS = ['RS', 'PS', 'ES'].flatMap((kind) => [256, 384, 512].map((bits) => kind + bits))

const encode = (bytes) => Buffer.from(bytes).toString('base64url')
const decode = (text) => Buffer.from(text, 'base64url')

describe('the edge and the addon', needsWorkerd, () => {
  let worker
  before(async () => void (worker = await startWorker(new URL('workers/api.mjs', import.meta.url))))
  after(() => worker?.stop())

  async function compare(keys, tokens) {
    const question = { provider: { issuer: ISSUER, audience: AUDIENCE, keys }, now: NOW, tokens }
    const [edge, addon] = await Promise.all([
      worker.call('/verify', question),
      answerAll(server, question),
    ])
    edge.results?.forEach((result, at) => assert.deepEqual(result, addon.results[at], tokens[at]))
    // The one difference: workerd takes only the usual RSA exponents.
    edge.events &&= edge.events.filter((text) => !/WebCrypto refuses.*publicExponent/.test(text))
    assert.deepEqual(edge, addon, JSON.stringify(keys))
    return edge.results?.map(({ code }) => code ?? 'ok') ?? [edge.code]
  }

  async function compareChanged(seed, signer, claims, rounds) {
    const codes = await compare(
      signer.jwk,
      Array.from({ length: rounds }, changedTokens(seed, signer, claims)),
    )
    assert.ok(codes.includes('ok') && new Set(codes).size > 5, `${[...new Set(codes)]}`)
  }

  for (const alg of ['EdDSA', ...ALGORITHMS]) {
    test(`${alg}: changed tokens`, async () => {
      const rounds = /256|Ed/.test(alg) ? 1500 : 300
      await compareChanged(`edge ${alg}`, await createSigner(alg, 'k'), CLAIMS, rounds)
    })

    test(`${alg}: changed signatures and keys`, async () => {
      const random = seededRandom(`edge keys ${alg}`)
      const signer = await createSigner(alg, 'k')
      const token = await signer.sign(CLAIMS)
      const changes = (text) => {
        const bytes = decode(text)
        const flipped = (at) => bytes.with(at, bytes[at] ^ (1 << random.below(8)))
        const fills = [0, 0xff].map((fill) => Buffer.alloc(bytes.length, fill))
        const lengths = [bytes.subarray(1), [0, ...bytes], [...bytes, 0], [1], []]
        const flips = [0, bytes.length - 1, random.below(bytes.length)].map(flipped)
        return [...flips, ...fills, ...lengths].map(encode)
      }
      const signatures = changes(token.split('.')[2]).map((each) => token.replace(/[^.]+$/, each))
      const codes = await compare(signer.jwk, [token, ...signatures])
      assert.deepEqual(codes, ['ok', ...signatures.map(() => 'invalid-signature')])

      for (const member of ['n', 'e', 'x', 'y'].filter((name) => name in signer.jwk)) {
        const keys = changes(signer.jwk[member]).map((value) => ({
          ...signer.jwk,
          [member]: value,
        }))
        for (const key of keys) await compare(key, [token])
      }
    })
  }

  test('changed local-first tokens', async () => {
    const secret = seededRandom('edge secret').bytes(32)
    const claims = decodeJwt(mintLocalFirstToken(secret, 'my-app', 60, { now: NOW }))
    const seed = createHash('sha512').update('jazz-auth-sign-v1').update(secret).digest()
    const jwk = { kty: 'OKP', crv: 'Ed25519', alg: 'EdDSA', kid: 'k', x: claims.jazz_pub_key }
    const privateKey = await importJWK({ ...jwk, d: encode(seed.subarray(0, 32)) })
    await compareChanged('edge local-first', { jwk, privateKey }, claims, 1500)
  })

  test('Ed25519 signatures with points of small and mixed order, and with too large an s', async () => {
    const { Point } = ed25519
    const random = seededRandom('edge points')
    const toNumber = (bytes) => BigInt(`0x${Buffer.from(bytes).reverse().toString('hex')}`)
    const toBytes = (number) => Buffer.from(number.toString(16).padStart(64, '0'), 'hex').reverse()
    const points = ED25519_TORSION_SUBGROUP.flatMap((hex) =>
      [0n, Point.Fn.create(toNumber(random.bytes(32)))].map((logarithm) => ({
        logarithm,
        bytes: Point.BASE.multiplyUnsafe(logarithm).add(Point.fromHex(hex)).toBytes(),
      })),
    )
    // Each passes the cofactored equation, which a lenient library checks.
    function signEveryWay(key, claims) {
      const signed = [{ alg: 'EdDSA' }, claims]
        .map((part) => encode(JSON.stringify(part)))
        .join('.')
      return points.flatMap((r) => {
        const hash = createHash('sha512').update(r.bytes).update(key.bytes).update(signed).digest()
        const s = Point.Fn.create(r.logarithm + toNumber(hash) * key.logarithm)
        return [s, s + Point.Fn.ORDER].map(
          (each) => `${signed}.${encode([...r.bytes, ...toBytes(each)])}`,
        )
      })
    }

    const own = decodeJwt(mintLocalFirstToken(random.bytes(32), 'my-app', 60, { now: NOW }))
    const { jwk } = await createSigner()
    const codes = new Set()
    for (const key of points) {
      const x = encode(key.bytes)
      // With another key's `sub`, a signature that passes shows as subject-mismatch.
      const tokens = [CLAIMS, { ...own, jazz_pub_key: x }].flatMap((claims) =>
        signEveryWay(key, claims),
      )
      const keys = [{ kty: 'OKP', crv: 'Ed25519', x }, jwk]
      for (const code of await compare(keys, tokens)) codes.add(code)
    }
    assert.deepEqual([...codes].sort(), ['invalid-signature', 'ok', 'subject-mismatch'])
  })

  test('changed phrases', async () => {
    const random = seededRandom('edge phrases')
    const letters = [...'éÉﬁİßẞΣａ１①\u0301\u00ad\u200d\u3000\0 ,.1a\ud800😀한']
    const phrases = Array.from({ length: 1000 }, () => {
      const phrase = RecoveryPhrase.fromSecret(random.bytes(32))
      const at = random.below(phrase.length)
      return phrase.slice(0, at) + random.pick(letters) + phrase.slice(at + random.below(2))
    })
    const expected = phrases.map((phrase) => {
      try {
        return RecoveryPhrase.toSecret(phrase)
      } catch ({ code, message }) {
        return { code, message }
      }
    })
    assert.deepEqual(await worker.call('/phrases', phrases), expected)
    assert.equal(new Set(expected.map((outcome) => typeof outcome)).size, 2)
  })
})
