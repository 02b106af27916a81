// We accept no token that jose refuses.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose'
import { createAuthenticator } from 'local-first-identity/server'
import { changedTokens, NOW } from '../support/changed-tokens.mjs'
import { AUDIENCE, createSigner, ISSUER, staticProvider } from '../support/provider.mjs'

const ROUNDS = 2500

// The differences that docs/specification.md lists. Each relaxes one rule of jose's, where that rule
// alone has refused the token; all others must still hold.
function relax(error, { alg, kid }, { nbf, exp }, signer) {
  const isKidEmpty = kid === null || kid === ''
  if (error.code === 'ERR_JWKS_NO_MATCHING_KEY' && (isKidEmpty || alg === 'Ed25519')) {
    return { key: signer.publicKey }
  }
  if (error.claim === 'nbf' && nbf <= NOW + 60 && exp > NOW) return { clockTolerance: 60 }
  return undefined
}

async function askJose(token, claims, signer, relaxed = {}) {
  const { key = createLocalJWKSet({ keys: [signer.jwk] }), clockTolerance } = relaxed
  const rules = {
    issuer: ISSUER,
    audience: AUDIENCE,
    requiredClaims: ['exp', 'sub'],
    clockTolerance,
  }
  try {
    return await jwtVerify(token, key, { ...rules, currentDate: new Date(NOW * 1000) })
  } catch (error) {
    const header = decodeProtectedHeader(token)
    const further = { ...relaxed, ...relax(error, header, claims, signer) }
    const isListed = Object.keys(further).length > Object.keys(relaxed).length
    assert.ok(isListed, `${error.message}: ${JSON.stringify([header, claims])}`)
    return askJose(token, claims, signer, further)
  }
}

for (const alg of ['EdDSA', 'ES256', 'RS256', 'PS256']) {
  test(`${alg}: we accept no changed token that jose refuses`, async () => {
    const signer = await createSigner(alg, 'k')
    const auth = createAuthenticator({ providers: [staticProvider([signer])], now: () => NOW })
    const claims = { iss: ISSUER, aud: AUDIENCE, sub: 'user-1', nbf: NOW, iat: NOW, exp: NOW + 9 }
    const nextToken = changedTokens(`differential ${alg}`, signer, claims)
    let accepted = 0
    for (let round = 0; round < ROUNDS; round++) {
      const token = nextToken()
      const ours = await auth.verify(token)
      if (!ours.ok) continue
      accepted++
      const { payload } = await askJose(token, ours.claims, signer)
      assert.deepEqual([ours.id, ours.expiresAt, ours.claims], [payload.sub, payload.exp, payload])
    }
    assert.ok(accepted > ROUNDS / 10 && accepted < ROUNDS / 2, `${accepted} accepted`)
  })
}
