import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createAuthenticator, refusalResponse } from 'local-first-identity/server'
import { createSigner, nowSeconds, startJwksServer } from '../support/provider.mjs'
import { APP_ID, bearer, call, createFullAuth, frameworks, SERVICE_SECRET } from './support.mjs'

const { auth, sign, addKey } = await createFullAuth()
const secret = generateSecret()
const localToken = mintLocalFirstToken(secret, APP_ID, 3600)

for (const { name, requireAuth, serve } of frameworks) {
  describe(`requireAuth on ${name}`, () => {
    const guarded = async (t, options, authenticator = auth) => {
      const url = await serve(t, requireAuth(authenticator, options))
      return (credential) => call(url, { headers: credential ? bearer(credential) : {} })
    }

    test('hands the accepted result to the handler', async (t) => {
      const get = await guarded(t)
      const token = await sign({ email: 'a@example.com' })
      assert.deepEqual((await get(token)).body.auth, await auth.verify(token))
      assert.equal((await get(token)).body.auth.email, 'a@example.com')
      assert.equal((await get(localToken)).body.auth.id, deriveUserId(secret))
    })

    test('challenges a request with no credential, and names no error', async (t) => {
      const { status, headers, body } = await (await guarded(t))()
      assert.equal(status, 401)
      assert.deepEqual(body, { error: 'The request carries no credential', code: 'missing-token' })
      assert.equal(headers.get('www-authenticate'), 'Bearer realm="api"')
      assert.equal(headers.get('cache-control'), 'no-store')
      assert.equal(headers.get('x-earlier'), 'kept')
    })

    test('answers a bad token with invalid_token', async (t) => {
      const { status, headers, body } = await (await guarded(t))(await sign({ aud: 'other' }))
      assert.deepEqual([status, body.code, body.reached], [401, 'invalid-audience', undefined])
      const challenge = `Bearer error="invalid_token", error_description="${body.error}"`
      assert.equal(headers.get('www-authenticate'), challenge)
    })

    test('lets each kind of caller pass only where allow names it', async (t) => {
      const credentials = {
        'local-first': localToken,
        external: await sign(),
        'api-key': addKey(),
        service: SERVICE_SECRET,
      }
      for (const allow of [undefined, ...Object.keys(credentials).map((mode) => [mode])]) {
        const get = await guarded(t, { allow })
        for (const [mode, credential] of Object.entries(credentials)) {
          const { status, headers, body } = await get(credential)
          if ((allow ?? ['local-first', 'external']).includes(mode)) {
            assert.deepEqual([status, body.auth.authMode], [200, mode])
          } else {
            assert.deepEqual([status, body.code], [403, 'mode-not-allowed'])
            assert.match(headers.get('www-authenticate'), /^Bearer error="insufficient_scope"/)
          }
        }
      }
    })

    test('asks an API key, and no other caller, for all scopes', async (t) => {
      const get = await guarded(t, { allow: ['api-key', 'external'], apiKeyScopes: ['a', 'b'] })
      assert.equal((await get(addKey({ userId: 'u', scopes: ['b', 'c', 'a'] }))).status, 200)
      assert.equal((await get(await sign())).status, 200)
      const { status, headers, body } = await get(addKey({ userId: 'u', scopes: ['a'] }))
      assert.deepEqual([status, body.code], [403, 'insufficient-scope'])
      assert.match(headers.get('www-authenticate'), /"insufficient_scope", .*, scope="a b"$/)
    })

    test('asks every kind of caller for all of scopes', async (t) => {
      const allow = ['local-first', 'external', 'api-key', 'service']
      const get = await guarded(t, { allow, scopes: ['a', 'b'], apiKeyScopes: ['b', 'key'] })
      const keyWith = (...scopes) => addKey({ userId: 'u', scopes })
      assert.equal((await get(await sign({ scope: 'b c a' }))).status, 200)
      assert.equal((await get(keyWith('a', 'b', 'key'))).status, 200)
      for (const [credential, needed] of [
        [await sign({ scope: 'a B b:own' }), 'a b'],
        [await sign(), 'a b'],
        [localToken, 'a b'],
        [SERVICE_SECRET, 'a b'],
        [keyWith('a', 'b'), 'a b key'],
        [keyWith('b', 'key'), 'a b key'],
      ]) {
        const { status, headers, body } = await get(credential)
        assert.deepEqual([status, body.code], [403, 'insufficient-scope'])
        assert.equal(/, scope="(.*)"$/.exec(headers.get('www-authenticate'))[1], needed)
      }
    })

    test('a cached token is asked for the scopes of each route', async (t) => {
      const token = await sign({ scope: 'read' })
      assert.equal((await (await guarded(t, { scopes: ['read'] }))(token)).status, 200)
      assert.equal((await (await guarded(t, { scopes: ['write'] }))(token)).status, 403)
    })

    test('reads the header that a route names', async (t) => {
      const headers = { 'Cf-Access-Jwt-Assertion': await sign() }
      const get = async (options) => call(await serve(t, requireAuth(auth, options)), { headers })
      assert.equal((await get({ header: 'Cf-Access-Jwt-Assertion' })).body.auth.id, 'user-1')
      assert.equal((await get()).body.code, 'missing-token')
    })

    test('refusalResponse gives the same status, headers and body', async (t) => {
      const localFirst = { appId: APP_ID, accept: () => Promise.reject(new Error('down')) }
      const full = await createFullAuth({ localFirst })
      const options = { allow: ['local-first', 'api-key'], apiKeyScopes: ['a', 'b'] }
      const get = await guarded(t, options, full.auth)
      const statuses = []
      for (const credential of ['', 'wrong', await full.sign(), full.addKey(), localToken]) {
        const headers = new Headers(credential ? bearer(credential) : {})
        const made = refusalResponse(await full.auth.authenticate(headers, options))
        const sent = await get(credential)
        assert.deepEqual([made.status, await made.json()], [sent.status, sent.body])
        for (const name of ['content-type', 'cache-control', 'www-authenticate', 'retry-after']) {
          assert.equal(made.headers.get(name), sent.headers.get(name))
        }
        statuses.push(made.status)
      }
      assert.deepEqual(statuses, [401, 401, 403, 403, 503])
    })

    test('keeps the challenge well-formed whatever a scope is called', async (t) => {
      const get = await guarded(t, { allow: ['api-key'], apiKeyScopes: ['a"\\\r\n€b'] })
      const { status, headers } = await get(addKey())
      assert.equal(status, 403)
      assert.match(headers.get('www-authenticate'), /^Bearer (\w+="[^"\\]*", ){2}scope="ab"$/)
    })

    test('with optional, passes a guest but no bad credential', async (t) => {
      const get = await guarded(t, { optional: true })
      assert.deepEqual((await get()).body, { reached: true })
      assert.equal((await get(localToken)).body.auth.id, deriveUserId(secret))
      assert.equal((await get(await sign({ exp: nowSeconds() - 1 }))).body.code, 'expired')
      assert.equal((await get('undefined')).status, 401)
      assert.equal((await get(' ')).status, 401)
      assert.equal((await get(addKey())).status, 403)
    })

    test('reads the query only where a route names the parameter', async (t) => {
      const get = async (options) =>
        call(`${await serve(t, requireAuth(auth, options))}/events?t=${localToken}`)
      assert.equal((await get({ queryParam: 't' })).status, 200)
      assert.equal((await get()).body.code, 'missing-token')
    })

    test('answers 503 with Retry-After and no address when keys are unavailable', async (t) => {
      const signer = await createSigner()
      const endpoint = await startJwksServer(t, [signer])
      endpoint.respond = (request, response) => response.writeHead(500).end()
      const down = createAuthenticator({ providers: [endpoint.provider()] })
      const get = await guarded(t, { optional: true }, down)
      const { status, headers, body } = await get(await signer.sign())
      assert.deepEqual([status, body.code], [503, 'keys-unavailable'])
      assert.equal(headers.get('retry-after'), '5')
      assert.equal(headers.get('www-authenticate'), null)
      assert.doesNotMatch(body.error, /127\.0\.0\.1/)
    })

    test("sends the app's own bug to the error handler, not to the route", async (t) => {
      let now = nowSeconds
      const broken = await createFullAuth({ now: () => now() })
      const get = await guarded(t, { optional: true }, broken.auth)
      now = Date.now
      assert.equal((await get(localToken)).status, 500)
    })

    test('refuses a wrong set-up at once', () => {
      const mistakes = [
        [undefined],
        [createAuthenticator],
        [auth, null],
        [auth, { alow: ['external'] }],
        [auth, { allow: [] }],
        [auth, { allow: 'external' }],
        [auth, { allow: ['admin'] }],
        [auth, { optional: 'false' }],
        [auth, { apiKeyScopes: 'read' }],
        [auth, { queryParam: '' }],
        [auth, { scopes: 'read' }],
        [auth, { scopes: [''] }],
        [auth, { header: 'X-Token: abc' }],
        [auth, { header: 'Authorization' }],
        [auth, { header: 'cookie' }],
        [auth, { recheckSeconds: 60 }],
      ]
      for (const args of mistakes) {
        assert.throws(() => requireAuth(...args), { code: 'invalid-option' })
      }
    })
  })
}

test('refusalResponse takes nothing but a refusal', async () => {
  for (const wrong of [await auth.verify(localToken), auth.verify(''), 'expired', undefined]) {
    assert.throws(() => refusalResponse(wrong), { code: 'invalid-option' })
  }
})
