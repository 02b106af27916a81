// Without Sec-Fetch-Site, as on plain HTTP and on Chromium's sockets, only Host shows our own origin.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import express from 'express'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import { WebSocket } from 'ws'
import { newDevice } from '../accounts/support.mjs'
import { call, postJson } from '../guards/support.mjs'
import { startServer } from '../guards/upgrade-support.mjs'
import { needsNginx, startNginx } from '../support/nginx.mjs'
import { cookiesOf, cookieToken, startShop } from './support.mjs'

const guest = newDevice()
const cookie = cookiesOf(guest)

/** Each gives the status of what a page on `origin` does. */
const ACTS = {
  'setting the cookie': async (origin) =>
    (await postJson(`${origin}/link`, { link: false, cookieToken: cookieToken(guest) }, { origin }))
      .status,
  'a write': async (origin) =>
    (await call(origin, { method: 'POST', headers: { origin, cookie } })).status,
  'a socket': (origin) =>
    new Promise((resolve) => {
      const ws = new WebSocket(origin, { headers: { origin, cookie } })
      ws.on('open', () => (ws.terminate(), resolve(200)))
      ws.on('unexpected-response', (_, response) => resolve(response.resume().statusCode))
    }),
}

const UPGRADES = 'proxy_set_header Upgrade $http_upgrade; proxy_set_header Connection upgrade;'

for (const [name, act] of Object.entries(ACTS)) {
  test(
    `behind nginx, ${name} that fails for Host is reported with a remedy that works`,
    needsNginx,
    async (t) => {
      let now = Math.floor(Date.now() / 1000)
      const { auth, events } = startShop({ now: () => now })
      const { server, url } = await startServer(t, auth)
      const app = express().use('/link', linkAccount(auth))
      server.on(
        'request',
        app.use(requireAuth(auth), (req, res) => res.end()),
      )

      // By default nginx sends the upstream's name, and $host lacks the port.
      for (const host of ['', 'proxy_set_header Host $host;']) {
        const site = await startNginx(t, url, UPGRADES + host)
        for (let count = 0; count < 3; count++) assert.ok([401, 403].includes(await act(site)))
        assert.deepEqual(
          events.map(({ type }) => type),
          ['origin-mismatch'],
        )
        assert.match(events.pop().message, /proxy changes Host.*port.*cookies\.trustedOrigins/)
        now += 600
      }
      assert.equal(
        await act(await startNginx(t, url, `${UPGRADES} proxy_set_header Host $http_host;`)),
        200,
      )
      assert.deepEqual(events, [])
    },
  )
}

test("another site's request is not blamed on a proxy, and its origin is never repeated", async () => {
  const { visit, events } = startShop()
  const origin = 'https://stranger.example.org'
  for (const headers of [{ origin, 'sec-fetch-site': 'cross-site' }, { origin: 'null' }]) {
    assert.equal((await visit(cookie, { method: 'POST', headers })).code, 'missing-token')
  }
  assert.deepEqual(events, [])
  await visit(cookie, { method: 'POST', headers: { origin } })
  assert.equal(events.length, 1)
  assert.doesNotMatch(JSON.stringify(events), /stranger/)
})
