import assert from 'node:assert/strict'
import { createPublicKey, generateKeyPairSync } from 'node:crypto'
import { test } from 'node:test'
import { exportJWK } from 'jose'
import { createAuthenticator } from 'local-first-identity/server'
import { createSigner, startJwksServer, staticProvider } from '../support/provider.mjs'
import { STORED_FORMS } from '../support/stored-text.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const [ed, ec, rsa] = await Promise.all(['EdDSA', 'ES256', 'RS256'].map((a) => createSigner(a, a)))

async function publishing(t, body, events = []) {
  const endpoint = await startJwksServer(t, [])
  const reply = Array.isArray(body) ? JSON.stringify({ keys: body }) : body
  endpoint.respond = (_, response) => response.end(reply)
  return createAuthenticator({ providers: [endpoint.provider()], onEvent: (e) => events.push(e) })
}

test("a key that can't be used spoils no other, and a token that names it hears why", async (t) => {
  const small = generateKeyPairSync('rsa', { modulusLength: 1024 }).publicKey
  const unusable = [
    [{ ...rsa.jwk, use: 'enc' }, /encryption/],
    [{ ...rsa.jwk, key_ops: ['wrapKey'] }, /encryption/],
    [{ kty: 'AKP', pub: 'AAAA' }, /unsupported type/],
    [{ kty: 'oct', k: 'AAAA' }, /HMAC/],
    [{ kty: 'RSA', x5c: ['AAAA'] }, /damaged/],
    [{ ...ec.jwk, y: ec.jwk.x }, /malformed/],
    [{ ...rsa.jwk, n: 7 }, /"n"/],
    [small.export({ format: 'jwk' }), /1024 bits/],
    [await exportJWK(ec.privateKey), /private key/],
  ]
  const events = []
  const keys = unusable.map(([jwk], index) => ({ ...jwk, kid: `bad-${index}` }))
  const auth = await publishing(t, [...keys, null, 'text', ed.jwk], events)

  assertAccepted(await auth.verify(await ed.sign()))
  const types = events.map(({ type }) => type)
  assert.deepEqual(types, [...Array(keys.length + 2).fill('key-skipped'), 'keys-fetched'])
  for (const [index, [, reason]] of unusable.entries()) {
    assertRefused(
      await auth.verify(await rsa.sign({}, { kid: `bad-${index}` })),
      'unknown-key',
      reason,
    )
    assert.match(events[index].message, reason)
  }
})

test('alg, use and kid may be absent, and bind when present', async (t) => {
  const { kid, alg, use, ...bare } = rsa.jwk
  const token = await rsa.sign()
  assertAccepted(await (await publishing(t, [bare])).verify(token))
  assertAccepted(
    await (await publishing(t, [ec.jwk, rsa.jwk])).verify(await rsa.sign({}, { kid: undefined })),
  )
  assertRefused(await (await publishing(t, [{ ...bare, kid: 'x' }])).verify(token), 'unknown-key')
  const boundElsewhere = await publishing(t, [{ ...bare, kid, alg: 'PS256' }])
  assertRefused(await boundElsewhere.verify(token), 'unsupported-algorithm')
})

test('keys may repeat or share a kid, and at most 8 are tried', async (t) => {
  const sharing = await Promise.all(Array.from({ length: 9 }, () => createSigner('EdDSA', 'k')))
  const repeats = Array(20).fill(sharing[0].jwk)
  const auth = await publishing(t, [
    ...repeats,
    { ...ec.jwk, kid: 'k' },
    ...sharing.map((s) => s.jwk),
  ])
  assertAccepted(await auth.verify(await ec.sign({}, { kid: 'k' })))
  assertAccepted(await auth.verify(await sharing[7].sign()))
  assertRefused(await auth.verify(await sharing[8].sign()), 'invalid-signature')
})

test('harmless slips in a key or a document are forgiven', async (t) => {
  const signed = (member) =>
    Buffer.from([0, ...Buffer.from(member, 'base64url')]).toString('base64')
  const set = JSON.stringify({ keys: [rsa.jwk, ec.jwk] })
  const bodies = [
    [
      { ...rsa.jwk, n: signed(rsa.jwk.n).replace(/.{64}/g, '$&\n'), use: null, alg: '' },
      { ...ec.jwk, x: signed(ec.jwk.x), kty: 'ec', crv: 'p-256', use: 'SIG', alg: 'es256' },
    ],
    `\uFEFF${set}\r\n`,
    Buffer.from(`\uFEFF${set}`, 'utf16le'),
    JSON.stringify(set),
    JSON.stringify([rsa.jwk, ec.jwk]),
  ]
  for (const body of bodies) {
    const auth = await publishing(t, body)
    for (const signer of [rsa, ec]) assertAccepted(await auth.verify(await signer.sign()))
  }
})

test('static keys are read however they were stored', async () => {
  for (const signer of [ed, ec, rsa]) {
    const key = createPublicKey({ key: signer.jwk, format: 'jwk' })
    const texts = [
      key.export({ format: 'pem', type: signer === rsa ? 'pkcs1' : 'spki' }),
      JSON.stringify(signer.jwk, null, 2),
      JSON.stringify({ keys: [signer.jwk] }, null, 2),
    ]
    const stored = texts.flatMap((text) => Object.values(STORED_FORMS).map((form) => form(text)))
    const token = await signer.sign()
    for (const keys of [...stored, [texts[0]], signer.jwk, key]) {
      const auth = createAuthenticator({ providers: [staticProvider([], { keys })] })
      assertAccepted(await auth.verify(token))
    }
  }
})

test('a static key may be a CryptoKey', async () => {
  for (const signer of [ed, ec, rsa]) {
    const auth = createAuthenticator({
      providers: [staticProvider([], { keys: signer.publicKey })],
    })
    assertAccepted(await auth.verify(await signer.sign()))
  }
})

test('each item of a list of static keys is read by itself', async () => {
  const pem = createPublicKey({ key: ed.jwk, format: 'jwk' }).export({
    format: 'pem',
    type: 'spki',
  })
  const keys = [Buffer.from(pem), JSON.stringify({ keys: [ec.jwk] }), rsa.jwk]
  const auth = createAuthenticator({ providers: [staticProvider([], { keys })] })
  for (const signer of [ed, ec, rsa]) assertAccepted(await auth.verify(await signer.sign()))
  assert.throws(() => staticProvider([], { keys: [pem, undefined] }), /keys\[1\] must be/)
})

test('static keys of no use fail at construction', async () => {
  const cases = [
    [{ keys: await exportJWK(ed.privateKey) }, /private key/],
    [{ keys: { keys: [] } }, /holds no keys/],
    [{ keys: { keys: Array(257).fill(ed.jwk) } }, /more than 256/],
    [{ keys: 'https://login.example.com/jwks' }, /not its path or address/],
    [{ keys: ed.jwk, algorithms: ['RS256'] }, /fits the provider's algorithms/],
  ]
  for (const [options, message] of cases) {
    assert.throws(() => staticProvider([], options), { code: 'invalid-key', message })
  }
})
