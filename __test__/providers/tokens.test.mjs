import assert from 'node:assert/strict'
import { createPublicKey } from 'node:crypto'
import { test } from 'node:test'
import { decodeJwt, SignJWT, UnsecuredJWT } from 'jose'
import { createAuthenticator } from 'local-first-identity/server'
import {
  AUDIENCE,
  createSigner,
  ISSUER,
  nowSeconds,
  startJwksServer,
  staticProvider,
} from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'

const signer = await createSigner()
const authFor = (signers, options) =>
  createAuthenticator({ providers: [staticProvider(signers, options)] })

const sizes = ['RS', 'PS', 'ES'].flatMap((family) => [256, 384, 512].map((bits) => family + bits))
for (const alg of [...sizes, 'EdDSA', 'Ed25519']) {
  test(`${alg}: what jose signs passes, and changed claims don't`, async () => {
    const own = await createSigner(alg)
    const auth = authFor([own])
    const token = await own.sign({ email: 'a@example.com', email_verified: true, scope: 'a b' })
    const claims = decodeJwt(token)
    assert.deepEqual(await auth.verify(token), {
      ok: true,
      id: 'user-1',
      authMode: 'external',
      provider: ISSUER,
      email: 'a@example.com',
      emailVerified: true,
      scopes: ['a', 'b'],
      claims,
      expiresAt: claims.exp,
    })
    const otherClaims = (await own.sign({ sub: 'admin' })).split('.')[1]
    const forged = token.split('.').with(1, otherClaims).join('.')
    assertRefused(await auth.verify(forged), 'invalid-signature')
  })
}

test("the key and the provider's list decide the algorithm, not the token", async () => {
  const rsa = await createSigner('RS256')
  const claims = decodeJwt(await rsa.sign())
  const publicKey = createPublicKey({ key: rsa.jwk, format: 'jwk' })
  const hmac = await new SignJWT(claims)
    .setProtectedHeader({ alg: 'HS256', kid: rsa.jwk.kid })
    .sign(Buffer.from(publicKey.export({ format: 'pem', type: 'spki' })))
  const otherType = await signer.sign({}, { kid: rsa.jwk.kid })
  for (const token of [hmac, new UnsecuredJWT(claims).encode(), otherType]) {
    assertRefused(await authFor([rsa]).verify(token), 'unsupported-algorithm')
  }
  const narrowed = authFor([rsa, signer], { algorithms: ['EdDSA'] })
  assertRefused(await narrowed.verify(await rsa.sign()), 'unsupported-algorithm')
  assertAccepted(await narrowed.verify(await signer.sign()))
})

test('a token never brings its own key, or an address to fetch', async (t) => {
  const stranger = await createSigner()
  const elsewhere = await startJwksServer(t, [stranger])
  const auth = createAuthenticator({ providers: [(await startJwksServer(t, [signer])).provider()] })
  const header = { jku: elsewhere.jwksUrl, x5u: elsewhere.jwksUrl, jwk: stranger.jwk }
  assertRefused(await auth.verify(await stranger.sign({}, header)), 'unknown-key')
  assertRefused(await auth.verify(await stranger.sign({ iss: elsewhere.url })), 'invalid-issuer')
  assertAccepted(await auth.verify(await signer.sign({}, header)))
  assert.equal(elsewhere.fetches, 0)
})

test('each registered claim is held to its rule', async () => {
  const now = nowSeconds()
  const auth = createAuthenticator({ providers: [staticProvider([signer])], now: () => now })
  const good = [
    { aud: ['other', AUDIENCE] },
    { iat: now + 59.5, nbf: now + 60, exp: now + 0.5 },
    { iat: undefined },
  ]
  for (const claims of good) assertAccepted(await auth.verify(await signer.sign(claims)))
  const bad = [
    [{ iss: `${ISSUER}/` }, 'invalid-issuer', /trailing slash/],
    [{ iss: ISSUER.replace('https', 'http') }, 'invalid-issuer', /scheme/],
    [{ iss: 'https://other.example' }, 'invalid-issuer', /^Token's issuer is not a configured/],
    [{ iss: undefined }, 'invalid-issuer'],
    [{ aud: 'other' }, 'invalid-audience'],
    [{ aud: undefined }, 'invalid-audience'],
    [{ sub: undefined }, 'invalid-claims', /sub/],
    [{ exp: undefined }, 'invalid-claims', /exp/],
    ...['exp', 'iat', 'nbf'].map((name) => [{ [name]: `${now + 9}` }, 'invalid-claims']),
    [{ exp: now }, 'expired'],
    [{ nbf: now + 61 }, 'not-yet-valid'],
    [{ iat: now + 61 }, 'not-yet-valid'],
  ]
  for (const [claims, code, reason] of bad) {
    assertRefused(await auth.verify(await signer.sign(claims)), code, reason)
  }
})

test('audience: null turns the check off, and a list takes any of its members', async () => {
  const token = await signer.sign({ aud: 'b' })
  assertAccepted(await authFor([signer], { audience: null }).verify(token))
  assertAccepted(await authFor([signer], { audience: ['a', 'b'] }).verify(token))
})

test("two providers with one issuer are told apart by aud, and don't share keys", async () => {
  const second = await createSigner()
  const auth = createAuthenticator({
    providers: [
      staticProvider([signer], { name: 'first', audience: 'one' }),
      staticProvider([second], { name: 'second', audience: 'two' }),
    ],
  })
  assert.equal((await auth.verify(await signer.sign({ aud: 'one' }))).provider, 'first')
  assert.equal((await auth.verify(await second.sign({ aud: 'two' }))).provider, 'second')
  assertRefused(await auth.verify(await second.sign({ aud: 'one' })), 'unknown-key')
})
