// `npm start`: a device's secret becomes an account that keeps its id. Fails if any step differs.
import assert from 'node:assert/strict'
import { createAuthClient } from 'better-auth/client'
import { jwtClient } from 'better-auth/client/plugins'
import {
  deriveUserId,
  generateSecret,
  mintLocalFirstToken,
  verifyLocalFirstIdentityProof,
} from 'local-first-identity'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { startServer } from './server.mjs'

const AUDIENCE = 'betterauth-signup'

let steps = 0
const report = (step: string, outcome: string) =>
  console.log(`${++steps}. ${step.padEnd(34)} ${outcome}`)

const { baseURL, storedUserIds, stop } = await startServer()

/** Signs up as a browser would, which also sends its origin and keeps the session cookie. */
async function signUp(email: string, proof: string | null) {
  const headers = { origin: baseURL, cookie: '' }
  const client = createAuthClient({
    baseURL,
    plugins: [localFirstIdentityClient({ getProof: () => proof }), jwtClient()],
  })
  const answer = await client.signUp.email(
    { name: 'Example', email, password: 'correct horse battery staple' },
    {
      headers,
      onResponse({ response }) {
        const cookies = response.headers.getSetCookie().map((line) => line.split(';')[0])
        headers.cookie = cookies.join('; ')
      },
    },
  )
  return { ...answer, getToken: () => client.token({ fetchOptions: { headers } }) }
}

async function expectRefusal(step: string, proof: string | null, code: string, reason: RegExp) {
  const { error } = await signUp(`attempt${steps}@example.com`, proof)
  assert.equal(error?.code, code)
  assert.match(error.message ?? '', reason)
  report(step, `refused, ${code}: ${error.message}`)
}

try {
  report('Express, BetterAuth and PGlite', `listening on ${baseURL}`)

  const secret = generateSecret()
  const id = deriveUserId(secret)
  report('A new secret on the device', `id  ${id}`)

  const proof = mintLocalFirstToken(secret, AUDIENCE, 60)
  assert.deepEqual(verifyLocalFirstIdentityProof(proof, AUDIENCE), { ok: true, id })
  report('A proof that lives 60 s', `id  ${id}`)

  const signedUp = await signUp('person@example.com', proof)
  assert.equal(signedUp.data?.user.id, id, signedUp.error?.message)
  report('Sign-up by e-mail', `id  ${signedUp.data.user.id}`)

  const auth = createAuthenticator({ providers: [providers.betterAuth({ baseURL })] })
  const verified = await auth.verify((await signedUp.getToken()).data?.token)
  assert.ok(verified.ok, verified.error)
  assert.equal(verified.claims.sub, id)
  report("BetterAuth's JWT, verified", `sub ${verified.id}`)

  // Another person's claims under a signature from the forger's own key.
  const victims = mintLocalFirstToken(generateSecret(), AUDIENCE, 60)
  const forged = victims.slice(0, victims.lastIndexOf('.')) + proof.slice(proof.lastIndexOf('.'))
  await expectRefusal('A forged proof', forged, 'INVALID_PROOF', /signature/i)

  const fiveMinutesAgo = { now: Date.now() / 1000 - 300 }
  const expired = mintLocalFirstToken(generateSecret(), AUDIENCE, 60, fiveMinutesAgo)
  await expectRefusal('An expired proof', expired, 'INVALID_PROOF', /expired/i)
  await expectRefusal('No proof', null, 'PROOF_REQUIRED', /needs a proof/)
  const again = mintLocalFirstToken(secret, AUDIENCE, 60)
  await expectRefusal('The same id again', again, 'ID_TAKEN', /already/)

  assert.deepEqual(await storedUserIds(), [id])
  report('The only user in the database', `id  ${id}`)
} finally {
  await stop()
}
