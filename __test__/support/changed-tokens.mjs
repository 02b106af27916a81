// Tokens that are changed at random: before signing, so that the change reaches the rules behind
// the signature, and after.
import { constants, KeyObject, sign } from 'node:crypto'
import { AUDIENCE, ISSUER } from './provider.mjs'
import { seededRandom } from './random.mjs'

export const NOW = 1_790_000_000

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

/** Gives a function that makes the next token. `signer` is one of `createSigner`. */
export function changedTokens(seed, { jwk: { alg, kid }, privateKey }, claims) {
  const bits = Number(alg.slice(2))
  const key = { key: KeyObject.from(privateKey), dsaEncoding: 'ieee-p1363' }
  if (alg.startsWith('PS')) {
    Object.assign(key, { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: bits / 8 })
  }
  const { part, whole } = mutator(seededRandom(seed))
  return () => {
    const signed = `${part({ alg, kid, typ: 'JWT' })}.${part(claims)}`
    const signature = sign(alg === 'EdDSA' ? null : `sha${bits}`, Buffer.from(signed), key)
    return whole(`${signed}.${signature.toString('base64url')}`)
  }
}
