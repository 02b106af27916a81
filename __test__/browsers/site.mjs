// A small app with all its real parts: Express, BetterAuth, cookies and a page with the session.
import { betterAuth } from 'better-auth'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { toNodeHandler } from 'better-auth/node'
import { jwt } from 'better-auth/plugins'
import express from 'express'
import { localFirstIdentity } from 'local-first-identity/better-auth'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import { createAuthenticator, memoryAccounts, providers } from 'local-first-identity/server'
import { bundle } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { listenSecurely } from '../support/https.mjs'
import { listen } from '../support/server.mjs'

/** `app.calls` lists the callbacks that have begun. With `app.stalls` set, none of them ends. */
export const PAGE = `
  import { createAuthClient } from 'better-auth/client'
  import { localFirstIdentityClient } from 'local-first-identity/better-auth/client'
  import { createLocalFirstSession } from 'local-first-identity/client'

  const app = (window.app = { calls: [], statuses: [] })
  const callback = (name) => (event) => {
    app.calls.push({ [name]: event })
    return app.stalls ? new Promise(() => {}) : true
  }
  window.session = createLocalFirstSession({
    appId: 'my-app',
    linkUrl: '/api/link',
    confirmMerge: callback('confirmMerge'),
    onMerge: callback('onMerge'),
    onLeave: callback('onLeave'),
  })
  window.authClient = createAuthClient({ plugins: [localFirstIdentityClient({ session })] })
  session.subscribe(({ status }) => app.statuses.push(status))`

const script = await bundle(PAGE)

export const ALICE = { name: 'Alice', email: 'alice@example.com', password: 'a long password' }

/**
 * Serves the page at `/`, and each of `scripts` as a page under its own name. Over HTTPS, the site
 * is a subdomain of app.localhost. `plugin` holds our plugin's options. The other options go to the authenticator.
 */
export async function startSite(t, scripts, { isHttps, plugin, ...options } = {}) {
  const app = express()
  const url = isHttps
    ? `https://shop.app.localhost:${await listenSecurely(t, app)}`
    : (await listen(t, app)).url.replace('127.0.0.1', 'localhost')
  const notes = []
  const auth = createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [
      providers.betterAuth({ baseURL: url, fetch: (to) => authServer.handler(new Request(to)) }),
    ],
    accounts: {
      store: memoryAccounts(),
      onMerge({ from, to }) {
        for (const note of notes) if (note.owner === from) note.owner = to
      },
    },
    cookies: true,
    ...options,
  })
  const shared = {
    baseURL: url,
    secret: 'a secret for tests only: 8f2b1c9d4e7a6053',
    telemetry: { enabled: false },
    database: memoryAdapter({ user: [], session: [], account: [], verification: [], jwks: [] }),
    emailAndPassword: {
      enabled: true,
      password: { hash: async (text) => text, verify: async (it) => it.hash === it.password },
    },
  }
  const plugins = [localFirstIdentity({ authenticator: auth, ...plugin }), jwt()]
  const authServer = betterAuth({ ...shared, plugins })

  const site = { url, auth, notes, isLinkDown: false, beforeSignOut() {} }
  /** Serves another BetterAuth with the same database and cookies, as the app had before. */
  site.serveEarlier = (basePath, plugins) =>
    app.all(`${basePath}/*path`, toNodeHandler(betterAuth({ ...shared, basePath, plugins })))
  app.use('/api/auth/sign-out', async (req, res, next) => (await site.beforeSignOut(), next()))
  app.all('/api/auth/*path', toNodeHandler(authServer))
  app.use('/api/link', (req, res, next) => {
    // The worst that an app's CORS settings can do.
    res.set('access-control-allow-origin', req.headers.origin ?? '*')
    res.set('access-control-allow-credentials', 'true')
    return site.isLinkDown ? res.sendStatus(502) : next()
  })
  app.use('/api/link', linkAccount(auth))
  app.all('/api/notes', requireAuth(auth), express.text(), (req, res) => {
    if (req.method === 'POST') notes.push({ owner: req.auth.id, text: req.body })
    res.json(notes.filter(({ owner }) => owner === req.auth.id).map(({ text }) => text))
  })
  app.all('/api/echo', requireAuth(auth), express.text({ type: '*/*' }), (req, res) => {
    const { method, originalUrl, headers, body } = req
    res.json({ id: req.auth.id, method, url: originalUrl, headers, body })
  })
  app.post('/api/redirect', (req, res) => res.redirect(303, '/api/echo'))
  app.get('/visitor', requireAuth(auth, { optional: true }), (req, res) => {
    res.send(req.auth?.id ?? 'nobody')
  })
  for (const [name, text] of Object.entries({ '': script, ...scripts })) {
    app.get(`/${name}`, (req, res) =>
      res.send(`<!doctype html><script src="/${name}page.js"></script>`),
    )
    app.get(`/${name}page.js`, (req, res) => res.type('js').send(text))
  }
  return site
}

/** The status and the id that a tab shows. */
export const userOf = (page) =>
  page.evaluate(() => {
    const { status, id } = window.session.getSnapshot()
    return { status, id }
  })

export const shows = (page, status, id) => eventually(() => userOf(page), { status, id })

/** Waits until the tab shows a guest, and gives their id. */
export async function guestOf(page) {
  await eventually(async () => (await userOf(page)).status, 'guest')
  return (await userOf(page)).id
}

/** Writes `text`, if there is any, and gives all the user's notes. */
export const notesOf = (page, text) =>
  page.evaluate(async (body) => {
    const response = await window.session.fetch('/api/notes', body && { method: 'POST', body })
    return response.json()
  }, text)

export const callsOf = (page) => page.evaluate(() => window.app.calls)

/** Whom the server takes a request for that has only the browser's cookies. */
export const visitorOf = (page) => page.evaluate(async () => (await fetch('/visitor')).text())

const enter = (way) => (page) =>
  page.evaluate(
    async (way, user) => {
      const { error } = await window.authClient[way].email(user)
      if (error) throw new Error(error.message)
    },
    way,
    ALICE,
  )

export const signUp = enter('signUp')
export const signIn = enter('signIn')
export const signOut = (page) => page.evaluate(() => window.session.signOut())
