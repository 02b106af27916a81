import assert from 'node:assert/strict'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import * as client from 'local-first-identity/client'
import * as react from 'local-first-identity/react'
import { bundle } from '../support/browser.mjs'
import { hasNoble, splitBundle } from './split-bundle.mjs'

const minified = (names) =>
  bundle(`export ${names} from 'local-first-identity/client'`, { minify: true, format: 'esm' })
const hasWordList = (code) => /abandon\W+n?ability/.test(code)
const gzippedSize = (code) => gzipSync(code).length

test('the entries export the settled names and no others', () => {
  assert.deepEqual(Object.keys(client), [
    'BrowserAuthSecretStore',
    'BrowserPasskeyBackup',
    'PasskeyBackupError',
    'RecoveryPhrase',
    'RecoveryPhraseError',
    'createLocalFirstAuth',
    'createLocalFirstSession',
    'createPairingCode',
    'deriveUserId',
    'generateSecret',
    'mintLocalFirstToken',
    'redeemPairingCode',
  ])
  assert.deepEqual(Object.keys(react), ['useLocalFirstAuth', 'useLocalFirstSession'])
})

// For the browser platform, esbuild fails on a Node built-in or the addon.
test('the whole client is at most 46 kB gzipped, with the word list', async (t) => {
  const code = await minified('*')
  t.diagnostic(`${gzippedSize(code)} bytes`)
  assert.ok(hasWordList(code))
  assert.ok(gzippedSize(code) <= 46_000)
  assert.equal(/(?<![.\w])(Buffer\.|process\.|require\()/.exec(code)?.[0], undefined)
})

/** The code of each file that a page with these exports loads at once. */
async function loadedAtOnce(names) {
  const entry = `export { ${names} } from 'local-first-identity/client'`
  const { files, atOnce } = await splitBundle(entry)
  return atOnce.map((name) => files.get(name))
}

test('for the session, a page loads at most 20 kB gzipped at once', async (t) => {
  const files = await loadedAtOnce('createLocalFirstSession')
  const bytes = files.reduce((sum, code) => sum + gzippedSize(code), 0)
  t.diagnostic(`${bytes} bytes`)
  assert.ok(bytes <= 20_000)
  assert.doesNotMatch(files.join(), /pairing/i)
})

test('only the synchronous functions make a page load Ed25519 at once', async () => {
  const synchronous = ['deriveUserId', 'mintLocalFirstToken']
  const others = Object.keys(client).filter((name) => !synchronous.includes(name))
  assert.ok(!(await loadedAtOnce(others)).some(hasNoble))
  assert.ok((await loadedAtOnce([...others, ...synchronous])).some(hasNoble))
})

test('an app that uses all but phrases ships no word list', async (t) => {
  const names = Object.keys(client).filter((name) => name !== 'RecoveryPhrase')
  const code = await minified(`{ ${names} }`)
  t.diagnostic(`${gzippedSize(code)} bytes`)
  assert.ok(!hasWordList(code))
})

test('the React entry brings none of the cryptography along', async () => {
  const options = { minify: true, format: 'esm', external: ['react'] }
  const code = await bundle(`export * from 'local-first-identity/react'`, options)
  assert.ok(gzippedSize(code) < 1000)
})
