// Runs the samples for an app's own sign-up, for API keys and for a sync engine's token, as written.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import express from 'express'
import { createRemoteJWKSet, jwtVerify } from 'jose'
import { requireAuth } from 'local-first-identity/express'
import {
  createAuthenticator,
  generateApiKey,
  generateSigningKey,
  memoryAccounts,
} from 'local-first-identity/server'
import { testGuest, testProvider } from 'local-first-identity/testing'
import { call, postJson } from '../guards/support.mjs'
import { eventually } from '../support/eventually.mjs'
import { createPGlite } from '../support/pglite.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

process.env.JWT_PRIVATE_KEY = generateSigningKey('ES256')
const require = createRequire(import.meta.url)
const localFirst = { appId: 'my-app' }
const bearer = (token) => ({ authorization: `Bearer ${token}` })
const outcomeOf = ({ status, body }) => body.code ?? status

const sampleWith = (guide, text) =>
  samplesIn(`docs/guides/${guide}.md`).find(({ code }) => code.includes(text)).code

/** Runs a sample with values for what it declares, and gives the value of `result` at its end. */
function runSample(source, declared, result) {
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs' })
  // A sample that makes an app of its own gets the test's.
  const ownExpress = Object.assign(() => declared.app, express)
  const given = {
    ...declared,
    require: (name) => (name === 'express' ? ownExpress : require(name)),
  }
  return new Function(...Object.keys(given), `${code}; return ${result}`)(...Object.values(given))
}

test("the guide's own sign-up keeps the id, and takes each proof and each id once", async (t) => {
  const app = express()
  const users = new Set()
  // Like a table with a unique id and a unique address.
  const insertUser = async (id, { email }) =>
    email !== 'taken@example.com' && !users.has(id) && !!users.add(id)
  const issuer = runSample(sampleWith('own-sign-up', "'/sign-up'"), { app, insertUser }, 'issuer')
  const auth = createAuthenticator({
    localFirst,
    providers: [issuer.provider({ name: 'own' })],
    accounts: { store: memoryAccounts(), onMerge() {} },
  })
  t.after(() => auth.close())
  app.get('/me', requireAuth(auth), (req, res) => res.json([req.auth.id, req.auth.authMode]))
  const { url } = await listen(t, app)
  const me = (headers) => call(`${url}/me`, { headers })
  const signUp = (proofToken, email = 'user@example.com') =>
    postJson(`${url}/sign-up`, { email, proofToken })

  const guest = testGuest(auth)
  assert.deepEqual((await me(guest.headers)).body, [guest.id, 'local-first'])
  assert.equal(outcomeOf(await signUp()), 'missing-token')

  // A refused form leaves the proof usable, a moment after its answer.
  const proof = guest.proof('my-app-signup')
  assert.equal(outcomeOf(await signUp(proof, 'taken@example.com')), 409)
  let signedUp
  await eventually(async () => outcomeOf((signedUp = await signUp(proof))), 201)
  assert.deepEqual((await me(bearer(signedUp.body.token))).body, [guest.id, 'external'])

  assert.equal(outcomeOf(await me(guest.headers)), 'revoked')
  assert.equal(outcomeOf(await signUp(proof)), 'replayed')
  await eventually(async () => outcomeOf(await signUp(guest.proof('my-app-signup'))), 409)
})

async function checkApiKeys(t, db) {
  await db.query(sampleWith('api-keys', 'create table'))
  const source = sampleWith('api-keys', 'async find')
  // The sample holds both an option of the authenticator, and a route that needs the authenticator.
  const apiKeys = runSample(source.split('const canWrite')[0], { db }, 'apiKeys')
  const [app, auth] = [express(), createAuthenticator({ localFirst, apiKeys })]
  runSample(source, { app, auth, db })
  app.post('/keys', requireAuth(auth), (_, res) => res.sendStatus(201))
  const { url } = await listen(t, app)
  const post = (key, path = '/notes') => postJson(url + path, {}, bearer(key))

  const owner = testGuest(auth)
  async function createKey(scopes) {
    const { key, hash, hint } = generateApiKey({ prefix: 'ar_live_' })
    const insert = `insert into api_keys (hash, hint, user_id, scopes, expires_at)
      values ($1, $2, $3, $4, now() + interval '90 days')`
    await db.query(insert, [hash, hint, owner.id, scopes])
    return key
  }
  const [writer, reader] = [await createKey(['notes:write']), await createKey(['notes:read'])]

  assert.deepEqual((await postJson(`${url}/notes`, {}, owner.headers)).body, { owner: owner.id })
  assert.deepEqual((await post(writer)).body, { owner: owner.id })
  assert.equal(outcomeOf(await post(reader)), 'insufficient-scope')
  assert.equal(outcomeOf(await post(writer, '/keys')), 'mode-not-allowed')
  await db.query('update api_keys set revoked_at = now()')
  assert.equal(outcomeOf(await post(writer)), 'revoked')
}

test("the guide's API keys work on PGlite", async (t) => {
  const db = await createPGlite()
  t.after(() => db.close())
  await checkApiKeys(t, db)
})

test("the guide's API keys work on PostgreSQL", needsPostgres, async (t) => {
  await checkApiKeys(t, (await createPostgresDatabase(t))())
})

test('a sync engine sees one sub for a guest and for the same user after sign-in', async (t) => {
  const [app, idp] = [express(), testProvider()]
  const options = { localFirst, providers: [idp] }
  const accounts = { store: memoryAccounts(), onMerge() {} }
  const auth = runSample(
    sampleWith('sync-engine', '/sync-token'),
    { app, options, accounts },
    'auth',
  )
  t.after(() => auth.close())
  const { url } = await listen(t, app)
  const trade = (headers) => postJson(`${url}/sync-token`, {}, headers)

  // jose plays the engine.
  const keys = createRemoteJWKSet(new URL('/.well-known/jwks.json', url))
  const expected = { issuer: 'https://api.example.com', audience: 'my-app-sync' }
  const subOf = async ({ body }) => (await jwtVerify(body.token, keys, expected)).payload.sub

  const guest = testGuest(auth)
  assert.equal(await subOf(await trade(guest.headers)), guest.id)
  const traded = await trade((await idp.signIn(auth, { guest })).headers)
  assert.equal(await subOf(traded), guest.id)
  assert.equal(outcomeOf(await trade(guest.headers)), 'revoked')
  assert.equal(outcomeOf(await trade(bearer(traded.body.token))), 'invalid-issuer')
})
