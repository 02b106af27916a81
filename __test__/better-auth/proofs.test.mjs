import assert from 'node:assert/strict'
import { test } from 'node:test'
import { decodeJwt } from 'jose'
import { mintLocalFirstToken } from 'local-first-identity'
import { withIssuer } from '../support/self-signed.mjs'
import { AUDIENCE, newDevice, newEmail, PASSWORD, startApp } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { enter, followProvider, withProof } from './support/routes.mjs'

const signUp = (app, visit) => enter(app, 'e-mail and password', visit)

/** A proof that jose signs, under any issuer. */
async function proofFrom(iss) {
  const { secret, proof } = newDevice()
  return withIssuer(proof(), secret, iss)
}

test('only a short-lived local-first token for this audience is a proof', async (t) => {
  const app = await startApp(t)
  const device = newDevice()
  const proofs = {
    'a life of 301 s': device.proof(301),
    'a bearer token': mintLocalFirstToken(device.secret, 'my-app', 60),
    'an anonymous issuer': await proofFrom('urn:jazz:anonymous'),
    "another key's signature": device.proof().replace(/[^.]+$/, newDevice().proof().split('.')[2]),
    'a token from the future': device.proof(60, { now: Date.now() / 1000 + 3600 }),
    'an id': device.id,
    'an object': { id: device.id, ok: true },
    'an array': [device.proof()],
    'a number': 0,
    'a huge text': 'a'.repeat(100_000),
  }
  for (const [name, proof] of Object.entries(proofs)) {
    const { status, code } = await signUp(app, withProof(proof))
    assert.deepEqual([status, code], [400, 'INVALID_PROOF'], name)
  }
  for (const proof of [null, '']) {
    const { status, code } = await signUp(app, withProof(proof))
    assert.deepEqual([status, code], [400, 'PROOF_REQUIRED'])
  }
  const headers = { 'x-local-first-proof': newDevice().proof() }
  assert.match((await signUp(app, withProof(device.proof(), { headers }))).message, /two different/)
  assert.deepEqual(await app.userIds(), [])

  const signedByJose = await proofFrom('urn:jazz:local-first')
  assert.equal((await signUp(app, withProof(signedByJose))).userId, decodeJwt(signedByJose).sub)
})

test('audience, maxTtlSeconds and clockToleranceSeconds take effect', async (t) => {
  const plugin = { audience: 'join', maxTtlSeconds: 900, clockToleranceSeconds: 600 }
  const app = await startApp(t, { plugin })
  const { id, secret } = newDevice()
  const attempt = (audience, ttlSeconds, ageSeconds) => {
    const now = Date.now() / 1000 - ageSeconds
    return signUp(app, withProof(mintLocalFirstToken(secret, audience, ttlSeconds, { now })))
  }
  assert.equal((await attempt(AUDIENCE, 60, 0)).code, 'INVALID_PROOF')
  assert.equal((await attempt('join', 901, 0)).code, 'INVALID_PROOF')
  assert.equal((await attempt('join', 900, 1600)).code, 'INVALID_PROOF')
  assert.equal((await attempt('join', 900, 1000)).userId, id)
})

test('an HTML form can carry the proof', async (t) => {
  const browser = (await startApp(t)).browser()
  const { id, proof } = newDevice()
  const fields = { name: 'Name', email: newEmail(), password: PASSWORD, proofToken: proof() }
  const body = new URLSearchParams(fields)
  await browser.fetch(`${BASE_URL}/api/auth/sign-up/email`, { method: 'POST', body })
  assert.equal(await browser.userId(), id)
})

test('a sign-up that fails for another reason leaves the proof usable', async (t) => {
  const app = await startApp(t)
  const device = newDevice()
  const proofToken = device.proof()
  const weak = await signUp(app, { body: { proofToken, password: 'short' } })
  assert.equal(weak.code, 'PASSWORD_TOO_SHORT')
  assert.equal((await signUp(app, withProof(proofToken))).userId, device.id)
})

test('a proof may expire while its holder is at the OAuth provider', async (t) => {
  const app = await startApp(t)
  const { id, proof } = newDevice()
  const browser = app.browser()
  const body = { provider: 'stand-in', loginHint: newEmail(), proofToken: proof(60) }
  const started = await browser.post('/sign-in/social', body)
  const later = Date.now() + 120_000
  t.mock.method(Date, 'now', () => later)
  await followProvider(browser, started)
  assert.equal(await browser.userId(), id)
})

test('concurrent requests never see the proof of another', async (t) => {
  const app = await startApp(t)
  const devices = Array.from({ length: 20 }, (_, index) => (index % 2 ? newDevice() : undefined))
  const answers = await Promise.all(
    devices.map((device, index) =>
      signUp(app, withProof(device?.proof(), { via: index % 4 < 2 ? 'post' : 'callApi' })),
    ),
  )
  assert.deepEqual(
    answers.map(({ userId, code }) => userId ?? code),
    devices.map((device) => device?.id ?? 'PROOF_REQUIRED'),
  )
})

test('a signed-in user cannot move to another id', async (t) => {
  const app = await startApp(t)
  const { id, proof } = newDevice()
  const { browser } = await signUp(app, withProof(proof()))
  const other = newDevice()
  const body = { name: 'New', id: other.id, proofToken: other.proof() }
  assert.equal((await browser.post('/update-user', body)).status, 200)
  assert.deepEqual(await app.userIds(), [id])
})
