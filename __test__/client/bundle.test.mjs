import assert from 'node:assert/strict'
import { test } from 'node:test'
import { gzipSync } from 'node:zlib'
import * as client from 'local-first-identity/client'
import * as react from 'local-first-identity/react'
import { bundle } from '../support/browser.mjs'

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
    'deriveUserId',
    'generateSecret',
    'mintLocalFirstToken',
  ])
  assert.deepEqual(Object.keys(react), ['useLocalFirstAuth', 'useLocalFirstSession'])
})

// For the browser platform, esbuild fails on a Node built-in or the addon.
test('the whole client is at most 39 kB gzipped, with the word list', async (t) => {
  const code = await minified('*')
  t.diagnostic(`${gzippedSize(code)} bytes`)
  assert.ok(hasWordList(code))
  assert.ok(gzippedSize(code) <= 39_000)
  assert.equal(/(?<![.\w])(Buffer\.|process\.|require\()/.exec(code)?.[0], undefined)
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
