// The real jazz-tools makes guests in Chromium, and our client opens the storage that it left.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { decodeJwt } from 'jose'
import {
  deriveAccountId,
  deriveUserId,
  mintLocalFirstToken,
  verifyLocalFirstIdentityProof,
} from 'local-first-identity'
import {
  addAuthenticator,
  bundle,
  inChromium,
  newProfile,
  openTab,
  refuseOutsideRequests,
  servePage,
} from '../support/browser.mjs'
import { needsPackage } from '../support/extras.mjs'
import { uuidV5 } from './support.mjs'

const PAGE = `
  import { createJazzClient } from 'jazz-tools/client'
  import { BrowserPasskeyBackup } from 'jazz-tools/passkey-backup'
  import { RecoveryPhrase } from 'jazz-tools/passphrase'
  import * as client from 'local-first-identity/client'
  const jazzBackups = { BrowserPasskeyBackup, RecoveryPhrase }
  Object.assign(window, { createJazzClient, jazzBackups, client })`

const DNS_NAMESPACE = Buffer.from('6ba7b8109dad11d180b400c04fd430c8', 'hex')

let script

/** A browser whose pages have both libraries. Jazz's server is never there, and need not be. */
async function openBrowser(t) {
  script ??= await bundle('', { stdin: { contents: PAGE, resolveDir: import.meta.dirname } })
  const [profile, url] = await Promise.all([newProfile(t), servePage(t, script)])
  await refuseOutsideRequests(t, profile)
  return { page: await openTab(profile, url), newTab: () => openTab(profile, url) }
}

/** Starts Jazz, calls these methods of its session and closes it. Gives its user and their secret. */
const runJazz = (page, options = {}, ...methods) =>
  page.evaluate(
    async ([options, methods]) => {
      const jazz = await window.createJazzClient({ initial: 'device', ...options })
      for (const method of methods) await jazz[method]()
      const { user } = jazz.getSnapshot()
      const guest = user && { ...user, id: user.identity.subject, secret: jazz.exportDeviceKey() }
      await jazz.close()
      return guest
    },
    [options, methods],
  )

/** Loads the page anew, and gives the id of our guest. */
async function startOurs(page, create = 'createLocalFirstSession') {
  await page.reload()
  const proof = await page.evaluate((create) => {
    const link = create === 'createLocalFirstSession' && { linkUrl: '/api/link' }
    window.ours = window.client[create]({ appId: 'my-app', ...link })
    return window.ours.getProof({ audience: 'my-app-signup' })
  }, create)
  const { ok, id } = verifyLocalFirstIdentityProof(proof, 'my-app-signup')
  assert.ok(ok)
  return id
}

const endpointOf = (page) => new URL('/jazz', page.url()).href
const signOut = (page) => page.evaluate(() => window.ours.signOut({ discardSecret: true }))

/** Reloads first, because a Jazz that has been closed may still add a token to its record. */
async function jazzRecords(page) {
  await page.reload()
  return page.evaluate(() =>
    Object.entries(localStorage).filter(([key]) => key.startsWith('jazz-acc')),
  )
}

const needsBoth = inChromium.skip ? inChromium : needsPackage(import.meta.url)

describe('a guest of jazz-tools', needsBoth, () => {
  for (const create of ['createLocalFirstSession', 'createLocalFirstAuth']) {
    test(`keeps their id in ${create}, until they sign out`, async (t) => {
      const { page, newTab } = await openBrowser(t)
      const guest = await runJazz(page)
      const records = await jazzRecords(page)
      const tabs = [page, await newTab()]
      const ids = await Promise.all(tabs.map((tab) => startOurs(tab, create)))
      assert.deepEqual(ids, [guest.id, guest.id])

      await signOut(page)
      assert.notEqual(await startOurs(page, create), guest.id)
      assert.deepEqual(await jazzRecords(page), records)
      assert.equal((await runJazz(page)).id, guest.id)
    })
  }

  test('is the selected one of several, under any server, scope and environment', async (t) => {
    const { page } = await openBrowser(t)
    const options = { serverUrl: '/sync', scope: 'Another app', env: 'prod' }
    const first = await runJazz(page, options)
    const second = await runJazz(page, options, 'signOut', 'createDeviceAccount')
    assert.notEqual(second.id, first.id)
    assert.equal(await startOurs(page), second.id)

    await runJazz(page, options, 'signOut')
    assert.equal(await startOurs(page), second.id)
  })

  test('stays signed out if they signed out of Jazz', async (t) => {
    const { page } = await openBrowser(t)
    const guest = await runJazz(page)
    assert.equal(await runJazz(page, {}, 'signOut'), null)
    assert.notEqual(await startOurs(page), guest.id)
  })

  test('is not guessed when two records disagree, and can be restored', async (t) => {
    const { page } = await openBrowser(t)
    const [dev, prod] = [await runJazz(page), await runJazz(page, { env: 'prod' })]
    assert.ok(![dev.id, prod.id].includes(await startOurs(page)))
    await page.evaluate((key) => window.ours.restore(key, { discardSecret: true }), prod.secret)
    assert.equal(await startOurs(page), prod.id)
  })

  test('replaces no guest of ours, and does not follow them after a sign-out', async (t) => {
    const { page } = await openBrowser(t)
    const id = await startOurs(page)
    const guest = await runJazz(page)
    assert.equal(await startOurs(page), id)
    await signOut(page)
    assert.ok(![id, guest.id].includes(await startOurs(page)))
  })

  test('does not replace the copy of our guest after localStorage.clear()', async (t) => {
    const { page } = await openBrowser(t)
    await startOurs(page)
    // A sign-out resolves only once the next guest's copy is in IndexedDB.
    await signOut(page)
    const id = await startOurs(page)
    await page.reload()
    await page.evaluate(() => localStorage.clear())
    await runJazz(page)
    assert.equal(await startOurs(page), id)
  })

  test('is left alone if their record is damaged', async (t) => {
    const { page } = await openBrowser(t)
    const guest = await runJazz(page)
    const [[key, text]] = await jazzRecords(page)
    const damaged = [key, text.slice(0, -1)]
    await page.evaluate((entry) => localStorage.setItem(...entry), damaged)
    assert.notEqual(await startOurs(page), guest.id)
    assert.deepEqual(await jazzRecords(page), [damaged])
  })

  test('can restore a phrase or passkey of either library in the other', async (t) => {
    const { page } = await openBrowser(t)
    const { id, secret } = await runJazz(page)
    const authenticator = await addAuthenticator(page)
    for (const libraries of [
      ['jazzBackups', 'client'],
      ['client', 'jazzBackups'],
    ]) {
      await authenticator.send('clearCredentials')
      const restored = await page.evaluate(
        async ([secret, libraries]) => {
          const [from, to] = libraries.map((name) => window[name])
          await new from.BrowserPasskeyBackup({ appName: 'App' }).backup(secret, 'Backup')
          return [
            await new to.BrowserPasskeyBackup({ appName: 'App' }).restore(),
            to.RecoveryPhrase.toSecret(from.RecoveryPhrase.fromSecret(secret)),
          ]
        },
        [secret, libraries],
      )
      assert.deepEqual(restored.map(deriveUserId), [id, id])
    }
  })

  test("has the same token as ours, for Jazz's scope or else its endpoint", async (t) => {
    for (const scope of [undefined, 'my-app']) {
      const { page } = await openBrowser(t)
      // Jazz has cached the guest's token in its record by the time that it signs them out.
      const { secret } = await runJazz(page, { scope })
      await runJazz(page, { scope }, 'signOut')
      const [[, record]] = await jazzRecords(page)
      const token = JSON.parse(record).tokens[secret]
      const now = decodeJwt(token).iat
      assert.equal(token, mintLocalFirstToken(secret, scope ?? endpointOf(page), 3600, { now }))
    }
  })

  test('has the account id that we derive, unless the scope is an unusually spelled UUID', async (t) => {
    const { page } = await openBrowser(t)
    const uuid = '3f1c9a52-7be0-4d18-a6c4-09e5d2b7f831'
    const byDefault = await runJazz(page)
    assert.equal(byDefault.accountId, deriveAccountId(byDefault.id, endpointOf(page)))
    for (const scope of ['my-app', uuid, uuid.toUpperCase()]) {
      const { id, accountId } = await runJazz(page, { scope })
      assert.equal(accountId, deriveAccountId(id, scope), scope)
    }
    for (const scope of [uuid.replaceAll('-', ''), `{${uuid}}`, `urn:uuid:${uuid}`]) {
      const { id, accountId } = await runJazz(page, { scope, env: scope })
      assert.notEqual(accountId, deriveAccountId(id, scope), scope)
      assert.equal(accountId, deriveAccountId(id, uuidV5(DNS_NAMESPACE, scope)), scope)
    }
  })
})
