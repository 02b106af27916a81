import assert from 'node:assert/strict'
import { test } from 'node:test'
import { UnsecuredJWT } from 'jose'
import { mintLocalFirstToken } from 'local-first-identity'
import {
  AUDIENCE,
  createSigner,
  ISSUER,
  nowSeconds,
  startJwksServer,
} from '../support/provider.mjs'
import { vectors } from '../support/vectors.mjs'
import { cli, tempFile } from './run.mjs'

const { secret, userId } = vectors.identities[0]
const selfSigned = mintLocalFirstToken(secret, 'my-app', 3000)
const signer = await createSigner()

test('a token is taken as people paste it', async () => {
  const pasted = [
    [[], `\uFEFFBearer ${selfSigned}\r\n`],
    [[], `"Authorization: bearer ${selfSigned}"`],
    [[], selfSigned.replace(/.{80}/g, '$&\r\n')],
    [['Bearer', `'${selfSigned}'`], ''],
  ]
  for (const [words, input] of pasted) {
    const { status, stdout } = await cli(['verify', '--audience', 'my-app', ...words], input)
    assert.equal(status, 0, stdout)
    assert.match(stdout, RegExp(`Claims \\(verified\\)[^]*Accepted .*: ${userId}\n$`))
  }
})

test('a token with a megabyte of spaces in it is refused', async () => {
  const { status, json } = await cli(['inspect', '--json'], `a${' '.repeat(1_000_000)}a`)
  assert.deepEqual([status, json.code], [1, 'token-too-large'])
})

test('verify names the rule that failed, and marks the claims as unverified', async () => {
  const { status, stdout } = await cli(['verify', '--audience', 'other'], selfSigned)
  assert.equal(status, 1)
  assert.match(
    stdout,
    /Claims \(unverified\)[^]* UTC, in \d+ minutes\)[^]*Refused \(invalid-audience\)/,
  )
  const asProof = ['verify', '--audience=my-app', '--proof', '--json']
  const { json } = await cli(asProof, selfSigned)
  assert.deepEqual(
    [json.code, json.verified, json.claims.sub],
    ['lifetime-too-long', false, userId],
  )
  assert.equal((await cli(['verify'], selfSigned)).status, 2)
})

test('verify takes a provider from flags or the environment', async (t) => {
  const { url, jwksUrl } = await startJwksServer(t, [signer])
  const token = await signer.sign({ iss: url, aud: url })
  const keys = tempFile(t, JSON.stringify(signer.jwk))
  const env = { AUTH_PROVIDER: 'betterAuth', BETTER_AUTH_URL: url }
  const setUps = [
    [['--issuer', url, '--audience', url, '--jwks-url', jwksUrl]],
    [['--issuer', url, '--any-audience', '--keys', keys]],
    [['--provider', 'better-auth', '--base-url', url]],
    [['--provider', 'better-auth'], { BETTER_AUTH_URL: url }],
    [[], env],
  ]
  for (const [flags, variables] of setUps) {
    const { status, json } = await cli(['verify', '--json', ...flags], token, variables)
    assert.deepEqual([status, json.id, json.authMode], [0, 'user-1', 'external'], json.error)
  }
  assert.equal((await cli(['verify', '--audience=my-app'], selfSigned, env)).status, 0)
  assert.equal((await cli(['verify', '--audience=other'], token, env)).status, 1)
  assert.equal(
    (await cli(['verify', '--audience=my-app', '--provider=betterAuth'], selfSigned, env)).status,
    1,
  )
  assert.equal((await cli(['verify', '--issuer', url, '--keys', keys], token)).status, 2)
})

test("keys that can't be fetched are no verdict: exit 3, with the reason", async (t) => {
  const endpoint = await startJwksServer(t, [signer])
  endpoint.respond = (_, response) => response.writeHead(404).end()
  const flags = ['--issuer', ISSUER, '--audience', AUDIENCE, '--jwks-url', endpoint.jwksUrl]
  const { status, stdout } = await cli(['verify', ...flags], await signer.sign())
  assert.equal(status, 3)
  assert.match(stdout, /status is 404\n.*keys-unavailable/)
})

test('inspect finds what fails under any set-up, and fetches nothing', async (t) => {
  const endpoint = await startJwksServer(t, [signer])
  const now = nowSeconds()
  const cases = [
    [selfSigned, undefined],
    [await signer.sign({ iss: endpoint.url }), undefined],
    [mintLocalFirstToken(secret, 'a', 60, { now: now - 100 }), 'expired'],
    [await signer.sign({ exp: now - 3 * 3600 }), 'expired', /3 hours ago/],
    [await signer.sign({ iat: Date.now() }), 'not-yet-valid', /milliseconds/],
    [await signer.sign({ exp: `${now}` }), 'invalid-claims'],
    [new UnsecuredJWT({ iss: ISSUER, sub: 'u', exp: now + 60 }).encode(), 'unsupported-algorithm'],
  ]
  for (const [token, code, reason] of cases) {
    const { status, json } = await cli(['inspect', '--json'], token)
    assert.deepEqual([status, json.verified, json.code], [0, false, code])
    if (reason) assert.match(json.error, reason)
  }
  assert.equal(endpoint.fetches, 0)
  const deep = Buffer.from(`{"a":${'['.repeat(20_000)}${']'.repeat(20_000)}}`).toString('base64url')
  for (const token of ['not a token', `e30.${deep}.AA`]) {
    const { status, stdout } = await cli(['inspect'], token)
    assert.deepEqual([status, stdout.slice(0, 23)], [1, 'Fails (malformed-token)'])
  }
})

test('no control character from a token reaches the terminal', async (t) => {
  const text = 'a\x1b[2J\x07\x7f\x9b\u202e\u{e0041}\r\nAccepted'
  const token = await signer.sign({ sub: text, [text]: [text] }, { typ: text })
  const keys = tempFile(t, JSON.stringify([signer.jwk, { kid: text }]))
  for (const args of [
    ['inspect'],
    ['verify', '--issuer', ISSUER, '--any-audience', '--keys', keys],
  ]) {
    const plain = await cli(args, token)
    const asJson = await cli([...args, '--json'], token)
    assert.match(plain.stdout + asJson.stdout, /^[ -~\n]+$/)
    assert.doesNotMatch(plain.stdout, /^Accepted"/m)
    assert.equal(asJson.json.claims.sub, text)
  }
})
