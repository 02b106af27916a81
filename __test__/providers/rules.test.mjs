// The rules and options that hold for every provider.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { CompactSign, EncryptJWT, SignJWT, UnsecuredJWT } from 'jose'
import {
  createAuthenticator,
  createIssuer,
  generateSigningKey,
  providers,
} from 'local-first-identity/server'
import { AUDIENCE, createSigner, ISSUER, nowSeconds, staticProvider } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const signer = await createSigner('RS256')
const common = { issuer: ISSUER, audience: AUDIENCE, keys: signer.jwk }
const MAKERS = {
  jwks: (options) => providers.jwks({ ...common, ...options }),
  oidc: (options) => providers.oidc({ ...common, ...options }),
  preset: (options) => providers.workos({ clientId: 'client_1', ...common, ...options }),
}
const LOGOUT = { 'http://schemas.openid.net/event/backchannel-logout': {} }

for (const [kind, make] of Object.entries(MAKERS)) {
  const verifierWith = (options) => {
    const auth = createAuthenticator({ providers: [make(options)] })
    return async (claims, header, guard) => auth.verify(await signer.sign(claims, header), guard)
  }
  const verify = verifierWith()

  test(`${kind}: a token that says it serves another purpose signs nobody in`, async () => {
    const types = ['logout+jwt', 'Application/Logout+JWT', ' secevent+jwt; v=1', 'dpop+jwt']
      .concat('oauth-id-jag+jwt', 'token-introspection+jwt', 'dc+sd-jwt', 'at+sd-jwt', 'Refresh')
      .concat('better-auth.session-cache+jwt')
    for (const typ of types) assertRefused(await verify({}, { typ }), 'invalid-claims', /purpose/)
    assertRefused(await verify({}, { typ: ['logout+jwt'] }), 'invalid-claims', /typ/)
    const marks = [{ events: LOGOUT }, { typ: 'Logout' }, { typ: 'Refresh' }, { typ: 'Offline' }]
    for (const claims of [...marks, { token_use: 'refresh' }, { token_type: 'refresh_token' }]) {
      assertRefused(await verify(claims, { typ: 'JWT' }), 'invalid-claims', /purpose/)
    }
  })

  test(`${kind}: access and ID tokens pass, however they are labelled`, async () => {
    const types = ['JWT', 'jwt', 'JOSE', 'JWS', 'at+jwt', 'application/AT+JWT', 'id_token+jwt']
    for (const typ of [...types, 'application/okta-internal-at+jwt', '', null]) {
      assertAccepted(await verify({}, { typ }))
    }
    const labels = [{ typ: 'Bearer' }, { typ: 'ID' }, { token_use: 'id' }, { cnf: null }]
    for (const claims of [...labels, { events: ['read'] }, { events: { concert: 'vip' } }]) {
      assertAccepted(await verify(claims))
    }
  })

  test(`${kind}: typ and claims can ask for a purpose by name`, async () => {
    const strict = verifierWith({ typ: 'at+jwt' })
    assertAccepted(await strict({}, { typ: 'application/at+jwt' }))
    for (const typ of ['JWT', undefined]) assertRefused(await strict({}, { typ }), 'invalid-claims')
    assertRefused(await strict({ events: LOGOUT }, { typ: 'at+jwt' }), 'invalid-claims')
    const logouts = verifierWith({ typ: 'logout+jwt' })
    assertAccepted(await logouts({ events: LOGOUT }, { typ: 'logout+jwt' }))
    assertAccepted(await verifierWith({ claims: { typ: 'Refresh' } })({ typ: 'Refresh' }))
  })

  test(`${kind}: a bound token passes only with allowBoundTokens`, async () => {
    for (const cnf of [{ jkt: 'a' }, { 'x5t#S256': 'a' }, { jwk: signer.jwk }, 'a']) {
      assertRefused(await verify({ cnf }), 'invalid-claims', /cnf/)
      assert.deepEqual((await verifierWith({ allowBoundTokens: true })({ cnf })).claims.cnf, cnf)
    }
  })

  test(`${kind}: each well-known guest is anonymous`, async () => {
    const guests = [
      { is_anonymous: true },
      { is_anonymous: 'true' },
      { isAnonymous: true },
      { firebase: { sign_in_provider: 'anonymous' } },
      { sub: 'anon@0b7e6f3a-52c1' },
      { amr: ['unauthenticated'] },
      { amr: ['anonymous'] },
      { 'https://hasura.io/jwt/claims': { 'x-hasura-user-is-anonymous': 'true' } },
    ]
    for (const claims of guests) {
      assertRefused(await verify(claims, {}, { allow: ['external'] }), 'mode-not-allowed')
      assert.equal((await verify(claims, {}, { allow: ['anonymous'] })).authMode, 'anonymous')
    }
    for (const claims of [{ is_anonymous: false }, { sub: 'anon@example.com' }, { amr: ['pwd'] }]) {
      assert.equal((await verify(claims)).authMode, 'external')
    }
  })

  test(`${kind}: scp gives scopes`, async () => {
    for (const scp of ['read write', ['read', 'write']]) {
      assert.deepEqual((await verify({ scp })).scopes, ['read', 'write'])
    }
  })

  test(`${kind}: claims asks for the claim, or one entry of it`, async () => {
    const url = 'https://example.com/roles'
    const cases = [
      [{ hd: 'a.example' }, [{ hd: 'a.example' }], [{ hd: 'A.example' }, { hd: null }]],
      [
        { role: ['a', 'b'] },
        [{ role: 'b' }, { role: ['c', 'a'] }],
        [{ role: [] }, { role: 'a b' }],
      ],
      [
        { level: 2, mfa: true },
        [{ level: 2, mfa: true }],
        [{ level: '2', mfa: true }, { level: 2 }],
      ],
      [{ [url]: 'a' }, [{ [url]: ['a'] }], [{ [url]: 'b' }]],
      [{ [`${url}.app`]: 'a' }, [{ [url]: { app: 'a' } }], [{ [url]: 'a' }]],
      [{ 'x.y': 'a' }, [{ x: { y: ['a'] } }, { 'x.y': 'a' }], [{ x: { y: 'b' }, 'x.y': 'a' }]],
      [{ scope: 'write' }, [{ scope: 'read write' }], [{ scope: 'rewrite' }]],
    ]
    for (const [claims, good, bad] of cases) {
      const verify = verifierWith({ claims })
      for (const given of good) assertAccepted(await verify(given))
      for (const given of [{}, ...bad]) assertRefused(await verify(given), 'invalid-claims')
    }
  })

  test(`${kind}: idClaim reads the id from another claim`, async () => {
    const byName = verifierWith({ idClaim: 'common_name' })
    for (const sub of ['', undefined, 'user-1']) {
      assert.equal((await byName({ sub, common_name: 'abc.access' })).id, 'abc.access')
    }
    for (const common_name of [undefined, '', null, 1.5, true, ['a']]) {
      assertRefused(await byName({ common_name }), 'invalid-claims', /common_name/)
    }
    assert.equal((await verifierWith({ idClaim: 'user.id' })({ user: { id: 7 } })).id, '7')
    const byEmail = verifierWith({ idClaim: 'email' })
    assert.equal((await byEmail({ email: 'a@example.com' })).id, 'a@example.com')
    assertRefused(
      await byEmail({ email: 'a@example.com', email_verified: false }),
      'login-incomplete',
    )
  })
}

test('an id keeps all its digits, and may stand only once', async () => {
  const auth = createAuthenticator({ providers: [staticProvider([signer], { idClaim: 'uid' })] })
  const start = JSON.stringify({ iss: ISSUER, aud: AUDIENCE, exp: nowSeconds() + 600 }).slice(0, -1)
  const verify = async (members) => {
    const unsigned = new CompactSign(Buffer.from(`${start},${members}}`))
    return auth.verify(await unsigned.setProtectedHeader({ alg: 'RS256' }).sign(signer.privateKey))
  }
  assert.equal((await verify('"uid":12345678901234567891')).id, '12345678901234567891')
  assertRefused(await verify('"uid":1,"uid":2'), 'invalid-claims', /uid claim twice/)
})

test('a forged token learns nothing about the values in claims', async () => {
  const stranger = await createSigner('RS256', signer.jwk.kid)
  const auth = createAuthenticator({ providers: [staticProvider([signer], { claims: { a: 1 } })] })
  for (const a of [1, 2]) {
    assertRefused(await auth.verify(await stranger.sign({ a })), 'invalid-signature')
  }
})

test('a rule that would ask for nothing, or for the impossible, throws', () => {
  const cases = [
    [{ claims: { org: undefined } }, /claims.org must be/],
    [{ claims: { org: '' } }, /claims.org must be/],
    [{ claims: { org: [] } }, /empty list/],
    [{ claims: { org: { id: 1 } } }, /with dots/],
    [{ claims: { org: NaN } }, /holds exactly/],
    [{ claims: { org: 2 ** 53 } }, /holds exactly/],
    [{ claims: new Map([['org', 'a']]) }, /plain object/],
    [{ claims: null }, /plain object/],
    [{ idClaim: '' }, /idClaim/],
    [{ typ: [] }, /typ/],
    [{ allowBoundTokens: 'false' }, /true or false/],
  ]
  for (const [options, message] of cases) {
    assert.throws(() => MAKERS.jwks(options), { code: 'invalid-option', message })
  }
})

test("an issuer's provider takes that issuer's own typ", async () => {
  const keys = [generateSigningKey()]
  const issuer = createIssuer({ issuer: ISSUER, audience: AUDIENCE, keys, typ: 'session+jwt' })
  const auth = createAuthenticator({ providers: [issuer.provider()] })
  assertAccepted(await auth.verify(issuer.issue({ sub: 'a' })))
})

test("a token that public keys can't check is named for what it is", async () => {
  const auth = createAuthenticator({ providers: [MAKERS.jwks()] })
  const claims = { iss: ISSUER, aud: AUDIENCE, sub: 'a', exp: nowSeconds() + 600 }
  const secret = new Uint8Array(32)
  const encrypted = new EncryptJWT(claims).setProtectedHeader({ alg: 'dir', enc: 'A256GCM' })
  const hmac = new SignJWT(claims).setProtectedHeader({ alg: 'HS256' })
  const cases = [
    [await encrypted.encrypt(secret), 'malformed-token', /encrypted/],
    ['k3J9xQ0aZ', 'malformed-token', /opaque/],
    ['ya29.a0AfH6', 'malformed-token', /opaque/],
    ['a.b.c.d.e', 'malformed-token', /opaque/],
    [await hmac.sign(secret), 'unsupported-algorithm', /shared secret \(HS256\)/],
    [new UnsecuredJWT(claims).encode(), 'unsupported-algorithm', /unsigned/],
  ]
  for (const [token, code, reason] of cases) assertRefused(await auth.verify(token), code, reason)
})
