// On seeded changes to a good token, a preset accepts nothing that its provider's verifier refuses.
import assert from 'node:assert/strict'
import { KeyObject, sign } from 'node:crypto'
import { test } from 'node:test'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { needsPackage } from '../../support/extras.mjs'
import { createSigner, nowSeconds } from '../../support/provider.mjs'
import { seededRandom } from '../../support/random.mjs'
import { PRESETS } from '../preset-rows.mjs'

const ROUNDS = 1000
// Our one stated difference: a token may start this far ahead. Judges that can are told so.
const LEAD_SECONDS = 60

const pemOf = ({ publicKey }) => KeyObject.from(publicKey).export({ format: 'pem', type: 'spki' })

async function cognitoJudge({ jwk }, { userPoolId, clientId, tokenUse = 'access' }) {
  const { CognitoJwtVerifier } = await import('aws-jwt-verify')
  const rules = { userPoolId, clientId, tokenUse, graceSeconds: LEAD_SECONDS }
  const verifier = CognitoJwtVerifier.create(rules)
  verifier.cacheJwks({ keys: [jwk] })
  return (token) => verifier.verifySync(token).sub
}

// `create` gives a function that answers with the token's subject, or throws. None goes online.
const JUDGES = [
  {
    name: 'clerk',
    options: { authorizedParties: [PRESETS.clerk.claims.azp] },
    async create(signer, { authorizedParties }) {
      const { verifyToken } = await import('@clerk/backend')
      const rules = { jwtKey: pemOf(signer), authorizedParties, clockSkewInMs: LEAD_SECONDS * 1000 }
      return async (token) => (await verifyToken(token, rules)).sub
    },
  },
  {
    name: 'supabase',
    async create({ jwk }, { url }) {
      const { AuthClient } = await import('@supabase/auth-js')
      const fetch = async () => Response.json({}, { status: 401 })
      const client = new AuthClient({ url, fetch, autoRefreshToken: false, persistSession: false })
      return async (token) => {
        const { data, error } = await client.getClaims(token, { jwks: { keys: [jwk] } })
        if (error) throw error
        return data.claims.sub
      }
    },
  },
  {
    name: 'auth0',
    async create(signer, { domain, audience }) {
      const { auth } = await import('express-oauth2-jwt-bearer')
      const guard = auth({
        issuer: `https://${domain}/`,
        audience,
        publicKey: pemOf(signer),
        tokenSigningAlg: 'RS256',
        clockTolerance: LEAD_SECONDS,
      })
      return (token) =>
        new Promise((resolve, reject) => {
          const headers = { authorization: `Bearer ${token}`, host: 'api.example' }
          const get = (name) => headers[name.toLowerCase()]
          const request = {
            headers,
            get,
            is: () => false,
            method: 'GET',
            protocol: 'https',
            url: '/',
          }
          guard(request, {}, (error) => (error ? reject(error) : resolve(request.auth.payload.sub)))
        })
    },
  },
  {
    name: 'firebase',
    // Its verifier takes no tolerance, and Firebase sets no nbf.
    leavesOut: 'nbf',
    async create(signer, { projectId }) {
      const { initializeApp } = await import('firebase-admin/app')
      const { getAuth } = await import('firebase-admin/auth')
      const credential = { getAccessToken: () => assert.fail('A credential was asked for') }
      const auth = getAuth(initializeApp({ projectId, credential }))
      const { keyFetcher } = auth.idTokenVerifier.signatureVerifier
      keyFetcher.fetchPublicKeys = async () => ({ [signer.jwk.kid]: pemOf(signer) })
      return async (token) => (await auth.verifyIdToken(token)).uid
    },
  },
  { name: 'cognito', create: cognitoJudge },
  {
    name: 'cognito',
    options: { tokenUse: 'id' },
    claims: { token_use: 'id', aud: 'web', client_id: undefined },
    create: cognitoJudge,
  },
]

const HEADER_NAMES = ['alg', 'kid', 'typ', 'cat', 'crit']
const CLAIM_NAMES = [
  'iss',
  'sub',
  'aud',
  'exp',
  'nbf',
  'iat',
  'jti',
  'azp',
  'sts',
  'scope',
  'cnf',
].concat('client_id', 'token_use')
const WORDS = [
  '',
  'other',
  'a'.repeat(129),
  'JWT',
  'jwt',
  'at+jwt',
  'none',
  'HS256',
  'RS256',
].concat('PS256', 'ES256', 'id', 'access', 'pending', 'cl_B7d4PD111AAA', 'cl_B7d4PD333AAA')

/** One to three members are dropped, replaced, put in a list or added. */
function change(random, good, now) {
  const parts = structuredClone(good)
  const times = [-3600, -1, 30, 59.5, 61, 3600].map((offset) => now + offset)
  const values = [...WORDS, ...times, ...Object.values(good.claims), 0, true, null, [], {}]
  for (let count = 1 + random.below(3); count > 0; count--) {
    const [holder, names] =
      random.below(4) === 0 ? [parts.header, HEADER_NAMES] : [parts.claims, CLAIM_NAMES]
    const name = random.pick(names)
    const near = [undefined, [holder[name]], [holder[name], 'other'], `${holder[name]}/`]
    holder[name] = random.pick(
      random.pick([near, values, name.match(/exp|nbf|iat/) ? times : values]),
    )
  }
  return parts
}

for (const { name, options: own, claims, leavesOut, create } of JUDGES) {
  const title = [name, own?.tokenUse].filter(Boolean).join(', ')
  test(
    `${title}: we accept nothing that its own verifier refuses`,
    needsPackage(import.meta.url),
    async (t) => {
      const now = nowSeconds()
      t.mock.timers.enable({ apis: ['Date'], now: now * 1000 })
      const row = PRESETS[name]
      const options = { ...row.options, ...own }
      const signer = await createSigner(row.alg, 'key-1')
      const judge = await create(signer, options)
      const provider = providers[name]({ ...options, keys: signer.jwk })
      const auth = createAuthenticator({ providers: [provider], now: () => now })
      const key = { key: KeyObject.from(signer.privateKey), dsaEncoding: 'ieee-p1363' }
      const encode = (part) => Buffer.from(JSON.stringify(part)).toString('base64url')
      const good = {
        header: { alg: row.alg, kid: 'key-1', typ: 'JWT' },
        claims: { sub: 'user-1', iat: now, exp: now + 600, ...row.claims, ...claims },
      }

      const random = seededRandom(`judges ${title}`)
      const counts = { accepted: 0, refusedByJudge: 0 }
      for (let round = 0; round < ROUNDS; round++) {
        const parts = round === 0 ? good : change(random, good, now)
        if (leavesOut) delete parts.claims[leavesOut]
        const signed = `${encode(parts.header)}.${encode(parts.claims)}`
        const token = `${signed}.${sign('sha256', Buffer.from(signed), key).toString('base64url')}`
        const ours = await auth.verify(token, { allow: ['external', 'anonymous', 'service'] })
        const theirs = await Promise.resolve(token)
          .then(judge)
          .catch((error) => error)
        if (ours.ok || round === 0)
          assert.equal(theirs, ours.id, `${theirs}: ${JSON.stringify(parts)}`)
        counts.accepted += ours.ok
        counts.refusedByJudge += theirs instanceof Error
      }
      t.diagnostic(JSON.stringify(counts))
      assert.ok(Math.min(...Object.values(counts)) > ROUNDS / 20, JSON.stringify(counts))
    },
  )
}
