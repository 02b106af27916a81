// Apps replace the global Promise, as with Bluebird or zone.js, and Jest has a Uint8Array of its own.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { runInNewContext } from 'node:vm'
import express from 'express'
import { linkAccount } from 'local-first-identity/express'
import { memoryStore } from 'local-first-identity/server'
import { newDevice, signer, startApp } from '../accounts/support.mjs'
import { createSigner, staticProvider } from '../support/provider.mjs'
import { listen } from '../support/server.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { bearer, createFullAuth, postJson } from './support.mjs'

function replacePromise(t) {
  const native = Promise
  globalThis.Promise = class extends native {}
  t.after(() => (globalThis.Promise = native))
}

test('scopes are asked for where the global Promise is replaced', async (t) => {
  const { auth, sign, addKey } = await createFullAuth({ revocations: memoryStore() })
  const [key, token] = [addKey(), await sign()]
  replacePromise(t)
  const forKeys = { allow: ['api-key'], apiKeyScopes: ['write'] }
  assertRefused(await auth.verify(key, forKeys), 'insufficient-scope')
  assertRefused(await auth.verify(token, { scopes: ['write'] }), 'insufficient-scope')
})

test('a check on the thread pool is awaited where the global Promise is replaced', async (t) => {
  const slow = await createSigner('ES512')
  const { auth } = await createFullAuth({ providers: [staticProvider([slow])] })
  const token = await slow.sign()
  replacePromise(t)
  assertAccepted(await auth.verify(token))
})

test("the link route finds the proof in another realm's bytes", async (t) => {
  const toForeign = (req, res, next) => {
    req.body = runInNewContext('Uint8Array').from(req.body)
    next()
  }
  const app = express().use(express.raw({ type: '*/*' }), toForeign, linkAccount(startApp().auth))
  const { url } = await listen(t, app)
  const device = newDevice()
  const headers = bearer(await signer.sign({ sub: 'user' }))
  const { body } = await postJson(url, { proofToken: device.proof('user') }, headers)
  assert.deepEqual(body, { id: device.id, outcome: 'kept' })
})
