// What only one SDK does, and its adapter has to get right.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { amplify, auth0, clerk, firebase, msal, supabase } from './setups.mjs'
import { eventually, stage, withSdks } from './stage.mjs'

async function asAlice(t, setup) {
  const staged = await stage(t, setup)
  const tab = await staged.openTab()
  await tab.signIn('alice')
  const { id } = await tab.shows({ status: 'signed-in', secret: null })
  return { ...staged, tab, id }
}

describe('the SDKs', { ...withSdks, concurrency: 3 }, () => {
  for (const setup of [firebase, supabase]) {
    test(`${setup.page}: an anonymous user stays our guest, and keeps the id at sign-in`, async (t) => {
      const { app, openTab } = await stage(t, setup)
      const tab = await openTab()
      const { id } = await tab.shows({ status: 'guest' })
      await tab.signIn('anonymous')
      assert.deepEqual(await tab.caller(), { id, authMode: 'local-first' })
      assert.equal(app.links, 0)
      await tab.signIn('alice')
      await tab.shows({ status: 'signed-in', id })
    })

    test(`${setup.page}: a sign-out needs no network`, async (t) => {
      const { tab, profile } = await asAlice(t, setup)
      await profile.setOffline(true)
      await tab.signOut()
      const { id } = await tab.shows({ status: 'guest' })
      await profile.setOffline(false)
      await tab.load()
      assert.deepEqual(await tab.caller(), { id, authMode: 'local-first' })
    })
  }

  for (const setup of [firebase, supabase, auth0, msal, amplify]) {
    test(`${setup.page}: a closed account's login opens no other until the next sign-in`, async (t) => {
      const { app, tab, id } = await asAlice(t, setup)
      const { links } = app
      await app.auth.closeAccount(id)
      await tab.load()
      await tab.shows({ status: 'session-ended', id })
      await eventually(async () => assert.equal(await tab.token(), null))
      assert.deepEqual([await tab.caller(), app.links], ['session-ended', links])
      await tab.signIn('alice')
      await eventually(async () => assert.equal((await tab.caller()).authMode, 'external'))
    })
  }

  test("msal: a guest's discardSecret holds, though the SDK leaves the page", async (t) => {
    const tab = await (await stage(t, msal)).openTab()
    const { id } = await tab.shows({ status: 'guest' })
    await tab.signOut({ discardSecret: true })
    assert.notEqual((await tab.shows({ status: 'guest' })).id, id)
  })

  const REFUSALS = [
    [firebase, 'QUOTA_EXCEEDED', /quota-exceeded/, 'INVALID_REFRESH_TOKEN'],
    [amplify, 'InvalidLambdaResponseException', /Refused/, 'RefreshTokenReuseException'],
    [supabase, 'over_request_rate_limit', /AuthApiError/],
  ]
  for (const [setup, passing, message, final] of REFUSALS) {
    test(`${setup.page}: ${passing} is an error, and no sign-out`, async (t) => {
      const { tab, service } = await asAlice(t, setup)
      service.endAllLogins()
      service.refusal = passing
      await assert.rejects(tab.token(true), message)
      assert.ok(await tab.token())
      if (!final) return
      service.refusal = final
      assert.deepEqual([await tab.token(true), await tab.token()], [null, null])
    })
  }

  // Each breaks something that the login does not depend on.
  const UNRELATED_FAILURES = {
    'amplify: an identity pool that fails': [
      { ...amplify, hasIdentityPool: true },
      (tab) =>
        assert.rejects(
          tab.run(() => window.sdk.fetchAuthSession()),
          /Error/,
        ),
    ],
    "supabase: a listener of the app's that throws": [
      supabase,
      (tab) =>
        tab.run(() => {
          window.sdk.auth.onAuthStateChange((event) => {
            if (event !== 'INITIAL_SESSION') throw new Error('A bug in the app')
          })
        }),
    ],
    'firebase: a storage that takes no more': [
      { ...firebase, isPerTab: true },
      (tab) =>
        tab.run(() => {
          // Its quota is not that of localStorage, where the session keeps its record.
          const { setItem } = Storage.prototype
          Storage.prototype.setItem = function (...entry) {
            if (this === sessionStorage) throw new DOMException('Full', 'QuotaExceededError')
            setItem.apply(this, entry)
          }
        }),
    ],
    'msal: a later redirect that failed': [
      msal,
      (tab) =>
        tab.run(() => {
          window.sdk.handleRedirectPromise = () => Promise.reject(new Error('access_denied'))
        }),
    ],
  }
  for (const [name, [setup, cause]] of Object.entries(UNRELATED_FAILURES)) {
    test(`${name} keeps nobody from a token or a sign-out`, async (t) => {
      const { tab, id } = await asAlice(t, setup)
      const before = await tab.token()
      await cause(tab)
      assert.notEqual(await tab.run(() => window.session.getToken({ refresh: true })), before)
      assert.deepEqual(await tab.caller(), { id, authMode: 'external' })
      await tab.signOut()
      await tab.shows({ status: 'guest', error: undefined })
    })
  }

  test('auth0: a dead refresh token ends the login, though a token is cached', async (t) => {
    const { tab, service } = await asAlice(t, { ...auth0, options: { useRefreshTokens: true } })
    service.isDown = true
    await assert.rejects(tab.token(true), /Failed to fetch/)
    service.isDown = false
    assert.ok(await tab.token())
    service.endAllLogins()
    assert.deepEqual([await tab.token(true), await tab.token()], [null, null])
  })

  test('auth0: a page that loads while Auth0 is down does not say that nobody is signed in', async (t) => {
    const options = { authorizeTimeoutInSeconds: 3 }
    const tokenOptions = { timeoutInSeconds: 3 }
    const { tab, service, id } = await asAlice(t, { ...auth0, options, tokenOptions })
    service.isDown = true
    await tab.load()
    await tab.shows({ status: 'signed-in', id })
    await assert.rejects(tab.token(), /Timeout/)
    service.isDown = false
    await eventually(async () => assert.deepEqual(await tab.caller(), { id, authMode: 'external' }))
  })

  test('auth0: without an audience, the error names it', async (t) => {
    const tab = await (await stage(t, { ...auth0, audience: null })).openTab()
    await tab.signIn('alice')
    await assert.rejects(tab.token(), /set authorizationParams\.audience/)
  })

  test('msal: of two accounts, none is guessed, and a sign-out ends both', async (t) => {
    const { tab, id } = await asAlice(t, msal)
    await tab.signIn('bob')
    await assert.rejects(tab.token(), /setActiveAccount/)
    await tab.run(() => window.sdk.setActiveAccount(window.sdk.getAccount({ username: 'bob' })))
    await eventually(async () => assert.notEqual((await tab.shows({ status: 'signed-in' })).id, id))
    await tab.signOut()
    await tab.shows({ status: 'guest' })
    assert.deepEqual(await tab.run(() => window.sdk.getAllAccounts()), [])
  })

  test('msal: a refresh that fails on the network is an error, and no sign-out', async (t) => {
    const { tab, service } = await asAlice(t, msal)
    service.isDown = true
    await assert.rejects(tab.token(true), /post_request_failed/)
    assert.ok(await tab.token())
  })

  test("msal: a tab that has missed another tab's sign-in does not destroy it", async (t) => {
    const { openTab } = await stage(t, { ...msal, cacheLocation: 'localStorage' })
    const [first, behind] = [await openTab(), await openTab()]
    // As when MSAL's message arrives before the entry that it announces.
    await behind.run(() => void (crypto.subtle.decrypt = () => new Promise(() => {})))
    await first.signIn('alice')
    const { id } = await first.shows({ status: 'signed-in', secret: null })
    await behind.shows({ status: 'session-ended', id })
    assert.equal(await behind.token(), null)
    await behind.load()
    for (const tab of [behind, first]) {
      assert.deepEqual(await tab.caller(), { id, authMode: 'external' })
    }
  })

  const OUTAGES = {
    offline: [({ profile }, isOut) => profile.setOffline(isOut), /could not be reached/],
    'with its server down': [({ service }, isOut) => (service.isDown = isOut), /Network error/],
  }
  for (const [name, [setOutage, message]] of Object.entries(OUTAGES)) {
    test(`clerk: ${name}, a sign-out fails, and can be repeated`, async (t) => {
      const { tab, id, ...staged } = await asAlice(t, clerk)
      await setOutage(staged, true)
      await assert.rejects(tab.signOut(), message)
      await setOutage(staged, false)
      assert.ok(await tab.token())
      await tab.shows({ status: 'signed-in', id })
      await tab.signOut()
      await tab.load()
      await tab.shows({ status: 'guest' })
      assert.equal(await tab.token(), null)
    })
  }

  test('clerk: a session with a pending task is no login', async (t) => {
    const { service, openTab } = await stage(t, clerk)
    const tab = await openTab()
    service.status = 'pending'
    await tab.signIn('alice')
    assert.equal(await tab.run(() => window.sdk.session.status), 'pending')
    assert.equal(await tab.token(), null)
    service.status = 'active'
    await tab.run(() => window.sdk.session.touch().then(() => {}))
    await tab.shows({ status: 'signed-in' })
  })

  test('supabase: a sign-out leaves the same user signed in on other devices', async (t) => {
    const { tab, service } = await asAlice(t, supabase)
    const elsewhere = service.logIn('alice')
    await tab.signOut()
    assert.ok(service.find(elsewhere.id))
  })

  test("supabase: the app may await the session inside the SDK's listener", async (t) => {
    const tab = await (await stage(t, supabase)).openTab()
    await tab.run(() => {
      window.callers = []
      window.sdk.auth.onAuthStateChange(async (event) => {
        if (event === 'INITIAL_SESSION') return
        const caller = await window.session.fetch('/api/me').then(
          async (response) => (await response.json()).authMode,
          (error) => error.code,
        )
        window.callers.push(`${event} ${caller}`)
      })
    })
    await tab.signIn('alice')
    await tab.run(() => window.session.getToken({ refresh: true }))
    assert.deepEqual(await tab.run(() => window.callers), [
      'SIGNED_IN external',
      'TOKEN_REFRESHED external',
    ])
    await tab.signOut()
    await tab.shows({ status: 'guest', error: undefined })
    const last = await eventually(() => tab.run(() => window.callers[2].toString()))
    assert.doesNotMatch(last, /external|timed-out/)
  })
})
