// The README's opening samples, run as they are written.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { betterAuth } from 'better-auth'
import { getMigrations } from 'better-auth/db/migration'
import { toNodeHandler } from 'better-auth/node'
import { anonymous, emailOTP } from 'better-auth/plugins'
import { transformSync } from 'esbuild'
import express from 'express'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { call, postJson } from '../guards/support.mjs'
import { bundle, inChromium, newProfile, openTab, servePage } from '../support/browser.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

const [pageSample, serverSample] = samplesIn('README.md')
const needsBoth = needsPostgres.skip ? needsPostgres : inChromium
const FORM = { name: 'Name', email: 'person@example.com', password: 'a long password' }

/** The server sample, with the `app` and `db` that it leaves to the reader, and more BetterAuth options. */
async function startSample(t, moreOptions) {
  const [app, db] = [express(), (await createPostgresDatabase(t))()]
  const { url } = await listen(t, app)
  Object.assign(process.env, { BETTER_AUTH_URL: url, BETTER_AUTH_SECRET: generateSecret() })
  await db.query('create table users (id uuid primary key)')
  await (await getMigrations({ database: db, ...moreOptions })).runMigrations()

  const module = {}
  const { code } = transformSync(serverSample.code, { format: 'cjs' })
  const run = new Function('module', 'require', 'app', 'db', code)
  run(module, createRequire(import.meta.url), app, db)
  const { authServer } = module.exports
  await authServer.$context
  const served = moreOptions ? betterAuth({ ...authServer.options, ...moreOptions }) : authServer
  app.all('/api/auth/*path', toNodeHandler(served))

  return {
    url,
    post: (path, body) => postJson(url + path, body, { origin: url }),
    idsIn: async (table) => (await db.query(`select id from "${table}"`)).rows.map(({ id }) => id),
  }
}

test("the page's proof signs up under the guest's id, on both servers", needsBoth, async (t) => {
  const session = `import { createLocalFirstAuth, deriveUserId } from 'local-first-identity/client'
    const guestToken = await createLocalFirstAuth({ appId: 'my-app' }).getToken()
    export default { proofToken, guestToken, id: deriveUserId(secret) }`
  const script = await bundle(pageSample.code + session, { format: 'esm' })
  const tab = await openTab(await newProfile(t), await servePage(t, ''))
  const { post, idsIn } = await startSample(t)
  const { proofToken, guestToken, id } = await tab.evaluate(async (script) => {
    const url = URL.createObjectURL(new Blob([script], { type: 'text/javascript' }))
    return (await import(url)).default
  }, script)

  // The sample and the guest's client use one secret, but only the proof signs up.
  assert.equal(JSON.parse(Buffer.from(guestToken.split('.')[1], 'base64url')).sub, id)
  assert.equal((await post('/sign-up', { proofToken: guestToken })).status, 400)
  assert.equal((await post('/sign-up', { proofToken })).status, 201)
  assert.equal((await post('/api/auth/sign-up/email', { ...FORM, proofToken })).status, 200)
  assert.deepEqual([await idsIn('users'), await idsIn('user')], [[id], [id]])

  assert.equal((await post('/sign-up', { proofToken })).status, 409)
  const again = { ...FORM, email: 'other@example.com', proofToken }
  assert.equal((await post('/api/auth/sign-up/email', again)).status, 422)
  assert.deepEqual([await idsIn('users'), await idsIn('user')], [[id], [id]])
})

test('no route creates a user without a good proof', needsPostgres, async (t) => {
  let otp
  const plugins = [anonymous(), emailOTP({ sendVerificationOTP: (sent) => (otp = sent.otp) })]
  const password = { hash: async (text) => text }
  const emailAndPassword = { enabled: true, password }
  const { url, post, idsIn } = await startSample(t, { plugins, emailAndPassword })
  const secret = generateSecret()
  const good = mintLocalFirstToken(secret, 'my-app-signup', 60)

  async function signInByCode(fields) {
    await post('/api/auth/email-otp/send-verification-otp', { email: FORM.email, type: 'sign-in' })
    return post('/api/auth/sign-in/email-otp', { email: FORM.email, otp, ...fields })
  }
  const ways = [
    (fields) => post('/sign-up', fields),
    (fields) => post('/api/auth/sign-up/email', { ...FORM, ...fields }),
    (fields) => post('/api/auth/sign-in/anonymous', fields),
    signInByCode,
  ]
  const badProofs = [
    undefined,
    [good],
    good.replace(/[^.]+$/, Buffer.alloc(64, 1).toString('base64url')),
    mintLocalFirstToken(secret, 'my-app', 60),
    mintLocalFirstToken(secret, 'my-app-signup', 60, { now: Date.now() / 1000 - 61 }),
  ]
  const claimed = { id: randomUUID(), provedUserId: randomUUID() }
  for (const signUp of ways) {
    for (const proofToken of badProofs) {
      const { status, body } = await signUp({ ...claimed, proofToken })
      assert.equal(status, 400)
      assert.match(body.error ?? body.message, /token/i)
    }
  }
  assert.equal((await call(`${url}/sign-up`, { method: 'POST' })).status, 400)
  assert.deepEqual([await idsIn('users'), await idsIn('user')], [[], []])

  assert.equal((await signInByCode({ ...claimed, proofToken: good })).status, 200)
  assert.deepEqual(await idsIn('user'), [deriveUserId(secret)])
})
