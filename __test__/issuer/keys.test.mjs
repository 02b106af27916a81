import assert from 'node:assert/strict'
import { createSecretKey, generateKeyPairSync, verify } from 'node:crypto'
import { test } from 'node:test'
import { inspect } from 'node:util'
import { createIssuer } from 'local-first-identity/server'
import { STORED_FORMS } from '../support/stored-text.mjs'

const issuerWith = (...keys) => createIssuer({ issuer: 'https://a.example', audience: 'a', keys })
const pem = (key, type = 'pkcs8', options) => key.export({ format: 'pem', type, ...options })
const jwk = (key) => key.export({ format: 'jwk' })

const ed25519 = generateKeyPairSync('ed25519')
const ec = generateKeyPairSync('ec', { namedCurve: 'P-256' })
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 })

function assertSignsAs({ publicKey }, stored, label) {
  const [header, claims, signature] = issuerWith(stored).issue({ sub: 'u' }).split('.')
  const hash = publicKey.asymmetricKeyType === 'ed25519' ? null : 'sha256'
  const key = { key: publicKey, dsaEncoding: 'ieee-p1363' }
  const signed = Buffer.from(`${header}.${claims}`)
  assert.ok(verify(hash, signed, key, Buffer.from(signature, 'base64url')), label)
}

const formats = [
  ['Ed25519', ed25519, ['pkcs8']],
  ['EC', ec, ['pkcs8', 'sec1']],
  ['RSA', rsa, ['pkcs8', 'pkcs1']],
]
for (const [name, pair, types] of formats) {
  test(`an ${name} key is read however it was stored`, () => {
    const { privateKey, publicKey } = pair
    const texts = [
      ...types.map((type) => pem(privateKey, type)),
      JSON.stringify(jwk(privateKey), null, 2),
    ]
    for (const text of texts) {
      for (const [form, store] of Object.entries(STORED_FORMS)) {
        assertSignsAs(pair, store(text), `${text.slice(0, 25)} ${form}`)
      }
    }
    assertSignsAs(pair, jwk(privateKey))
    assertSignsAs(pair, { keys: [jwk(privateKey)] })
    assertSignsAs(pair, privateKey)
    assertSignsAs(pair, privateKey.export({ format: 'der', type: 'pkcs8' }))
    assertSignsAs(pair, pem(privateKey) + pem(publicKey, 'spki'))
  })
}

test('no private member is published, whatever the JWK held', () => {
  const keys = [rsa, ec, ed25519].map(({ privateKey }) => ({ ...jwk(privateKey), note: 'private' }))
  const members = new Set(
    issuerWith(...keys)
      .jwks()
      .keys.flatMap(Object.keys),
  )
  assert.deepEqual([...members].sort(), ['alg', 'crv', 'e', 'kid', 'kty', 'n', 'use', 'x', 'y'])
})

test('a wrong key fails at construction with its defect, and none of the key', () => {
  const locked = { cipher: 'aes-256-cbc', passphrase: 'passphrase' }
  const lines = pem(rsa.privateKey).split('\n')
  const generated = (...args) => pem(generateKeyPairSync(...args).privateKey)
  const otherEc = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey
  const cases = [
    [pem(ec.publicKey, 'spki'), /is a public key/],
    [jwk(ed25519.publicKey), /is a public key/],
    [pem(ec.privateKey, 'pkcs8', locked), /encrypted/],
    [pem(rsa.privateKey, 'pkcs1', locked), /encrypted/],
    [lines[0], /cut short/],
    [lines.slice(0, 10).join('\n'), /cut short/],
    [lines.toSpliced(5, 1).join('\n'), /cut short/],
    [JSON.stringify(jwk(ec.privateKey)).slice(0, -20), /cut short/],
    [generated('rsa', { modulusLength: 1024 }), /1024 bits/],
    [generated('ec', { namedCurve: 'secp256k1' }), /unsupported curve/],
    [generated('x25519'), /unsupported type/],
    [{ ...jwk(ec.privateKey), d: jwk(otherEc).d }, /no valid key/],
    [{ ...jwk(rsa.privateKey), alg: 'PS256' }, /bound to an algorithm/],
    [pem(ec.privateKey) + pem(otherEc), /several different keys/],
    [createSecretKey(Buffer.alloc(32)), /HMAC/],
    ['./keys/private.pem', /not its path/],
    ['', /empty/],
    [undefined, /environment variable/],
    ['a'.repeat(2_000_000), /larger than 1 MiB/],
  ]
  for (const [key, message] of cases) {
    assert.throws(() => issuerWith(key), { code: 'invalid-key', message })
    assert.throws(
      () => issuerWith(key),
      (error) => !/[\w+/]{30}/.test(error.message),
    )
  }
  assert.throws(() => issuerWith(ec.privateKey, lines[0]), /keys\[1\] is cut short/)
})

test('logging an issuer shows no key', () => {
  const shown = inspect(issuerWith(pem(rsa.privateKey)), { depth: null, showHidden: true })
  assert.doesNotMatch(shown, /[\w+/]{30}/)
})
