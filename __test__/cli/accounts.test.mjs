import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { test } from 'node:test'
import { createLocalJWKSet, decodeJwt, jwtVerify } from 'jose'
import { deriveUserId, RecoveryPhrase, verifyLocalFirstIdentityProof } from 'local-first-identity'
import { createIssuer, hashApiKey } from 'local-first-identity/server'
import { vectors } from '../support/vectors.mjs'
import { cli, tempFile } from './run.mjs'

const { secret, userId, publicKey, appId, accountId } = vectors.identities[0]
const phrase = RecoveryPhrase.fromSecret(secret)

test('secret, phrase, restore, id and mint pipe into one another', async () => {
  const made = await cli(['secret'])
  const restored = await cli(['restore'], (await cli(['phrase'], made.stdout)).stdout)
  assert.deepEqual(restored, made)
  assert.equal((await cli(['id'], made.stdout)).stdout, `${deriveUserId(made.stdout)}\n`)

  const minted = await cli(['mint', '--audience', 'a', '--ttl-seconds=90'], secret)
  assert.deepEqual(verifyLocalFirstIdentityProof(minted.stdout.trim(), 'a'), {
    ok: true,
    id: userId,
  })
  const { iat, exp } = decodeJwt(minted.stdout.trim())
  assert.equal(exp - iat, 90)
  const { json } = await cli(['--json', 'id', '--app-id', appId], secret)
  assert.deepEqual(json, { id: userId, publicKey, accountId })
})

test('files are read as editors and shells write them', async (t) => {
  const forms = [
    (text) => `\uFEFF"${text}"\r\n`,
    (text) => Buffer.from(`\uFEFF${text}\r\n`, 'utf16le'),
    (text) => Buffer.from(`${text}\n`, 'utf16le').swap16(),
  ]
  for (const form of forms) {
    assert.equal((await cli(['id', '--file', tempFile(t, form(secret))])).stdout, `${userId}\n`)
    assert.equal((await cli(['restore'], form(phrase))).stdout, `${secret}\n`)
  }
})

test('a secret given as an argument is refused, and never repeated', async () => {
  const misuses = [
    [secret],
    ['id', secret],
    ['id', `--${secret}`],
    ['id', `--secret=${secret}`],
    ['id', '--file', secret],
    ['restore', ...phrase.split(' ')],
  ]
  for (const args of misuses) {
    const { status, stdout, stderr } = await cli(args, secret)
    assert.deepEqual([status, stdout], [2, ''])
    assert.ok(!stderr.includes(secret.slice(0, 8)) && !stderr.includes(phrase.slice(0, 12)), stderr)
  }
})

test('bad input exits with 1 and wrong usage with 2, each with its cause', async () => {
  const typo = phrase.replace(/^\w+/, 'abandn')
  const cases = [
    [['id'], 'short', 1, /wrong length/],
    [['restore'], typo, 1, /^local-first-identity: Word 1 is not in [\w -]+\n$/],
    [['id'], 'a'.repeat(2_000_000), 2, /larger than 1 MiB/],
    [[], '', 2, /must be one of secret, id/],
    [['mint'], secret, 2, /--audience is required/],
    [['mint', '--audiance', 'a'], secret, 2, /no flag --audiance/],
    [['mint', '--audience', '--file'], secret, 2, /--audience needs a value/],
    [['mint', '--audience=a', '--audience=b'], secret, 2, /given twice/],
    [['mint', '--audience=a', '--ttl-seconds=1h'], secret, 2, /whole number/],
    [['keygen', '--alg', 'HS256'], '', 2, /must be EdDSA/],
  ]
  for (const [args, input, exitCode, message] of cases) {
    const { status, stdout, stderr } = await cli(args, input)
    assert.deepEqual([status, stdout], [exitCode, ''], args.join(' '))
    assert.match(stderr, message)
  }
  const { status, json } = await cli(['restore', '--json'], typo)
  assert.deepEqual([status, json.code, json.suggestions[0]], [1, 'invalid-word', 'abandon'])
})

test("keygen's lines work as an env file, and verbatim", async (t) => {
  for (const alg of ['EdDSA', 'es256', 'RS256']) {
    const { stdout } = await cli(['keygen', '--alg', alg])
    const args = [`--env-file=${tempFile(t, stdout)}`, '-p', 'JSON.stringify(process.env)']
    const env = JSON.parse(execFileSync(process.execPath, args, { env: {} }))
    for (const key of [env.JWT_PRIVATE_KEY, stdout.match(/^JWT_PRIVATE_KEY=(.*)$/m)[1]]) {
      const token = createIssuer({ issuer: 'a', audience: 'b', keys: [key] }).issue({ sub: 'u' })
      const { protectedHeader } = await jwtVerify(token, createLocalJWKSet(JSON.parse(env.JWKS)))
      assert.equal(protectedHeader.alg.toLowerCase(), alg.toLowerCase())
    }
  }
})

test('api-key prints a key with its hash and hint', async () => {
  const { key, hash, hint } = (await cli(['api-key', '--prefix', 'ar_live_', '--json'])).json
  assert.match(key, /^ar_live_[\w-]{32}$/)
  assert.deepEqual([hash, hint], [hashApiKey(key), `ar_live_...${key.slice(-4)}`])
})

test('--help lists the commands, and each command its flags', async () => {
  const overview = await cli(['--help'])
  assert.equal(overview.status, 0)
  const listed = overview.stdout.match(/(?<=^ {2})\S+/gm).join(' ')
  assert.equal(listed, 'secret id phrase restore mint keygen api-key inspect verify')
  assert.match((await cli(['verify', '--help'])).stdout, /--base-url VALUE .*BETTER_AUTH_URL/)
})
