import assert from 'node:assert/strict'
import { test } from 'node:test'
import { passkey } from '@better-auth/passkey'
import { toNodeHandler } from 'better-auth/node'
import { addAuthenticator, bundle, inChromium, newProfile, openTab } from '../support/browser.mjs'
import { listen } from '../support/server.mjs'
import { startWithAccounts } from './support/accounts.mjs'
import { newDevice, newEmail } from './support/app.mjs'
import { pglite } from './support/databases.mjs'

const PAGE = `
  import { passkeyClient } from '@better-auth/passkey/client'
  import { createAuthClient } from 'better-auth/client'
  import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'

  window.authClient = createAuthClient({
    plugins: [passkeyClient(), localFirstIdentityClient({ getProof: () => window.proof })],
  })`

// As the docs show it.
const registration = {
  requireSession: false,
  resolveUser: ({ context }) => ({ id: crypto.randomUUID(), name: context ?? '' }),
  async afterVerification({ ctx, user }) {
    if (ctx.context.session) return
    const fields = { name: user.name, email: user.name }
    const created = await ctx.context.internalAdapter.createUser(fields, { method: 'passkey' })
    return { userId: created.id }
  },
}

async function assertKeepsId(t, guestUsers) {
  const html = `<!doctype html><script>${await bundle(PAGE)}</script>`
  const { url } = await listen(t, (request, response) =>
    request.url.startsWith('/api/auth/')
      ? toNodeHandler(app.auth)(request, response)
      : response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(html),
  )
  const baseURL = url.replace('127.0.0.1', 'localhost')
  const plugins = [passkey({ registration })]
  const app = await startWithAccounts(t, {
    open: pglite,
    baseURL,
    plugins,
    pluginOptions: { guestUsers },
  })
  const page = await openTab(await newProfile(t), baseURL)

  const register = (proof, createSession) =>
    page.evaluate(
      async ([proof, options]) => {
        globalThis.proof = proof
        return (await globalThis.authClient.passkey.addPasskey(options)).error?.code
      },
      [proof, { context: newEmail(), createSession }],
    )
  const signIn = () =>
    page.evaluate(async () => (await globalThis.authClient.signIn.passkey()).data)
  const signOut = () => page.evaluate(async () => void (await globalThis.authClient.signOut()))
  const signedIn = () => page.evaluate(async () => (await globalThis.authClient.getSession()).data)
  const { send } = await addAuthenticator(page)

  assert.equal(await register(null, true), 'PROOF_REQUIRED')
  assert.deepEqual(await app.userIds(), [])

  for (const createSession of [true, false]) {
    await send('clearCredentials')
    const device = newDevice()
    assert.equal(await app.asGuest(device), device.id)
    assert.equal((await app.userIds()).includes(device.id), guestUsers)
    assert.equal(await register(device.proof(), createSession), undefined)
    assert.equal((await signedIn())?.user.id, createSession ? device.id : undefined)
    assert.equal(await app.asGuest(device), createSession ? 'revoked' : device.id)
    await signOut()

    assert.equal((await signIn()).user.id, device.id)
    assert.equal(await app.asGuest(device), 'revoked')
    await send('clearCredentials')
    assert.equal(await register(newDevice().proof(), false), undefined)
    const passkeys = (await app.rows('passkey')).filter(({ userId }) => userId === device.id)
    assert.equal(passkeys.length, 2)
    await signOut()
    assert.equal(await register(device.proof(), createSession), 'ID_TAKEN')
  }
}

test('a passkey-first sign-up keeps the id', inChromium, (t) => assertKeepsId(t, false))

test("a passkey-first sign-up takes over the guest's row", inChromium, (t) =>
  assertKeepsId(t, true),
)
