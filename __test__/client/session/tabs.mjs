// Tabs as a browser has them, and providers that behave as the real SDKs do. Both are stand-ins,
// so that a test can choose the order of everything. page.test.mjs has the real browser.
import { CookieJar } from './tabs/cookie-jar.mjs'
import { addLifecycle } from './tabs/lifecycle.mjs'
import { loadClient } from './tabs/load-client.mjs'
import { WebLocks } from './tabs/web-locks.mjs'
import { createWindow } from './tabs/window.mjs'
import { createBrowser } from './world.mjs'

/**
 * `isShared`: all tabs read one login. `lags`: each has a copy, which follows late, and which a
 * forced refresh writes back. `mark`: the claim that tells sign-ins apart. `events`: which of its
 * own calls also raise the SDK's event.
 */
export const SDKS = {
  cookie: { isShared: true },
  firebase: { isShared: true, lags: true, mark: 'auth_time', forgets: true },
  supabase: { isShared: true, mark: 'session_id', events: 'refresh', forgets: true },
  msal: { events: 'token', forgets: true },
  // Written by hand, with neither `forget` nor `subscribe`.
  auth0: { isSilent: true },
}

/**
 * `openTab(options, place)` opens a page. A `place` is what outlives a reload, so pass the last
 * page's for one. `later(work)` delays what a lagging tab hears, and `signOutFault` is `fails` or
 * `seems`, which resolves and leaves the login. tabs/lifecycle.mjs has what can happen to a tab.
 */
export function createTabbedBrowser(server, sdk) {
  const browser = createBrowser(server)
  const openPlainTab = browser.openTab
  const pages = new Set()
  let signIns = 0

  const others = (tab) => [...pages].filter((page) => page !== tab && !page.isClosed)
  const loginIn = (tab) => (sdk.isShared && !sdk.lags ? browser.login : (tab.place.login ?? null))
  const notify = (tab) => sdk.isSilent || tab.whenAwake(() => tab.notify())

  function setLogin(tab, login) {
    tab.place.login = login
    notify(tab)
    if (!sdk.isShared) return
    browser.login = login
    for (const other of others(tab)) {
      const hear = () => other.whenAwake(() => ((other.place.login = browser.login), notify(other)))
      if (sdk.lags) browser.later(hear)
      else hear()
    }
  }

  function providerOf(tab) {
    const { network } = tab
    return {
      async getToken({ refresh }) {
        const held = loginIn(tab)
        if (refresh) browser.onForce?.(tab, held)
        if (refresh && sdk.lags && held && held !== browser.login) setLogin(tab, held)
        const [login, token] = await network('token', async () => {
          const login = loginIn(tab)
          return [login, login && (await server.sign(login))]
        })
        browser.onAnswer?.(tab, login)
        if (login && sdk.events === (refresh ? 'refresh' : 'token')) notify(tab)
        return token
      },
      signOut: () =>
        network('sign-out', async () => {
          if (browser.signOutFault === 'fails') throw new Error('The provider is away')
          if (browser.signOutFault !== 'seems') setLogin(tab, null)
        }),
      subscribe: (onChange) => void (tab.notify = onChange),
      ...(sdk.forgets && { forget: async () => setLogin(tab, null) }),
    }
  }

  return Object.assign(browser, {
    locks: new WebLocks(),
    cookies: new CookieJar(() => others().forEach((tab) => tab.emitSoon('change'))),
    later: (work) => void setImmediate(work),
    /** Each call of WebCrypto runs through this. */
    compute: (work) => work(),
    openPages: () => others(),
    afterWrite(tab) {
      for (const other of others(tab)) other.emitSoon('storage', { key: null })
    },
    createSession(options, tab) {
      tab.client = loadClient(createWindow(browser, tab))
      return tab.client.createLocalFirstSession(options)
    },
    openTab(options, place = { notes: new Map() }) {
      if (sdk.lags) place.login = browser.login
      const tab = openPlainTab((tab) => {
        addLifecycle(Object.assign(tab, { place }))
        return { provider: providerOf(tab), ...options }
      })
      Object.assign(tab, {
        listeners: { storage: () => tab.emit('storage'), pagehide: () => tab.emit('pagehide') },
        reload: () => (tab.close(), browser.openTab(options, place)),
        login: () => loginIn(tab),
        signIn(claims) {
          const signIn = ++signIns
          setLogin(tab, { ...claims, signIn, ...(sdk.mark && { [sdk.mark]: signIn }) })
        },
        expire: () => setLogin(tab, null),
      })
      pages.add(tab)
      // A session does nothing until it is used.
      tab.session.getSnapshot()
      return tab
    },
  })
}
