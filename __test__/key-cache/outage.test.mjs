import assert from 'node:assert/strict'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import { createSigner, startJwksServer } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { holdReplies, setUp } from './set-up.mjs'

const reply =
  (body, status = 200, headers) =>
  (_, response) =>
    response.writeHead(status, headers).end(body)
const errorStatus = reply('', 503)

function endlessBody(_, response) {
  const write = () => response.write(' '.repeat(65_536), (error) => error || write())
  write()
}

const FAILURES = {
  'an error status': [errorStatus, /status is 503/],
  'a time-out': [() => {}, /No whole reply within/],
  'a body that stalls': [(_, response) => response.write('{"keys":['), /No whole reply within/],
  'a dropped connection': [(request) => request.socket.destroy(), /fetch failed \(.+\)/],
  HTML: [reply('<!doctype html><title>Sign in</title>'), /HTML page/],
  'broken JSON': [reply('{"keys":[{'), /not valid JSON/],
  'an empty set': [reply('{"keys":[]}'), /holds no keys/],
  'no usable key': [reply('{"keys":[{"kty":"oct"}]}'), /HMAC/],
  'too many keys': [reply(JSON.stringify({ keys: Array(257).fill({}) })), /more than 256/],
  'an endless body': [endlessBody, /larger than 1 MiB/],
  'too many bytes, compressed': [
    reply(gzipSync(Buffer.alloc(8 << 20, ' ')), 200, { 'content-encoding': 'gzip' }),
    /larger than 1 MiB/,
  ],
}

for (const [name, [respond, reason]] of Object.entries(FAILURES)) {
  test(`${name}: the last good keys serve for staleSeconds, then nobody passes`, async (t) => {
    const timeoutSeconds = reason.source.includes('within') ? 2 : 60
    const { auth, signer, token, endpoint, clock, events, fetches } = await setUp(t, {
      timeoutSeconds,
    })
    await auth.preload()
    endpoint.respond = respond

    clock.elapsed = 600 + 3599
    for (let user = 0; user < 200; user++) {
      assertAccepted(await auth.verify(await signer.sign({ sub: `user-${user}` })))
    }
    assertAccepted(await auth.verify(token))
    assert.equal(fetches(), 2)
    assert.equal(events[1].type, 'keys-fetch-failed')
    assert.match(events[1].message, reason)

    endpoint.respond = errorStatus
    clock.elapsed += 1
    assertRefused(await auth.verify(token), 'keys-unavailable', /^(?!.*127\.0\.0\.1)/)
    endpoint.respond = undefined
    clock.elapsed += 2
    assertAccepted(await auth.verify(token))
  })
}

test('retries back off, with keys and without', async (t) => {
  for (const hasKeys of [true, false]) {
    const { auth, token, endpoint, clock, fetches, settled } = await setUp(t)
    if (hasKeys) await auth.preload()
    endpoint.respond = errorStatus
    const triedAt = []
    for (clock.elapsed = 600; clock.elapsed < 700; clock.elapsed++) {
      const before = fetches()
      assert.equal((await auth.verify(token)).ok, hasKeys)
      await settled()
      if (fetches() > before) triedAt.push(clock.elapsed - 600)
    }
    assert.deepEqual(triedAt, [0, 1, 3, 7, 15, 31, 61, 91])
  }
})

test("requests don't wait on a retry, and its keys count once it ends", async (t) => {
  const { auth, token, endpoint, clock, fetches, settled } = await setUp(t, {
    timeoutSeconds: 3600,
  })
  await auth.preload()
  endpoint.respond = errorStatus
  clock.elapsed = 600
  await auth.verify(token)

  const release = holdReplies(endpoint)
  clock.elapsed = 700
  assertAccepted(await auth.verify(token))
  assert.equal(fetches(), 3)
  endpoint.signers = [await createSigner()]
  release()
  await settled()
  assertRefused(await auth.verify(token), 'unknown-key')
})

test('a failure while the keys were still good is no reason to serve stale ones later', async (t) => {
  for (const failedAt of [0, 490]) {
    const { auth, token, endpoint, clock } = await setUp(t)
    await auth.preload()
    endpoint.respond = errorStatus
    clock.elapsed = failedAt
    await auth.preload()
    Object.assign(endpoint, { respond: undefined, signers: [await createSigner()] })
    clock.elapsed = 600
    assertRefused(await auth.verify(token), 'unknown-key')
  }
})

test("a busy server whose refresh fails doesn't wait when the 10 minutes are up", async (t) => {
  const { auth, token, endpoint, clock, settled } = await setUp(t, { timeoutSeconds: 3600 })
  await auth.preload()
  endpoint.respond = errorStatus
  clock.elapsed = 590
  await auth.verify(token)
  await settled()
  holdReplies(endpoint)
  clock.elapsed = 600
  assertAccepted(await auth.verify(token))
})

test('an unknown key during a failing retry causes no second fetch', async (t) => {
  const { auth, endpoint, fetches } = await setUp(t)
  const unknown = await (await createSigner()).sign()
  await auth.preload()
  endpoint.respond = errorStatus
  const [, result] = await Promise.all([auth.preload(), auth.verify(unknown)])
  assertRefused(result, 'keys-unavailable')
  assert.equal(fetches(), 2)
})

test('a redirect is refused, and its target reported without the query', async (t) => {
  const { auth, signer, token, endpoint, events } = await setUp(t)
  const target = await startJwksServer(t, [signer])
  endpoint.respond = reply('', 302, { location: `${target.jwksUrl}?key=hunter2` })
  assertRefused(await auth.verify(token), 'keys-unavailable')
  assert.ok(events[0].message.includes(`redirect to ${target.jwksUrl};`))
  assert.equal(target.fetches, 0)
})

test('a custom fetch that throws, ignores the signal or follows redirects fails closed', async (t) => {
  const target = await startJwksServer(t, [await createSigner()])
  const cases = [
    [() => assert.fail('no network'), /no network/],
    [() => new Promise(() => {}), /No whole reply/, 0.01],
    [(url) => fetch(url), /Refused a redirect/],
  ]
  for (const [fetch, message, timeoutSeconds] of cases) {
    const { auth, endpoint } = await setUp(t, { fetch, timeoutSeconds })
    endpoint.respond = reply('', 302, { location: target.jwksUrl })
    await assert.rejects(auth.preload(), { code: 'keys-unavailable', message })
  }
})
