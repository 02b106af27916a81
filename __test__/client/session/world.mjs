// The real server code behind a notes API, a stand-in provider, and browsers whose tabs share storage.
import { randomUUID } from 'node:crypto'
import { setImmediate as idle } from 'node:timers/promises'
import { createLocalFirstSession, generateSecret } from 'local-first-identity/client'
import {
  createAuthenticator,
  handleLink,
  memoryAccounts,
  memoryStore,
  refusalResponse,
} from 'local-first-identity/server'
import { createSigner, staticProvider } from '../../support/provider.mjs'
import { inTime } from '../deadline.mjs'

export const APP_ID = 'my-app'
export const ORIGIN = 'https://app.example.com'
export const DISCARD = { discardSecret: true }
export const WEB_CRYPTO_CALLS = ['digest', 'exportKey', 'importKey', 'sign', 'verify']

const signer = await createSigner()
const never = () => new Promise(() => {})

/** `clock` stands for each call to the link route that links nothing. */
function kindOf({ url, method }, body) {
  if (new URL(url).pathname !== '/link') return 'api'
  return method === 'GET' || JSON.parse(body).link === false ? 'clock' : 'link'
}

/** The server's and the provider's clocks are `skew` seconds ahead of the devices'. */
export function createServer({
  skew = 0,
  accept,
  cookies,
  guests,
  accounts,
  provider = staticProvider([signer]),
} = {}) {
  const server = {
    skew,
    notes: [],
    /** Of each request: `METHOD path status`. */
    log: [],
    now: () => Date.now() / 1000 + server.skew,
    links: () => server.log.filter((line) => line.startsWith('POST /link')).length,
    beforeMerge() {},
    beforeWrite() {},
    notesOf: (id) => server.notes.filter(({ owner }) => owner === id).map(({ text }) => text),
    sign(claims) {
      const iat = Math.floor(server.now())
      return counted(signer.sign({ iat, exp: iat + 900, jti: randomUUID(), ...claims }))
    },
    async handle(request) {
      const { pathname } = new URL(request.url)
      const method =
        kindOf(request, pathname === '/link' && (await request.clone().text())) === 'clock'
          ? 'ASK'
          : request.method
      const response = await (pathname === '/link'
        ? counted(handleLink(auth, request))
        : notes(request))
      server.log.push(`${method} ${pathname} ${response.status}`)
      return response
    },
  }
  const auth = createAuthenticator({
    localFirst: { appId: APP_ID, accept },
    providers: [provider],
    revocations: memoryStore(),
    onEvent() {},
    cookies,
    guests,
    now: server.now,
    accounts: {
      store: memoryAccounts(),
      async onMerge({ from, to }) {
        await server.beforeMerge({ from, to })
        for (const note of server.notes) if (note.owner === from) note.owner = to
      },
      ...accounts,
    },
  })

  async function notes(request) {
    const caller = await counted(auth.authenticate(request))
    if (!caller.ok) return refusalResponse(caller)
    if (request.method === 'POST') {
      const text = await request.text()
      await server.beforeWrite()
      server.notes.push({ owner: caller.id, text })
      await auth.settle(caller.id)
    }
    const login = caller.authMode === 'external' ? caller.claims.sub : null
    return Response.json({ id: caller.id, login, notes: server.notesOf(caller.id) })
  }
  return Object.assign(server, { auth })
}

/**
 * `login` holds the claims of whoever is signed in at the provider. Each trip to the provider or
 * the server runs through `network(kind, run, tab)`, and each write to storage through `beforeWrite`.
 */
export function createBrowser(server) {
  const browser = {
    login: null,
    secret: null,
    stored: new Map(),
    network: (kind, run) => run(),
    beforeWrite() {},
    createSession: (options) => createLocalFirstSession(options),
    openTab: (options) => openTab(server, browser, options),
  }
  return browser
}

function openTab(server, browser, options) {
  const tab = { isClosed: false, notify() {}, resume() {} }
  // A closed tab's code never goes on, though what it has sent may still arrive.
  const whileOpen =
    (call) =>
    async (...values) => {
      if (tab.isClosed) return never()
      const [result] = await Promise.allSettled([call(...values)])
      if (tab.isClosed) return never()
      if (result.status === 'rejected') throw result.reason
      return result.value
    }
  const writing = (write) =>
    whileOpen(async (...values) => {
      browser.beforeWrite(tab)
      if (tab.isClosed) return undefined
      browser.afterWrite?.(tab)
      return write(...values)
    })
  // A test sets `staleCopy` to keep other tabs' writes from this one.
  const seen = () => tab.staleCopy ?? browser
  tab.setSecret = (secret) => {
    if (browser.secret !== secret) browser.onDrop?.(browser.secret, tab)
    return (browser.secret = secret)
  }

  // An answer from outside the page is a task of its own, which a frozen tab takes only later.
  const outside = (call) => whileOpen((...values) => call(...values).finally(() => tab.resume()))

  tab.network = outside(async (kind, run) => browser.network(kind, run, tab))
  tab.options = {
    appId: APP_ID,
    linkUrl: `${ORIGIN}/link`,
    store: {
      loadSecret: whileOpen(async () => seen().secret),
      saveSecret: writing(tab.setSecret),
      clearSecret: writing(() => tab.setSecret(null)),
      getOrCreateSecret: writing(() => (browser.secret ??= generateSecret())),
    },
    storage: {
      getItem: whileOpen(async (key) => seen().stored.get(key) ?? null),
      setItem: writing((key, value) =>
        [browser, seen()].map(({ stored }) => stored.set(key, value)),
      ),
      removeItem: writing((key) => browser.stored.delete(key)),
    },
    provider: {
      getToken: () => tab.network('token', async () => browser.login && server.sign(browser.login)),
      signOut: () => tab.network('sign-out', async () => (browser.login = null)),
      subscribe: (onChange) => void (tab.notify = onChange),
    },
    fetch: outside(async (input, init) => {
      const request = new Request(input, init)
      const kind = kindOf(request, init?.body)
      browser.cookies?.addTo(request)
      const response = await browser.network(kind, () => server.handle(request), tab, request)
      if (!tab.isClosed) browser.cookies?.takeFrom(response)
      return response
    }),
  }
  const own = typeof options === 'function' ? options(tab) : options
  const session = browser.createSession({ ...tab.options, ...own }, tab)
  const call = async (init) => {
    const response = await session.fetch(`${ORIGIN}/notes`, init)
    return { status: response.status, ...(await response.json()) }
  }
  return Object.assign(tab, {
    session,
    read: () => call(),
    write: (body) => call({ method: 'POST', body }),
    who: () => [session.getSnapshot().status, session.getSnapshot().id],
    /** Lets the session look at the provider, and tells who the user is then. */
    settle: () => session.getToken().then(tab.who, tab.who),
  })
}

/** A `network` on which trips of these kinds fail: before they arrive, or with `isLate`, after. */
export const failing =
  (kinds, isLate = false) =>
  async (kind, run) => {
    if (!kinds.includes(kind)) return run()
    if (isLate) await run()
    throw new TypeError('Failed to fetch')
  }

export const ONLINE = failing([])
export const OFFLINE = failing(['token', 'sign-out', 'clock', 'link', 'api'])

/** Resolves with the first snapshot that `test` accepts. */
export const until = (session, test) =>
  inTime(
    new Promise((resolve) => session.subscribe((snapshot) => test(snapshot) && resolve(snapshot))),
    `a snapshot that passes ${test}`,
  )

/** Resolves once `test` holds, which is tried after each turn of the event loop. */
export async function untilTrue(test) {
  let isWaiting = true
  async function look() {
    while (isWaiting && !test()) await idle()
  }
  await inTime(look(), test).finally(() => (isWaiting = false))
}

let pending = 0
/** Counts work that leaves the event loop, as signing and verifying do. */
const counted = (work) => (pending++, work.finally(() => pending--))

// The sessions sign through WebCrypto.
for (const name of WEB_CRYPTO_CALLS) {
  const call = crypto.subtle[name].bind(crypto.subtle)
  crypto.subtle[name] = (...values) => counted(call(...values))
}

/** Resolves once the sessions and the server have nothing left to do but wait. */
export async function rest() {
  let quietTurns = 0
  await untilTrue(() => (quietTurns = pending ? 0 : quietTurns + 1) > 5)
}

/** Stops the clock for the test `t`. The function that it gives lets so many seconds pass. */
export function mockClock(t) {
  t.mock.timers.enable({ apis: ['Date', 'setTimeout'], now: Math.floor(Date.now() / 1000) * 1000 })
  return async (seconds) => {
    await rest()
    t.mock.timers.tick(seconds * 1000)
    await rest()
  }
}

/** A place where a test holds something up: `reached` resolves when it calls `wait`. */
export function barrier() {
  let arrive, open
  const reached = new Promise((resolve) => (arrive = resolve))
  const opened = new Promise((resolve) => (open = resolve))
  return {
    get reached() {
      return inTime(reached, 'a barrier to be reached')
    },
    open,
    wait: () => (arrive(), opened),
  }
}

/** A browser with one tab, whose guest has written a note. */
export async function startGuest(server = createServer(), note = 'as a guest') {
  const browser = createBrowser(server)
  const tab = browser.openTab()
  const { id } = await tab.write(note)
  return { server, browser, tab, id, secret: browser.secret }
}

/** The same, after that guest has signed up as `alice`. */
export async function signedIn(server) {
  const guest = await startGuest(server)
  guest.browser.login = { sub: 'alice' }
  await guest.tab.settle()
  return guest
}
