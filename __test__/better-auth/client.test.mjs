import assert from 'node:assert/strict'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import { createAuthClient } from 'better-auth/client'
import { siwe } from 'better-auth/plugins'
import { build } from 'esbuild'
import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
import { createLocalFirstAuth } from 'local-first-identity/client'
import { plainStore } from '../client/plain-store.mjs'
import { AUDIENCE, newDevice, newEmail, PASSWORD, startApp } from './support/app.mjs'
import { BASE_URL } from './support/browser.mjs'
import { ROUTES } from './support/routes.mjs'

const signUpFields = () => ({ name: 'Name', email: newEmail(), password: PASSWORD })

function connect(app, options) {
  const browser = app.browser()
  const client = createAuthClient({
    baseURL: BASE_URL,
    fetchOptions: { customFetchImpl: browser.fetch },
    plugins: [localFirstIdentityClient(options)],
  })
  return { browser, client }
}

test('the client plugin brings the proof to every route', async (t) => {
  const app = await startApp(t)
  const paths = ['/invite/accept', '/invite/direct', '/invite/atomic']
  for (const [name, route] of Object.entries(ROUTES)) {
    const { id, proof } = newDevice()
    const { browser, client } = connect(app, { getProof: async () => proof(), paths })
    const send = async (path, body) => ({
      body: (await client.$fetch(path, { method: 'POST', body })).data,
    })
    await route(app, browser, newEmail(), send)
    assert.equal(await browser.userId(), id, name)
  }
})

test('a route that refuses unknown fields gets the proof in the header', async (t) => {
  const nonce = 'a1b2c3d4e5f6'
  const wallet = siwe({
    domain: 'localhost:3000',
    getNonce: async () => nonce,
    verifyMessage: async () => true,
  })
  const app = await startApp(t, { plugins: [wallet] })
  const { id, proof } = newDevice()
  const { browser, client } = connect(app, { getProof: proof })
  await browser.post('/siwe/nonce', {})
  const message = [
    'localhost:3000 wants you to sign in with your Ethereum account:',
    `0x${'1'.repeat(40)}\n\n`,
    `URI: ${BASE_URL}\nVersion: 1\nChain ID: 1\nNonce: ${nonce}`,
    `Issued At: ${new Date().toISOString()}`,
  ].join('\n')
  const { error } = await client.siwe.verify({ message, signature: '0x1' })
  assert.deepEqual([error, await browser.userId()], [null, id])
})

test('each call gets a fresh proof, and calls that create nobody get none', async (t) => {
  const app = await startApp(t)
  const device = newDevice()
  const getProof = t.mock.fn(device.proof, device.staleProof, { times: 1 })
  const { client } = connect(app, { getProof })
  const fields = signUpFields()
  assert.equal((await client.signUp.email(fields)).error.code, 'INVALID_PROOF')
  assert.equal((await client.signUp.email(fields)).data.user.id, device.id)

  await client.signOut()
  assert.equal((await client.signIn.email(fields)).data.user.id, device.id)
  await client.getSession()
  await client.signIn.anonymous({}, { method: 'POST' })
  await client.magicLink.verify({ query: { token: 'sent by someone else' } })
  assert.equal(getProof.mock.callCount(), 2)
})

test('a proof that the caller gives wins', async (t) => {
  const { client } = connect(await startApp(t), { getProof: newDevice().proof })
  const [first, second] = [newDevice(), newDevice()]
  const inBody = await client.signUp.email({ ...signUpFields(), proofToken: first.proof() })
  const headers = new Headers({ 'X-Local-First-Proof': second.proof() })
  const inHeader = await client.signUp.email(signUpFields(), { headers })
  assert.deepEqual([inBody.data.user.id, inHeader.data.user.id], [first.id, second.id])
})

test('no proof is sent for null, and a failing getProof stops the call', async (t) => {
  const app = await startApp(t, { plugin: { required: false } })
  const broken = connect(app, { getProof: () => Promise.reject(new Error('Storage is locked')) })
  await assert.rejects(broken.client.signUp.email(signUpFields()), /Storage is locked/)
  assert.deepEqual(await app.userIds(), [])

  const { data } = await connect(app, { getProof: () => null }).client.signUp.email(signUpFields())
  assert.match(data.user.id, /^[A-Za-z0-9]{32}$/)
})

test('with no secret, a registered user still signs in by code or redirect', async (t) => {
  const app = await startApp(t)
  const device = newDevice()
  const fields = signUpFields()
  await connect(app, { getProof: device.proof }).client.signUp.email(fields)

  const signedOut = createLocalFirstAuth({ appId: 'my-app', store: plainStore() })
  await signedOut.signOut()
  // Node has no localStorage.
  const blocked = createLocalFirstAuth({ appId: 'my-app' })
  const damaged = createLocalFirstAuth({ appId: 'my-app', store: plainStore('damaged') })
  for (const auth of [signedOut, blocked, damaged]) {
    const { client } = connect(app, { getProof: () => auth.getProof({ audience: AUDIENCE }) })
    const { email } = fields
    await client.emailOtp.sendVerificationOtp({ email, type: 'sign-in' })
    const { data } = await client.signIn.emailOtp({ email, otp: app.inbox.get(email) })
    assert.equal(data.user.id, device.id)
    assert.ok((await client.signIn.social({ provider: app.oauth.config.providerId })).data.url)
    assert.equal((await client.signUp.email(signUpFields())).error.code, 'PROOF_REQUIRED')
  }
})

test('a retry gets a fresh proof', async (t) => {
  const device = newDevice()
  const getProof = t.mock.fn(device.proof, device.staleProof, { times: 1 })
  const { client } = connect(await startApp(t), { getProof })
  const retry = { type: 'linear', attempts: 1, delay: 0 }
  assert.equal((await client.signUp.email(signUpFields(), { retry })).data.user.id, device.id)
})

test('a wrong option throws at construction', () => {
  const getProof = () => null
  const mistakes = [
    undefined,
    {},
    { getProof: 'a token' },
    { getProof, path: [] },
    { getProof, paths: '/invite' },
    { getProof, paths: ['invite'] },
    { session: undefined },
    { session: createLocalFirstAuth({ appId: 'my-app' }) },
    { getProof, audience: 'sign-up' },
  ]
  for (const options of mistakes) {
    assert.throws(() => localFirstIdentityClient(options), { code: 'invalid-option' })
  }
})

test('the client entry bundles for a browser from its own files alone', async () => {
  const { metafile } = await build({
    stdin: {
      contents: "export * from 'local-first-identity/better-auth/client'",
      resolveDir: fileURLToPath(new URL('.', import.meta.url)),
    },
    bundle: true,
    platform: 'browser',
    write: false,
    metafile: true,
  })
  const files = Object.keys(metafile.inputs).map((path) => path.replace(/.*dist\/esm\//, ''))
  const own = [
    '<stdin>',
    'better-auth/browser/proofs.js',
    'better-auth/browser/provider.js',
    'better-auth/browser/session.js',
    'better-auth/client.js',
    'better-auth/routes.js',
    'better-auth/wire.js',
    'client/attempt.js',
    'client/bytes.js',
    'client/error.js',
    'client/provider-token.js',
    'client/text.js',
    'common/cookie-wire.js',
    'common/options.js',
    'common/proof-wire.js',
    'common/session-wire.js',
  ]
  assert.deepEqual(files.sort(), own)
})
