// The asynchronous signer, by WebCrypto and by noble, against the vectors and the Rust core.
/* global auth */
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import * as addon from 'local-first-identity'
import * as client from 'local-first-identity/client'
import { inChromium, newProfile, openTab, servePage } from '../support/browser.mjs'
import { firefox } from '../support/puppeteer.mjs'
import { seededRandom } from '../support/random.mjs'
import { vectors } from '../support/vectors.mjs'
import { ALICE, fillStorage, plainStore, storageOf } from './helpers.mjs'
import { hasNoble, splitBundle } from './split-bundle.mjs'

const appId = 'app-of-the-signer'
const BUILDS = {
  'ES modules': client,
  CommonJS: createRequire(import.meta.url)('local-first-identity/client'),
}

const { subtle } = crypto
const real = Object.fromEntries(
  ['digest', 'importKey', 'exportKey', 'sign', 'verify'].map((name) => [
    name,
    subtle[name].bind(subtle),
  ]),
)
const unsupported = () => Promise.reject(new DOMException('Unknown', 'NotSupportedError'))
const otherKey = async () => ({ x: ALICE.publicKey.replace(/^./, 'A') })

/** What each host has as `crypto.subtle`, and whether that makes the signatures. */
const HOSTS = {
  'with WebCrypto': [real, true],
  'with no WebCrypto': [undefined, false],
  'with hashes but no Ed25519': [{ ...real, importKey: unsupported }, false],
  'with a key that cannot sign': [{ ...real, sign: unsupported }, false],
  'with a polyfill that exports no public key': [{ ...real, exportKey: async () => ({}) }, false],
  'with a polyfill that exports a wrong public key': [{ ...real, exportKey: otherKey }, false],
}

const random = seededRandom('signer')
const AUDIENCES = ['sign-up', ' spaces ', 'zoë-語', ALICE.appId, `{${ALICE.appId.toUpperCase()}}`]
const CASES = [
  ...vectors.mint,
  // Some libraries drop a number's leading zeros.
  ...[Buffer.alloc(32), ...Array.from({ length: 10 }, () => random.bytes(32))].map((bytes, at) => {
    const secret = bytes.toString('base64url')
    const [audience, ttlSeconds] = [AUDIENCES[at % AUDIENCES.length], 1 + random.below(3600)]
    const token = addon.mintLocalFirstToken(secret, audience, ttlSeconds, { now: vectors.now })
    return { secret, audience, ttlSeconds, token }
  }),
]

for (const [build, { createLocalFirstAuth }] of Object.entries(BUILDS)) {
  for (const [host, [given, signs]] of Object.entries(HOSTS)) {
    test(`${build}, ${host}: ids and tokens are the core's, byte for byte`, async (t) => {
      const signed = new Set()
      const sign = (...values) => (signed.add(`${Buffer.from(values[2])}`), given.sign(...values))
      Object.defineProperty(crypto, 'subtle', {
        value: given && { ...given, sign },
        configurable: true,
      })
      t.after(() => delete crypto.subtle)
      t.mock.method(Date, 'now', () => vectors.now * 1000 + 999)

      for (const { secret, audience, ttlSeconds, token } of CASES) {
        const auth = createLocalFirstAuth({ appId, store: plainStore(secret) })
        assert.equal(await auth.getProof({ audience, ttlSeconds }), token)
        assert.equal(signed.has(token.replace(/\.[^.]*$/, '')), signs)
        const bearer = await auth.getToken()
        const { id } = addon.verifyLocalFirstIdentityProof(bearer, appId, { now: vectors.now })
        assert.deepEqual([id, auth.getSnapshot().id], [addon.deriveUserId(secret), id])
      }
    })
  }
}

test('a token that is signed while the user changes is not given out', async (t) => {
  const auth = client.createLocalFirstAuth({ appId, store: plainStore(ALICE.secret) })
  await auth.getToken()
  async function signSlowly(...values) {
    await auth.login(undefined, { discardSecret: true })
    return real.sign(...values)
  }
  t.mock.method(subtle, 'sign', signSlowly, { times: 1 })
  const { id } = addon.verifyLocalFirstIdentityProof(await auth.getToken({ refresh: true }), appId)
  assert.notEqual(id, ALICE.userId)
  assert.equal(id, auth.getSnapshot().id)
})

test('a signature that failed is tried again', async (t) => {
  const auth = client.createLocalFirstAuth({ appId, store: plainStore(ALICE.secret) })
  await auth.getProof({ audience: 'sign-up' })
  t.mock.method(subtle, 'sign', unsupported, { times: 1 })
  await assert.rejects(auth.getToken(), { name: 'NotSupportedError' })
  assert.equal(addon.verifyLocalFirstIdentityProof(await auth.getToken(), appId).id, ALICE.userId)
})

test("Firefox's WebCrypto gives the core's tokens", firefox.needed, async (t) => {
  // With noble's chunk missing, only WebCrypto can sign.
  const { files } = await splitBundle(`
    import { createLocalFirstAuth } from 'local-first-identity/client'
    window.prove = ({ secret, audience, ttlSeconds }) => {
      localStorage.setItem('jazz-auth-secret', secret)
      return createLocalFirstAuth({ appId: '${appId}' }).getProof({ audience, ttlSeconds })
    }
    Date.now = () => ${vectors.now * 1000}`)
  const url = await servePage(t, files.get('page.js'))
  const page = await (await firefox.newProfile(t))(url)
  for (const each of CASES) {
    assert.equal(await page.evaluate((each) => window.prove(each), each), each.token)
  }
})

let bundled
/** Alice's page at `origin`. Playwright answers its requests, so none of them leaves the browser. */
async function openSplitPage(t, origin, { hasLazyChunk = true } = {}) {
  const { files, atOnce } = await (bundled ??= splitBundle(`
    import { createLocalFirstAuth } from 'local-first-identity/client'
    window.auth = createLocalFirstAuth({ appId: '${appId}' })`))
  const profile = await newProfile(t)
  const loadedLater = []
  await profile.route('**/*', (route) => {
    const name = new URL(route.request().url()).pathname.slice(1)
    if (!files.has(name)) return route.fulfill({ contentType: 'text/html', body: PAGE })
    if (!atOnce.includes(name)) loadedLater.push(hasNoble(files.get(name)) ? 'noble' : name)
    if (!atOnce.includes(name) && !hasLazyChunk) return route.abort()
    return route.fulfill({ contentType: 'text/javascript', body: files.get(name) })
  })
  const page = await openTab(profile, origin)
  await fillStorage(page, { 'jazz-auth-secret': ALICE.secret })
  return { page, loadedLater }
}
const PAGE = '<script type="module" src="/page.js"></script>'

for (const [origin, lazyChunks] of [
  ['https://app.test', 0],
  ['http://app.test', 1],
]) {
  test(`a page at ${origin} signs, with ${lazyChunks} more chunks`, inChromium, async (t) => {
    const { page, loadedLater } = await openSplitPage(t, origin)
    const token = await page.evaluate(() => auth.getToken())
    assert.equal(addon.verifyLocalFirstIdentityProof(token, appId).id, ALICE.userId)
    assert.deepEqual(loadedLater, Array(lazyChunks).fill('noble'))
  })
}

test("a page that can't load noble says so, and leaves the secret", inChromium, async (t) => {
  const { page } = await openSplitPage(t, 'http://app.test', { hasLazyChunk: false })
  await assert.rejects(
    page.evaluate(() => auth.getToken()),
    /dynamically imported module/,
  )
  assert.ok(await page.evaluate(() => auth.getSnapshot().error instanceof Error))
  assert.deepEqual(await storageOf(page), { 'jazz-auth-secret': ALICE.secret })
})
