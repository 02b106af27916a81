/* global client, failure */
import assert from 'node:assert/strict'
import { generateKeyPairSync, randomBytes } from 'node:crypto'
import { test } from 'node:test'
import { BrowserPasskeyBackup, PasskeyBackupError } from 'local-first-identity/client'
import { addAuthenticator, inChromium } from '../support/browser.mjs'
import { ALICE, openClient, storageOf } from './helpers.mjs'

async function openWithAuthenticator(t, options, appHostname) {
  const { page } = await openClient(t)
  const authenticator = await addAuthenticator(page, options)
  await page.evaluate((appHostname) => {
    window.passkeys = new client.BrowserPasskeyBackup({ appName: 'Notes', appHostname })
  }, appHostname)
  return {
    page,
    authenticator,
    backup: (secret) => page.evaluate((s) => failure(window.passkeys.backup(s, 'Mine')), secret),
    restore: () => page.evaluate(() => window.passkeys.restore()),
    failedRestore: () => page.evaluate(() => failure(window.passkeys.restore())),
  }
}

/** A passkey that something else made: Jazz, or a sign-in page. */
function foreignPasskey(userHandle) {
  const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const credential = {
    credentialId: randomBytes(16).toString('base64'),
    isResidentCredential: true,
    rpId: 'localhost',
    privateKey: privateKey.export({ type: 'pkcs8', format: 'der' }).toString('base64'),
    userHandle: userHandle.toString('base64'),
    signCount: 0,
  }
  return { credential }
}

test('a backup holds the 32 bytes, and restores in a fresh profile', inChromium, async (t) => {
  const first = await openWithAuthenticator(t)
  assert.equal(await first.backup(`jazz-auth-v1:${ALICE.secret}`), 'it succeeded')
  const [credential] = await first.authenticator.credentials()
  assert.equal(Buffer.from(credential.userHandle, 'base64').toString('base64url'), ALICE.secret)
  assert.equal(credential.isResidentCredential, true)
  assert.equal(credential.rpId, 'localhost')
  assert.equal(credential.userDisplayName, 'Mine')

  const second = await openWithAuthenticator(t, {}, ' LocalHost ')
  await second.authenticator.send('addCredential', { credential })
  assert.equal(await second.restore(), ALICE.secret)
  assert.deepEqual(await storageOf(second.page), {})
})

test('a security key takes a backup too', inChromium, async (t) => {
  const { backup, restore } = await openWithAuthenticator(t, { transport: 'usb' })
  assert.equal(await backup(ALICE.secret), 'it succeeded')
  assert.equal(await restore(), ALICE.secret)
})

test('restores a passkey made elsewhere only if it holds 32 bytes', inChromium, async (t) => {
  const { authenticator, restore, failedRestore } = await openWithAuthenticator(t)
  await authenticator.send('addCredential', foreignPasskey(Buffer.from(ALICE.secret, 'base64url')))
  assert.equal(await restore(), ALICE.secret)
  await authenticator.send('clearCredentials')
  await authenticator.send('addCredential', foreignPasskey(Buffer.from('user-17')))
  assert.equal((await failedRestore()).code, 'invalid-credential')
})

test("a user handle of 32 letters is a sign-in's, and no backup", inChromium, async (t) => {
  const { authenticator, backup, failedRestore } = await openWithAuthenticator(t)
  const handles = ['k3v9x0q2m7c5z8b1n4j6h0g2f5d7s9a1', 'User 0042 <someone@example.com> ']
  for (const handle of handles.map((text) => Buffer.from(text))) {
    assert.equal((await backup(handle.toString('base64url'))).code, 'invalid-secret')
    await authenticator.send('clearCredentials')
    await authenticator.send('addCredential', foreignPasskey(handle))
    assert.equal((await failedRestore()).code, 'invalid-credential')
  }
})

test('restoring insists on both flags', inChromium, async (t) => {
  const { authenticator, backup, failedRestore } = await openWithAuthenticator(t)
  await backup(ALICE.secret)
  for (const override of [{ isBadUV: true }, { isBadUP: true }]) {
    await authenticator.send('setResponseOverrideBits', override)
    assert.equal((await failedRestore()).code, 'verification-failed')
  }
})

test('a bad secret, a failed unlock and no passkey each have a code', inChromium, async (t) => {
  const { page, authenticator, backup, failedRestore } = await openWithAuthenticator(t)
  assert.equal((await backup('too-short')).code, 'invalid-secret')
  const { name, code, cause } = await failedRestore()
  assert.deepEqual([name, code, cause], ['PasskeyBackupError', 'get-failed', 'NotAllowedError'])

  await authenticator.send('setUserVerified', { isUserVerified: false })
  assert.equal((await backup(ALICE.secret)).code, 'create-failed')
  assert.deepEqual(await authenticator.credentials(), [])

  // The standard allows `null` from both calls, though Chromium never gives it.
  await page.evaluate(() => {
    navigator.credentials.get = navigator.credentials.create = async () => null
  })
  assert.equal((await failedRestore()).code, 'no-credential')
  assert.equal((await backup(ALICE.secret)).code, 'create-failed')
})

test('without WebAuthn both methods say so', async () => {
  const passkeys = new BrowserPasskeyBackup({ appName: 'Notes' })
  const unsupported = (error) =>
    error instanceof PasskeyBackupError && error.code === 'not-supported'
  await assert.rejects(passkeys.backup(ALICE.secret, 'Mine'), unsupported)
  await assert.rejects(passkeys.restore(), unsupported)
})

test('refuses bad options at construction', () => {
  const hosts = ['https://example.com', 'localhost:3000', 'example.com/', ' ']
  const bad = hosts.map((appHostname) => ({ appName: 'Notes', appHostname }))
  for (const options of [...bad, undefined, {}, { appName: 'Notes', hostname: 'example.com' }]) {
    assert.throws(() => new BrowserPasskeyBackup(options), { code: 'invalid-option' })
  }
})
