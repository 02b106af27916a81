import assert from 'node:assert/strict'
import { X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { test } from 'node:test'
import { importPKCS8, SignJWT } from 'jose'
import { createAuthenticator, createIssuer } from 'local-first-identity/server'
import { AUDIENCE, ISSUER, startJwksServer, staticProvider } from '../support/provider.mjs'
import { STORED_FORMS } from '../support/stored-text.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const pairs = JSON.parse(readFileSync(new URL('../fixtures/certificates.json', import.meta.url)))
const { authority, leaf, small } = pairs
const ALGORITHMS = ['RS256', 'ES256', 'EdDSA']

const der = ({ certificate }) => new X509Certificate(certificate).raw
const sign = async ({ privateKey }, alg, kid) =>
  new SignJWT({ iss: ISSUER, aud: AUDIENCE, sub: 'user-1' })
    .setExpirationTime('1h')
    .setProtectedHeader({ alg, kid })
    .sign(await importPKCS8(privateKey, alg))
const holding = (keys) => createAuthenticator({ providers: [staticProvider([], { keys })] })

async function publishing(t, document, onEvent) {
  const endpoint = await startJwksServer(t, [])
  endpoint.respond = (_, response) => response.end(JSON.stringify(document))
  return createAuthenticator({ providers: [endpoint.provider()], onEvent })
}

test('in a map of certificates each kid binds its key, and a bad one spoils no other', async (t) => {
  const good = Object.fromEntries(ALGORITHMS.map((alg) => [alg, pairs[alg].certificate]))
  const bad = {
    small: small.certificate,
    cut: leaf.certificate.slice(0, 99),
    private: leaf.privateKey,
  }
  const events = []
  const auth = await publishing(t, { ...bad, ...good, note: 7 }, (event) => events.push(event))
  for (const alg of ALGORITHMS) assertAccepted(await auth.verify(await sign(pairs[alg], alg, alg)))
  const reasons = [/"small".*1024 bits/, /"cut".*cut short/, /private key/, /"note"/, /3 usable/]
  reasons.forEach((reason, index) => assert.match(events[index].message, reason))
  assertRefused(await auth.verify(await sign(pairs.ES256, 'ES256', 'other')), 'unknown-key')
  assertRefused(await auth.verify(await sign(leaf, 'ES256', 'ES256')), 'invalid-signature')
})

test('an error in JSON is not taken for a map of keys', async (t) => {
  const auth = await publishing(t, { error: 'quota exceeded' })
  await assert.rejects(auth.preload(), /holds no keys/)
})

test('a certificate is read however it was stored', async () => {
  for (const alg of ALGORITHMS) {
    const { certificate } = pairs[alg]
    const x5c = [der(pairs[alg]).toString('base64')]
    const texts = [certificate, JSON.stringify({ k: certificate }, null, 2)]
    const stored = texts.flatMap((text) => Object.values(STORED_FORMS).map((form) => form(text)))
    const others = [der(pairs[alg]), x5c[0], new X509Certificate(certificate), { keys: [{ x5c }] }]
    const token = await sign(pairs[alg], alg, 'k')
    for (const keys of [...stored, ...others]) assertAccepted(await holding(keys).verify(token))
  }
})

test("a chain gives its leaf's key, and never its authority's", async () => {
  const chain = leaf.certificate + authority.certificate
  const x5c = [leaf, authority].map((pair) => der(pair).toString('base64'))
  const reversed = authority.certificate + leaf.certificate
  for (const keys of [chain, reversed, { k: chain }, { kty: 'EC', x5c }]) {
    assertAccepted(await holding(keys).verify(await sign(leaf, 'ES256', 'k')))
    assertRefused(
      await holding(keys).verify(await sign(authority, 'ES256', 'k')),
      'invalid-signature',
    )
  }
})

test('self-signed certificates of one name in one file all count', async () => {
  const auth = holding(ALGORITHMS.map((alg) => pairs[alg].certificate).join(''))
  for (const alg of ALGORITHMS) assertAccepted(await auth.verify(await sign(pairs[alg], alg)))
})

test('an issuer takes a key with its chain, and publishes a retired certificate', async () => {
  const keys = [leaf.privateKey + leaf.certificate + authority.certificate, pairs.RS256.certificate]
  const issuer = createIssuer({ issuer: ISSUER, audience: AUDIENCE, keys })
  const auth = createAuthenticator({ providers: [issuer.provider()] })
  assertAccepted(await auth.verify(issuer.issue({ sub: 'user-1' })))
  assertAccepted(await auth.verify(await sign(pairs.RS256, 'RS256')))
  const signsWithCertificate = { issuer: ISSUER, audience: AUDIENCE, keys: [leaf.certificate] }
  assert.throws(() => createIssuer(signsWithCertificate), /is a public key/)
})
