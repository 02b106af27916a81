import assert from 'node:assert/strict'
import { createPrivateKey, createPublicKey } from 'node:crypto'
import { after, before, describe, test } from 'node:test'
import { createLocalJWKSet, jwtVerify } from 'jose'
import * as root from 'local-first-identity'
import * as server from 'local-first-identity/server'
import { needsWorkerd, startWorker } from './workerd.mjs'

const ownNames = (entry) =>
  Object.keys(entry).filter((name) => !/^(default|__esModule|module\.)/.test(name))
const ISSUER = { issuer: 'https://api.example.com', audience: 'my-app' }

describe('in workerd, with no compatibility flag', needsWorkerd, () => {
  let worker
  before(async () => {
    worker = await startWorker(new URL('workers/api.mjs', import.meta.url), { d1Databases: ['DB'] })
  })
  after(() => worker?.stop())
  const call = (name, ...args) => worker.call('/call', { name, args })

  test('the entries have the names that they have in Node', async () => {
    const names = [ownNames(root), ownNames(server), 'undefined', 'undefined']
    assert.deepEqual(await worker.call('/names'), names)
  })

  test('secrets and API keys are random, and fit the addon', async () => {
    const [secret, other] = [await call('generateSecret'), await call('generateSecret')]
    assert.notEqual(secret, other)
    assert.equal(await call('deriveUserId', secret), root.deriveUserId(secret))
    const { key, hash } = await call('generateApiKey', { prefix: 'app_' })
    assert.equal(hash, server.hashApiKey(key))
  })

  for (const [alg, sec1] of [['EdDSA'], ['ES256', 'sec1']]) {
    test(`${alg}: jose verifies what it issues, under keys from either side`, async () => {
      for (const pem of [await call('generateSigningKey', alg), server.generateSigningKey(alg)]) {
        const key = createPrivateKey(pem)
        const forms = [pem, key.export({ format: 'jwk' })]
        if (sec1) forms.push(key.export({ format: 'pem', type: sec1 }))
        for (const form of forms) {
          const { token, jwks } = await worker.call('/issue', { ...ISSUER, keys: [form] })
          assert.deepEqual(jwks, server.createIssuer({ ...ISSUER, keys: [pem] }).jwks())
          const { protectedHeader } = await jwtVerify(token, createLocalJWKSet(jwks), ISSUER)
          assert.equal(protectedHeader.alg, alg)
        }
      }
    })

    test(`${alg}: a private key with another's public half is refused`, async () => {
      const [one, other] = [alg, alg].map((each) =>
        createPrivateKey(server.generateSigningKey(each)).export({ format: 'jwk' }),
      )
      const { message } = await worker.call('/issue', { ...ISSUER, keys: [{ ...one, d: other.d }] })
      assert.match(message, /its numbers make no valid key/)
    })
  }

  for (const alg of ['ES384', 'ES512', 'RS256']) {
    test(`${alg}: signing is refused at construction, but a retired key is published`, async () => {
      const pem = server.generateSigningKey(alg)
      const { code, message } = await worker.call('/issue', { ...ISSUER, keys: [pem] })
      assert.equal(code, 'invalid-key')
      assert.match(message, /can't sign on an edge runtime, where Ed25519 and P-256 keys do/)
      assert.match((await call('generateSigningKey', alg)).message, /EdDSA or ES256 on an edge/)

      const keys = [server.generateSigningKey(), createPublicKey(pem).export({ format: 'jwk' })]
      const { jwks } = await worker.call('/issue', { ...ISSUER, keys })
      assert.deepEqual(jwks, server.createIssuer({ ...ISSUER, keys }).jwks())
    })
  }

  test("what else the runtime can't do says so", async () => {
    assert.match((await worker.call('/start-up')).message, /only while it serves a request/)
    assert.match((await worker.call('/crypto-key')).message, /crypto\.subtle\.exportKey/)
    assert.match((await worker.call('/from-env')).message, /the Worker's env/)
    assert.equal((await call('guardUpgrade')).code, 'unsupported-runtime')
  })

  test('the store on D1 keeps every rule', async () => {
    assert.deepEqual(await worker.call('/store'), [])
  })
})
