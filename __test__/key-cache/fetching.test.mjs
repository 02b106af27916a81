import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { AUDIENCE, createSigner, ISSUER } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { holdReplies, setUp } from './set-up.mjs'

test('1,000 concurrent first requests cause one fetch', async (t) => {
  const { auth, token, endpoint, events } = await setUp(t)
  const results = await Promise.all(Array.from({ length: 1000 }, () => auth.verify(token)))
  results.forEach(assertAccepted)
  assert.equal(endpoint.fetches, 1)
  const message = `Fetched 1 usable key from ${endpoint.jwksUrl}`
  assert.deepEqual(events, [{ type: 'keys-fetched', provider: ISSUER, message }])
})

test('after preload a request fetches nothing', async (t) => {
  const { auth, token, fetches } = await setUp(t)
  await auth.preload()
  assertAccepted(await auth.verify(token))
  assert.equal(fetches(), 1)
})

test('a busy server refreshes in the background, and no request waits', async (t) => {
  const { auth, signer, token, endpoint, clock, fetches, settled } = await setUp(t)
  await auth.verify(token)
  const release = holdReplies(endpoint)
  for (clock.elapsed = 1; clock.elapsed < 600; clock.elapsed++) {
    assertAccepted(await auth.verify(token))
    assert.equal(fetches(), clock.elapsed < 480 ? 1 : 2)
  }
  release()
  await settled()
  clock.elapsed = 1000
  assertAccepted(await auth.verify(await signer.sign({ sub: 'new' })))
  assert.equal(fetches(), 2)
})

test('past 10 minutes a request waits, so a withdrawn key lets nobody in', async (t) => {
  const { auth, token, endpoint, clock, fetches } = await setUp(t)
  assertAccepted(await auth.verify(token))
  endpoint.signers = [await createSigner()]
  clock.elapsed = 600
  assertRefused(await auth.verify(token), 'unknown-key')
  assert.equal(fetches(), 2)
})

test('a key rotated just after start-up works at once, also for many at a time', async (t) => {
  const { auth, token, endpoint, fetches } = await setUp(t)
  await auth.verify(token)
  endpoint.signers = [await createSigner()]
  const next = await endpoint.signers[0].sign()
  const results = await Promise.all(Array.from({ length: 100 }, () => auth.verify(next)))
  results.forEach(assertAccepted)
  assert.equal(fetches(), 2)
})

test('a key replaced under the same kid is found, whatever its type', async (t) => {
  for (const alg of ['EdDSA', 'ES256']) {
    const { auth, signer, token, endpoint } = await setUp(t)
    await auth.verify(token)
    endpoint.signers = [await createSigner(alg, signer.jwk.kid)]
    assertAccepted(await auth.verify(await endpoint.signers[0].sign()))
  }
})

test('a key published while a fetch was under way is found', async (t) => {
  const { auth, signer, token, endpoint } = await setUp(t)
  const next = await createSigner()
  const nextToken = await next.sign()
  let late
  endpoint.respond = (_, response) => {
    Object.assign(endpoint, { signers: [signer, next], respond: undefined })
    late = auth.verify(nextToken)
    response.end(JSON.stringify({ keys: [signer.jwk] }))
  }
  assertAccepted(await auth.verify(token))
  assertAccepted(await late)
})

test('preload drops a key that was withdrawn while a fetch was under way', async (t) => {
  const { auth, signer, token, endpoint } = await setUp(t)
  const next = await createSigner()
  let late
  endpoint.respond = (_, response) => {
    Object.assign(endpoint, { signers: [next], respond: undefined })
    late = auth.preload()
    response.end(JSON.stringify({ keys: [signer.jwk] }))
  }
  await auth.preload()
  await late
  assertRefused(await auth.verify(token), 'unknown-key')
})

test('bad tokens force one refetch in 30 s, and only for a fault of the key', async (t) => {
  const { auth, signer, endpoint, start, clock, fetches } = await setUp(t)
  const stranger = await createSigner()
  const unknown = await stranger.sign()
  const forged = await stranger.sign({}, { kid: signer.jwk.kid })
  await auth.preload()
  for (const claims of [{ exp: start }, { aud: 'other' }, { iss: 'other' }]) {
    assert.equal((await auth.verify(await signer.sign(claims))).ok, false)
  }
  assert.equal(fetches(), 1)

  for (clock.elapsed = 0; clock.elapsed < 60; clock.elapsed++) {
    assertRefused(await auth.verify(forged), 'invalid-signature')
    assertRefused(await auth.verify(unknown), 'unknown-key')
    assert.equal(fetches(), clock.elapsed < 30 ? 2 : 3)
  }
  endpoint.signers.push(stranger)
  assertAccepted(await auth.verify(unknown))
})

test('a clock that is set back does not keep keys for longer', async (t) => {
  const { auth, token, endpoint, clock } = await setUp(t)
  clock.elapsed = 5000
  await auth.verify(token)
  endpoint.signers = [await createSigner()]
  clock.elapsed = 0
  assertRefused(await auth.verify(token), 'unknown-key')
})

test('an onEvent that throws or rejects changes nothing', async (t) => {
  for (const onEvent of [assert.fail, async () => assert.fail()]) {
    const { auth, token } = await setUp(t, {}, { onEvent })
    assertAccepted(await auth.verify(token))
  }
})

test('no timer keeps the process alive', async (t) => {
  const { token, endpoint } = await setUp(t)
  const options = { issuer: ISSUER, audience: AUDIENCE, jwksUrl: endpoint.jwksUrl }
  const program = `
    const { createAuthenticator, providers } = require('local-first-identity/server')
    const provider = providers.jwks({ ...JSON.parse(process.argv[1]), timeoutSeconds: 3600 })
    createAuthenticator({ providers: [provider] }).verify(process.argv[2]).then((r) => console.log(r.id))`
  const args = ['-e', program, JSON.stringify(options), token]
  const { stdout } = await promisify(execFile)(process.execPath, args, { timeout: 60_000 })
  assert.equal(stdout.trim(), 'user-1')
})
