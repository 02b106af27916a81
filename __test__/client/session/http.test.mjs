// A real browser and a real HTTP server: caches, redirects, CORS, cookies and a page that closes.
/* global client, session */
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { getRequestListener } from '@hono/node-server'
import { verifyLocalFirstIdentityProof } from 'local-first-identity'
import { bundle, inChromium, newProfile, openTab } from '../../support/browser.mjs'
import { eventually } from '../../support/eventually.mjs'
import { listen } from '../../support/server.mjs'
import { barrier, createServer } from './world.mjs'

// The provider is a token in a cookie, so that `localStorage.clear()` leaves it alone.
const PAGE = `
  import * as client from 'local-first-identity/client'
  const setLogin = (token) => void (document.cookie = 'login=' + token)
  const provider = {
    getToken: async () => /login=([^;]+)/.exec(document.cookie)?.[1] ?? null,
    signOut: async () => setLogin(''),
  }
  const linkUrl = new URLSearchParams(location.search).get('link') ?? '/link'
  const session = client.createLocalFirstSession({ appId: 'my-app', linkUrl, provider })
  const read = async (url = '/notes', init) => (await session.fetch(url, init)).json()
  Object.assign(window, { client, session, setLogin, read })
`
let script

/** `routes` come before the notes API and the link route. */
async function openApp(t, routes = {}, options) {
  script ??= await bundle(PAGE)
  const server = createServer(options)
  const typed = (body, type) => new Response(body, { headers: { 'content-type': type } })
  const all = {
    '/': () =>
      typed('<link rel="icon" href="data:,"><script src="/page.js"></script>', 'text/html'),
    '/page.js': () => typed(script, 'text/javascript'),
    ...routes,
  }
  const handle = (request) => (all[new URL(request.url).pathname] ?? server.handle)(request, server)
  const { url } = await listen(t, getRequestListener(handle, { overrideGlobalObjects: false }))
  const profile = await newProfile(t)
  const page = await openTab(profile, url)
  const signIn = async (sub, tab = page) =>
    tab.evaluate(
      (token) => (window.setLogin(token), session.getToken()),
      await server.sign({ sub }),
    )
  return { server, url, profile, page, signIn }
}

const read = (page, ...values) => page.evaluate((values) => window.read(...values), values)
const idIn = async (page) => (await read(page)).id

test(
  "no cache gives one user another's answer, or the session an old time",
  inChromium,
  async (t) => {
    async function cacheable(request, server) {
      const { id } = await server.auth.authenticate(request)
      return Response.json({ id }, { headers: { 'cache-control': 'private, max-age=600' } })
    }
    const worker = `
    onactivate = (event) => event.waitUntil(clients.claim())
    onfetch = (event) => {
      if (event.request.method !== 'GET' || !event.request.url.includes('/link')) return
      event.respondWith(caches.match(event.request).then((old) => old ?? fetch(event.request)))
    }`
    const { server, page, signIn } = await openApp(t, {
      '/me': cacheable,
      '/worker.js': () => new Response(worker, { headers: { 'content-type': 'text/javascript' } }),
    })
    await signIn('alice')
    const { id } = await read(page, '/me')
    await page.evaluate(async () => {
      await session.signOut()
      await navigator.serviceWorker.register('/worker.js')
      await navigator.serviceWorker.ready
      await (
        await caches.open('api')
      ).put('/link', Response.json({ now: Date.now() / 1000 - 7200 }))
    })
    await page.reload()
    const guest = await server.auth.verify(await page.evaluate(() => session.getToken()))
    assert.ok(guest.ok && guest.id !== id)
    assert.equal((await read(page, '/me')).id, guest.id)
  },
)

test(
  'a redirect to a bucket works, and a 401 behind one is not sent again',
  inChromium,
  async (t) => {
    const bucket = await listen(t, ({ method }, response) =>
      response
        .writeHead(method === 'GET' ? 200 : 403, { 'access-control-allow-origin': '*' })
        .end('{}'),
    )
    let posts = 0
    const { page, signIn } = await openApp(t, {
      '/file': () => Response.redirect(bucket.url),
      '/save': async (request, server) => {
        posts++
        await server.auth.revokeToken(request.headers.get('authorization').slice(7))
        return Response.redirect(new URL('/notes', request.url), 303)
      },
    })
    await signIn('alice')
    assert.deepEqual(await read(page, '/file'), {})
    assert.deepEqual([(await read(page, '/save', { method: 'POST' })).code, posts], ['revoked', 1])
  },
)

test(
  "on another origin, the guard's 401 is known with no exposed header",
  inChromium,
  async (t) => {
    const server = createServer()
    async function withCors(request) {
      const response = request.method === 'OPTIONS' ? new Response() : await server.handle(request)
      response.headers.set('access-control-allow-origin', '*')
      response.headers.set('access-control-allow-headers', 'authorization, content-type')
      return response
    }
    const api = await listen(t, getRequestListener(withCors, { overrideGlobalObjects: false }))
    const { url, page, signIn } = await openApp(t)
    await page.goto(`${url}/?link=${api.url}/link`)
    await server.auth.revokeToken(await page.evaluate(() => session.getToken()))
    const { id } = await read(page, `${api.url}/notes`)
    await signIn('alice')
    assert.equal((await read(page, `${api.url}/notes`)).id, id)
    await server.auth.closeAccount(id)
    assert.equal((await read(page, `${api.url}/notes`)).code, 'revoked')
  },
)

test(
  "the app's request arrives as fetch would send it, but for the token",
  inChromium,
  async (t) => {
    const echo = async (request) =>
      Response.json({
        url: request.url,
        body: await request.text(),
        headers: Object.fromEntries(request.headers),
      })
    const { page, signIn } = await openApp(t, { '/echo': echo })
    await signIn('alice')
    for (const init of [
      {},
      { headers: { accept: 'text/csv', 'accept-language': 'fr', 'cache-control': 'max-age=0' } },
      { method: 'POST', body: 'Hallo' },
      { method: 'POST', body: 'Hallo', headers: { 'content-language': 'de' } },
    ]) {
      const [plain, ours] = await page.evaluate(async (init) => {
        const send = async (fetch) => {
          // A router moves the page while the request waits for its token.
          history.replaceState(null, '', '/')
          const sending = fetch('echo?q=a+b', { ...init, cache: 'no-store', referrer: '' })
          history.replaceState(null, '', '/elsewhere/')
          return (await sending).json()
        }
        return [await send(fetch), await send(session.fetch)]
      }, init)
      const { authorization, cookie } = ours.headers
      assert.deepEqual(ours, { ...plain, headers: { ...plain.headers, authorization, cookie } })
    }
  },
)

test('a write for a closed account is refused, with cookies and without', inChromium, async (t) => {
  const blockCookies = () => {
    const value = document.cookie
    Object.defineProperty(document, 'cookie', { get: () => value, set() {} })
  }
  for (const [init, prepare] of [[{}], [{ credentials: 'omit' }], [{}, blockCookies]]) {
    const { server, page, signIn } = await openApp(t)
    await signIn('alice')
    const id = await page.evaluate(() => session.getSnapshot().id)
    if (prepare) await page.evaluate(prepare)
    await server.auth.closeAccount(id)
    const answer = await read(page, '/notes', { ...init, method: 'POST', body: 'late' })
    assert.deepEqual([answer.code, server.notes], ['revoked', []])
  }
})

test('a new token for each request does not fill the cookie jar', inChromium, async (t) => {
  const tags = []
  const tag = ({ headers }) => {
    tags.push(`${headers.get('cookie')} ${headers.get('content-language')}`.match(/x-account-/g))
    return Response.json({})
  }
  const { server, page, signIn } = await openApp(t, { '/tag': tag })
  await signIn('alice')
  const tokens = await Promise.all(
    Array.from({ length: 15 }, (_, at) => server.sign({ sub: 'alice', jti: `token-${at}` })),
  )
  assert.equal(new Set(tokens).size, 15)
  for (const token of tokens) {
    await page.evaluate((token) => (window.setLogin(token), window.read('/tag')), token)
  }
  // Ten cookies and the header.
  assert.ok(tags.every((found) => found?.length <= 11))
})

test("one login's tag says nothing of a request with another's token", inChromium, async (t) => {
  const { server, page, signIn } = await openApp(t)
  await signIn('alice')
  const headers = { authorization: `Bearer ${await server.sign({ sub: 'bob' })}` }
  const asBob = await page.evaluate(async (headers) => {
    await session.fetch('/notes')
    return (await fetch('/notes', { headers })).json()
  }, headers)
  assert.equal(asBob.login, 'bob')
})

test("none of the session's own calls looks like a form", inChromium, async (t) => {
  const posts = new Set()
  function link(request, server) {
    const { method, headers } = request
    if (method === 'POST')
      posts.add(`${headers.has('authorization')} ${headers.get('content-type')}`)
    return server.handle(request)
  }
  const { page, signIn } = await openApp(t, { '/link': link }, { cookies: true })
  await page.evaluate(() => session.getToken())
  await signIn('alice')
  // The call for the cookie has no bearer token, and the link has one.
  assert.deepEqual([...posts].sort(), ['false application/json', 'true application/json'])
})

test('a keepalive request arrives as the page closes', inChromium, async (t) => {
  const { server, url, profile, signIn } = await openApp(t)
  for (const sub of [undefined, 'alice']) {
    const page = await openTab(profile, url)
    await (sub ? signIn(sub, page) : read(page))
    const saved = barrier()
    server.beforeWrite = () => (saved.open(), saved.wait())
    await page.evaluate(() => {
      const init = { method: 'POST', body: 'draft', keepalive: true }
      addEventListener('pagehide', () => session.fetch('/notes', init))
    })
    await page.close({ runBeforeUnload: true })
    await saved.reached
  }
})

test("a guest's keepalive request goes out at once, also hours later", inChromium, async (t) => {
  const { page } = await openApp(t)
  await page.clock.install()
  await page.reload()
  const id = await idIn(page)
  const tokenSentAtOnce = () =>
    page.evaluate(() => {
      let token
      window.fetch = async (_, { headers }) => {
        token = headers.get('authorization').slice('Bearer '.length)
        return new Response()
      }
      void session.fetch('/notes', { method: 'POST', keepalive: true })
      return { token, now: Date.now() / 1000 }
    })
  await page.evaluate(() => {
    const sign = crypto.subtle.sign.bind(crypto.subtle)
    window.signatures = 0
    crypto.subtle.sign = (...values) => sign(...values).finally(() => window.signatures++)
  })
  for (let renewals = 1; renewals <= 4; renewals++) {
    await page.clock.fastForward('31:00')
    await eventually(() => page.evaluate(() => window.signatures), renewals)
  }
  const { token, now } = await tokenSentAtOnce()
  assert.equal(verifyLocalFirstIdentityProof(token, 'my-app', { now }).id, id)
})

test('a secret that is dropped, or cleared with the site, stays gone', inChromium, async (t) => {
  const { url, profile, page } = await openApp(t)
  const devTools = await profile.newCDPSession(page)
  const discard = { discardSecret: true }
  for (const drop of [
    () => devTools.send('Storage.clearDataForOrigin', { origin: url, storageTypes: 'all' }),
    () => page.evaluate((discard) => session.signOut(discard), discard),
    // On a page whose session is not in use, and so can't follow.
    ...[
      () => client.BrowserAuthSecretStore.clearSecret({ appId: 'my-app' }),
      (discard) => client.createLocalFirstAuth({ appId: 'my-app' }).signOut(discard),
      (discard) => client.createLocalFirstAuth({ appId: 'my-app' }).login(undefined, discard),
    ].map((call) => () => page.reload().then(() => page.evaluate(call, discard))),
  ]) {
    const id = await idIn(page)
    // The copy is there.
    await page.evaluate(() => localStorage.clear())
    assert.equal(await idIn(page), id)

    await drop()
    await page.evaluate(() => localStorage.clear())
    await page.reload()
    assert.notEqual(await idIn(page), id, String(drop))
  }
})

test(
  "a guest's cookie is set, renewed on visits, and ended with no network",
  inChromium,
  async (t) => {
    const slow = barrier()
    let cookieCalls = 0
    async function link(request, server) {
      if ((await request.clone().text()).includes('cookieToken') && !cookieCalls++)
        await slow.wait()
      return server.handle(request)
    }
    const { profile, page, signIn } = await openApp(t, { '/link': link }, { cookies: true })
    const byCookie = () => page.evaluate(async () => (await (await fetch('/notes')).json()).id)
    const readable = () =>
      page.evaluate(() => /local-first\.my-app\.id=([^;]*)/.exec(document.cookie)?.[1])

    // `session.fetch` does not wait for the cookie, and the other two do.
    const id = await idIn(page)
    const afterCalls = page.evaluate(() => {
      const calls = [session.getToken(), session.getProof({ audience: 'sign-up' })]
      return Promise.race(calls).then(() => document.cookie)
    })
    await slow.reached
    await read(page)
    slow.open()
    assert.ok((await afterCalls).includes(id))
    assert.deepEqual([await byCookie(), cookieCalls], [id, 1])

    const renewed = page.waitForResponse((reply) =>
      reply.request().postData()?.includes('cookieToken'),
    )
    await page.reload()
    await read(page)
    await renewed

    await signIn('alice')
    assert.equal(await readable(), undefined)
    await page.evaluate(() => session.signOut().then(() => session.getToken()))
    const next = await byCookie()
    assert.ok(next !== id && next === (await idIn(page)))

    await profile.setOffline(true)
    await page.evaluate(() =>
      session.signOut({ discardSecret: true }).then(() => session.getToken()),
    )
    assert.equal(await readable(), undefined)
  },
)

test(
  "no timer is left in an Angular app's zone, even while the link fails",
  inChromium,
  async (t) => {
    const link = (request, server) =>
      request.headers.has('authorization')
        ? new Response('', { status: 503 })
        : server.handle(request)
    const { page, signIn } = await openApp(t, { '/link': link })
    await page.evaluate(() => {
      let isInRoot = false
      const run = (work) => {
        isInRoot = true
        const result = work()
        isInRoot = false
        return result
      }
      Object.assign(window, { Zone: { root: { run } }, timers: { root: 0, app: 0 } })
      for (const name of ['setTimeout', 'setInterval']) {
        const start = window[name]
        window[name] = (...values) => (window.timers[isInRoot ? 'root' : 'app']++, start(...values))
      }
    })
    await signIn('alice')
    const { root, app } = await page.evaluate(() => window.timers)
    assert.ok(root > 0 && app === 0)
  },
)
