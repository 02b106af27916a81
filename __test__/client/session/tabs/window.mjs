// The globals of a simulated tab. What it lacks, such as `Request`, is Node's own.
import { APP_ID, ORIGIN, WEB_CRYPTO_CALLS } from '../world.mjs'

const SECRET_KEY = `jazz-auth-secret:${APP_ID}`

export function createWindow(browser, tab) {
  const { notes } = tab.place
  const listening = {
    addEventListener: tab.events.addEventListener.bind(tab.events),
    removeEventListener: tab.events.removeEventListener.bind(tab.events),
  }
  const window = {
    __proto__: globalThis,
    ...listening,
    ...timersOf(tab),
    location: new URL(ORIGIN),
    document: {
      ...listening,
      baseURI: ORIGIN,
      get hidden() {
        return tab.isHidden
      },
      get visibilityState() {
        return tab.isHidden ? 'hidden' : 'visible'
      },
      get cookie() {
        return browser.cookies.readable
      },
      set cookie(line) {
        if (!tab.isClosed) browser.cookies.set(line)
      },
    },
    cookieStore: listening,
    navigator: { userAgent: '', locks: browser.locks.of(tab) },
    sessionStorage: {
      getItem: (key) => notes.get(key) ?? null,
      setItem: (key, value) => void (tab.isClosed || notes.set(key, value)),
      removeItem: (key) => void (tab.isClosed || notes.delete(key)),
    },
    localStorage: localStorageOf(browser, tab),
    indexedDB: browser.indexedDB,
    crypto: cryptoOf(browser, tab),
    BroadcastChannel: channelOf(browser, tab),
  }
  return Object.defineProperties(window, {
    window: { value: window },
    globalThis: { value: window },
  })
}

/** `tab.timers` has the time at which each one that is still set will fire. */
function timersOf(tab) {
  tab.timers = new Map()
  return {
    setTimeout(callback, ms = 0) {
      const timer = setTimeout(
        () => tab.whenAwake(() => tab.timers.delete(timer) && callback()),
        ms,
      )
      tab.timers.set(timer, Date.now() + ms)
      return timer
    },
    // Node 20's mocked `clearTimeout` may remove another timer if this one has fired already.
    clearTimeout(timer) {
      if (tab.timers.get(timer) > Date.now()) clearTimeout(timer)
      tab.timers.delete(timer)
    },
  }
}

/** It holds the same values as the `store` and `storage` that a tab gets as options. */
function localStorageOf(browser, tab) {
  function write(key, value) {
    browser.beforeWrite(tab)
    if (tab.isClosed) return
    browser.afterWrite(tab)
    if (key === SECRET_KEY) tab.setSecret(value)
    else if (value === null) browser.stored.delete(key)
    else browser.stored.set(key, value)
  }
  return {
    getItem: (key) => (key === SECRET_KEY ? browser.secret : (browser.stored.get(key) ?? null)),
    setItem: (key, value) => (browser.beforeStore?.(key), write(key, value)),
    removeItem: (key) => write(key, null),
  }
}

function cryptoOf(browser, tab) {
  const asTask = (name) => [
    name,
    (...values) => browser.compute(() => crypto.subtle[name](...values), tab).finally(tab.resume),
  ]
  return {
    getRandomValues: (bytes) => crypto.getRandomValues(bytes),
    randomUUID: () => crypto.randomUUID(),
    subtle: Object.fromEntries(WEB_CRYPTO_CALLS.map(asTask)),
  }
}

function channelOf(browser, tab) {
  return class BroadcastChannel {
    constructor(name) {
      this.type = `message on ${name}`
      tab.events.addEventListener(this.type, (event) => this.onmessage?.(event))
    }

    postMessage(data) {
      if (tab.isClosed) return
      for (const other of browser.openPages())
        if (other !== tab) other.emitSoon(this.type, { data })
    }
  }
}
