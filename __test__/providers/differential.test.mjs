// We accept no token that jose refuses. Tokens are changed before signing, so that the change
// reaches the rules behind the signature, and after.
import assert from 'node:assert/strict'
import { constants, KeyObject, sign } from 'node:crypto'
import { test } from 'node:test'
import { createLocalJWKSet, decodeProtectedHeader, jwtVerify } from 'jose'
import { createAuthenticator } from 'local-first-identity/server'
import { AUDIENCE, createSigner, ISSUER, staticProvider } from '../support/provider.mjs'
import { seededRandom } from '../support/random.mjs'

const NOW = 1_790_000_000
const ROUNDS = 2500

// The differences that docs/reference/providers.md lists. Each relaxes one rule of jose's, where that rule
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

const NAMES = ['alg', 'kid', 'typ', 'crit', 'b64', 'iss', 'sub', 'aud', 'exp', 'nbf', 'iat', 'jti']
  .concat('__proto__', 'e\\u0078p', 'EXP', '')
  .map((name) => `"${name}"`)
const VALUES = [
  ...[
    NOW - 1,
    NOW,
    NOW + 0.5,
    NOW + 60,
    NOW + 61,
    NOW + 3600,
    0,
    -1,
    `${NOW + 60}`,
    null,
    true,
    false,
  ]
    .concat(ISSUER, `${ISSUER}/`, AUDIENCE, AUDIENCE.toUpperCase(), 'k', '', 'user-2', 'b64')
    .concat('none', 'HS256', 'RS256', 'RS384', 'PS256', 'ES256', 'EdDSA', 'Ed25519', 'eddsa')
    .concat([[], {}, [AUDIENCE], [[AUDIENCE]], [7, AUDIENCE], [ISSUER], ['b64'], ['exp']])
    .map((value) => JSON.stringify(value)),
  ...['1e999', '1.8e9', '-0', '01', '+1800000000', 'NaN', '"\\ud800"', '"my-\\u0061pi"', '"\0"'],
]
const BYTES = Buffer.from('{}[]",:\\ \t\n\0.=+/-_A0e\x80\xef\xff', 'latin1')

function mutator(random) {
  const editBytes = (bytes) => {
    const at = random.below(bytes.length + 1)
    const added = random.pick([[], [random.pick(BYTES)], [bytes[at] ^ (1 << random.below(8))]])
    return Buffer.from([
      ...bytes.subarray(0, at),
      ...added,
      ...bytes.subarray(at + random.below(2)),
    ])
  }
  const editMembers = (members) => {
    const at = random.below(members.length)
    return random.pick([
      () => members.toSpliced(at, 1),
      () => members.with(at, [members[at][0], random.pick(VALUES)]),
      () => members.toSpliced(at + random.below(2), 0, [random.pick(NAMES), random.pick(VALUES)]),
    ])()
  }
  const sometimes = (oneIn, edit, value) => (random.below(oneIn) === 0 ? edit(value) : value)
  const part = (object) => {
    const members = Object.entries(object).map((pair) => pair.map((half) => JSON.stringify(half)))
    const edited = sometimes(4, editMembers, sometimes(2, editMembers, members))
    const json = Buffer.from(`{${edited.map((pair) => pair.join(':')).join(',')}}`)
    return sometimes(10, editBytes, json).toString('base64url')
  }
  return { part, whole: (token) => sometimes(6, editBytes, Buffer.from(token)).toString('latin1') }
}

for (const alg of ['EdDSA', 'ES256', 'RS256', 'PS256']) {
  test(`${alg}: we accept no changed token that jose refuses`, async () => {
    const signer = await createSigner(alg, 'k')
    const auth = createAuthenticator({ providers: [staticProvider([signer])], now: () => NOW })
    const key = { key: KeyObject.from(signer.privateKey), dsaEncoding: 'ieee-p1363' }
    if (alg === 'PS256')
      Object.assign(key, { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: 32 })

    const { part, whole } = mutator(seededRandom(`differential ${alg}`))
    let accepted = 0
    for (let round = 0; round < ROUNDS; round++) {
      const header = part({ alg, kid: 'k', typ: 'JWT' })
      const claims = part({
        iss: ISSUER,
        aud: AUDIENCE,
        sub: 'user-1',
        nbf: NOW,
        iat: NOW,
        exp: NOW + 9,
      })
      const signature = sign(
        alg === 'EdDSA' ? null : 'sha256',
        Buffer.from(`${header}.${claims}`),
        key,
      )
      const token = whole(`${header}.${claims}.${signature.toString('base64url')}`)

      const ours = await auth.verify(token)
      if (!ours.ok) continue
      accepted++
      const { payload } = await askJose(token, ours.claims, signer)
      assert.deepEqual([ours.id, ours.expiresAt, ours.claims], [payload.sub, payload.exp, payload])
    }
    assert.ok(accepted > ROUNDS / 10 && accepted < ROUNDS / 2, `${accepted} accepted`)
  })
}
