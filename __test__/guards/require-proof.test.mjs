import assert from 'node:assert/strict'
import { once, EventEmitter } from 'node:events'
import { describe, test } from 'node:test'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { memoryStore } from 'local-first-identity/server'
import { nowSeconds } from '../support/provider.mjs'
import { APP_ID, call, frameworks, newProof, postJson, SIGN_UP } from './support.mjs'

const secret = generateSecret()
const inHeader = (proof) => ({ 'x-local-first-proof': proof })

for (const { name, requireProof, serve } of frameworks) {
  describe(`requireProof on ${name}`, () => {
    const start = async (t, options, statusFor) => {
      const url = await serve(t, requireProof({ audience: SIGN_UP, ...options }), statusFor)
      return { url, post: (proofToken, headers) => postJson(url, { proofToken }, headers) }
    }

    test('takes the proof from JSON, a form or the header', async (t) => {
      const { url, post } = await start(t)
      const proofToken = newProof(secret)
      const answers = [
        await post(proofToken),
        await post(proofToken, inHeader(proofToken)),
        await call(url, { method: 'POST', body: new URLSearchParams({ proofToken }) }),
        await call(url, { method: 'POST', headers: inHeader(proofToken) }),
      ]
      for (const { body } of answers) {
        assert.deepEqual(body.proof, { ok: true, id: deriveUserId(secret) })
      }
    })

    test('answers 400 where there is no proof', async (t) => {
      const { url, post } = await start(t)
      const answers = [
        await call(url, { method: 'POST' }),
        await call(`${url}/?proofToken=${newProof()}`),
        await postJson(url, { id: 'chosen', proof: { ok: true, id: 'chosen' } }),
        await postJson(url, [newProof()]),
        await post(''),
        await post(null),
      ]
      for (const { status, headers, body } of answers) {
        assert.deepEqual(body, { error: 'proofToken is required', code: 'missing-token' })
        assert.deepEqual([status, headers.get('www-authenticate')], [400, null])
      }
    })

    test('answers 400 with the code of a bad proof', async (t) => {
      const { url, post } = await start(t)
      const forged = newProof().replace(/[^.]+$/, newProof().split('.')[2])
      const twice = new URLSearchParams(`proofToken=${newProof()}&proofToken=${newProof()}`)
      const cases = [
        ['malformed-token', post({ length: 1 })],
        ['malformed-token', post([newProof()])],
        ['malformed-token', post(newProof(), inHeader(newProof()))],
        ['malformed-token', call(url, { method: 'POST', body: twice })],
        ['token-too-large', post('a'.repeat(65_537))],
        ['invalid-signature', post(forged)],
        ['invalid-audience', post(mintLocalFirstToken(secret, APP_ID, 60))],
        ['lifetime-too-long', post(mintLocalFirstToken(secret, SIGN_UP, 301))],
        ['expired', post(mintLocalFirstToken(secret, SIGN_UP, 60, { now: nowSeconds() - 61 }))],
      ]
      for (const [code, answer] of cases) {
        const { status, body } = await answer
        assert.deepEqual([status, body.code], [400, code])
      }
    })

    test('a proof that only the tolerance lets in also works just once', async (t) => {
      const rules = { maxTtlSeconds: 900, clockToleranceSeconds: 600, store: memoryStore() }
      const { post } = await start(t, rules)
      const late = mintLocalFirstToken(secret, SIGN_UP, 900, { now: nowSeconds() - 1000 })
      assert.equal((await post(late)).status, 200)
      assert.equal((await post(late)).body.code, 'replayed')
    })

    test('of 50 racing uses of one proof, one passes', async (t) => {
      const { post } = await start(t, { store: memoryStore() })
      const proof = newProof()
      const answers = await Promise.all(Array.from({ length: 50 }, () => post(proof)))
      const seen = answers.map(({ status, body }) => `${status} ${body.code}`).sort()
      assert.deepEqual(seen, ['200 undefined', ...Array(49).fill('400 replayed')])
    })

    test('gives the proof back after a 4xx, and after nothing else', async (t) => {
      let status
      const { post } = await start(t, { store: memoryStore() }, () => status)
      for (const last of [201, 399, 500]) {
        const proof = newProof()
        for (status of [400, 422, 499, last]) assert.equal((await post(proof)).status, status)
        // Twice, since the refusal is itself a 4xx.
        assert.equal((await post(proof)).body.code, 'replayed')
        assert.equal((await post(proof)).body.code, 'replayed')
      }
    })

    test("a client that hangs up doesn't free its proof", async (t) => {
      const handler = new EventEmitter()
      const { url, post } = await start(t, { store: memoryStore() }, async () => {
        handler.emit('reached')
        await once(handler, 'go-on')
        return 201
      })
      const [proof, client] = [newProof(), new AbortController()]
      const first = call(url, { method: 'POST', headers: inHeader(proof), signal: client.signal })
      await once(handler, 'reached')
      client.abort()
      await assert.rejects(first, { name: 'AbortError' })
      assert.equal((await post(proof)).body.code, 'replayed')
      handler.emit('go-on')
      assert.equal((await post(proof)).body.code, 'replayed')
    })

    test('answers 503 and tells onEvent when the store is full', async (t) => {
      const events = []
      const store = memoryStore({ maxEntries: 1 })
      const { post } = await start(t, { store, onEvent: (event) => events.push(event) })
      assert.equal((await post('a bad proof takes no room')).status, 400)
      assert.equal((await post(newProof())).status, 200)
      const { status, headers, body } = await post(newProof())
      assert.deepEqual([status, body.code], [503, 'store-unavailable'])
      assert.equal(headers.get('retry-after'), '5')
      assert.deepEqual([events.length, events[0].type], [1, 'store-failed'])
      assert.match(events[0].cause.message, /full/)
    })

    test('asks accept about a good proof, and its refusal uses no proof up', async (t) => {
      const [asked, events] = [[], []]
      let answer
      const { post } = await start(t, {
        store: memoryStore(),
        accept: (id) => (asked.push(id), answer()),
        callbackTimeoutSeconds: 0.02,
        onEvent: ({ message }) => events.push(message),
      })
      assert.equal((await post('forged')).status, 400)
      assert.deepEqual(asked, [])

      const proof = newProof(secret)
      const steps = [
        [() => false, 400, 'revoked'],
        [async () => 'yes', 400, 'revoked'],
        [() => Promise.reject(new Error('down')), 503, 'store-unavailable'],
        [() => new Promise(() => {}), 503, 'store-unavailable'],
        [async () => true, 200, undefined],
        [() => true, 400, 'replayed'],
      ]
      for (const [given, ...expected] of steps) {
        answer = given
        const { status, body } = await post(proof)
        assert.deepEqual([status, body.code], expected)
      }
      assert.deepEqual(asked, Array(steps.length).fill(deriveUserId(secret)))
      assert.deepEqual(events, ['accept failed', 'accept failed'])
    })

    test('refuses a proof that expires while accept is asked', async (t) => {
      const later = Date.now() + 400_000
      const accept = () => Boolean(t.mock.method(Date, 'now', () => later))
      const { post } = await start(t, { accept })
      assert.equal((await post(newProof())).body.code, 'expired')
    })

    test('refuses a wrong set-up at once', () => {
      assert.throws(() => requireProof(), { code: 'invalid-option' })
      const mistakes = [
        { audience: undefined },
        { audience: '' },
        { stor: memoryStore() },
        { store: null },
        { store: memoryStore },
        { store: new Map() },
        { maxTtlSeconds: '300' },
        { onEvent: 'log' },
        { accept: true },
        { callbackTimeoutSeconds: 5000 },
      ]
      for (const wrong of mistakes) {
        assert.throws(() => requireProof({ audience: SIGN_UP, ...wrong }), {
          code: 'invalid-option',
        })
      }
    })
  })
}
