// What may happen while a check waits for the pool.
import assert from 'node:assert/strict'
import { lookup } from 'node:dns/promises'
import { readFile } from 'node:fs/promises'
import { test } from 'node:test'
import { createAuthenticator, providers } from 'local-first-identity/server'
import { AUDIENCE, createSigner, ISSUER, staticProvider } from '../support/provider.mjs'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { forge, jamPool, needsPipes, signMany } from './support.mjs'

/** Its fetch needs no thread, so it works while the pool is jammed. */
async function publishing(signer) {
  const published = { signer }
  const fetch = async () => Response.json({ keys: [published.signer.jwk] })
  const provider = providers.jwks({ issuer: ISSUER, audience: AUDIENCE, jwksUrl: ISSUER, fetch })
  const auth = createAuthenticator({ providers: [provider] })
  await auth.preload()
  return { auth, published }
}

test('a key that is withdrawn meanwhile lets nobody in, then or later', needsPipes, async (t) => {
  const [older, newer] = [await createSigner('ES512'), await createSigner('ES512')]
  const [token, { auth, published }] = [await older.sign(), await publishing(older)]
  const free = jamPool(t)
  const waiting = auth.verify(token)
  published.signer = newer
  await auth.preload()
  await free()
  assertRefused(await waiting, 'unknown-key')
  assertRefused(await auth.verify(token), 'unknown-key')
})

test(
  'a key that arrives meanwhile counts, though no fetch may be forced',
  needsPipes,
  async (t) => {
    const [older, newer] = [await createSigner('ES512', 'k'), await createSigner('ES512', 'k')]
    const [token, { auth, published }] = [await newer.sign(), await publishing(older)]
    assertRefused(await auth.verify(token), 'invalid-signature')
    const free = jamPool(t)
    const waiting = auth.verify(token)
    published.signer = newer
    await auth.preload()
    await free()
    assertAccepted(await waiting)
  },
)

test("quick checks don't wait for a pool that others have filled", needsPipes, async (t) => {
  const signer = await createSigner('ES256')
  const auth = createAuthenticator({ providers: [staticProvider([signer])], cache: false })
  const tokens = await signMany(signer, 64)
  const free = jamPool(t)
  for (const step of [() => {}, free, () => {}]) {
    const results = await Promise.all(tokens.map((token) => auth.verify(token)))
    assert.deepEqual(
      results.map(({ id }) => id),
      tokens.map((_, user) => `user-${user}`),
    )
    await step()
  }
})

test('a flood of forged tokens leaves the pool usable for files and DNS', async () => {
  const signer = await createSigner('ES512')
  const auth = createAuthenticator({ providers: [staticProvider([signer])] })
  const forged = forge(await signer.sign())
  let answered = 0
  const flood = Array.from({ length: 2000 }, () => auth.verify(forged).then(() => answered++))
  await Promise.all([readFile(import.meta.filename), lookup('localhost')])
  assert.ok(answered < 1000, `${answered} checks came first`)
  await Promise.all(flood)
})
