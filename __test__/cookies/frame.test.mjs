// What the cookies guide says of a page that another site shows in a frame.
import assert from 'node:assert/strict'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import express from 'express'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import { chromium } from 'playwright-core'
import { scratchFolder } from '../../scripts/release/scratch.mjs'
import { bundle, inChromium, openTab } from '../support/browser.mjs'
import { CHROMIUM_FLAGS, chromiumPath } from '../support/chromium.mjs'
import { listen } from '../support/server.mjs'
import { startShop } from './support.mjs'

test(
  'in a cross-site frame, a guest is known by header but not by cookie',
  inChromium,
  async (t) => {
    let profile
    // Before the server stops, since that waits for the browser's connections.
    t.after(() => profile?.close())
    const script = await bundle(`
    import { createLocalFirstSession } from 'local-first-identity/client'
    window.session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/link' })`)
    const { auth } = startShop()
    const app = express()
      .get('/', (req, res) => res.send(`<body><script>${script}</script>`))
      .get('/outer', (req, res) => res.send(`<iframe src="${shopUrl}"></iframe>`))
      .use('/link', linkAccount(auth))
      .get('/me', requireAuth(auth, { optional: true }), (req, res) =>
        res.json(req.auth?.id ?? null),
      )
    const { url } = await listen(t, app)
    const shopUrl = url.replace('127.0.0.1', 'shop.localhost')

    async function callers() {
      await window.session.getToken()
      const byCookie = await (await fetch('/me')).json()
      const byHeader = await (await window.session.fetch('/me')).json()
      const { id } = window.session.getSnapshot()
      return { byCookie, byHeader, id }
    }
    // A browser that blocks third-party cookies gives the frame no storage at all. This one allows them.
    const folder = scratchFolder()
    mkdirSync(join(folder, 'Default'))
    const preferences = { profile: { block_third_party_cookies: false, cookie_controls_mode: 0 } }
    writeFileSync(join(folder, 'Default/Preferences'), JSON.stringify(preferences))
    const options = { executablePath: chromiumPath, args: CHROMIUM_FLAGS }
    profile = await chromium.launchPersistentContext(folder, options)
    const onTop = await (await openTab(profile, shopUrl)).evaluate(callers)
    assert.deepEqual([onTop.byCookie, onTop.byHeader], [onTop.id, onTop.id])

    const outer = await openTab(profile, `${url.replace('127.0.0.1', 'other.localhost')}/outer`)
    const framed = await outer.frames()[1].evaluate(callers)
    assert.deepEqual([framed.byCookie, framed.byHeader], [null, framed.id])
  },
)
