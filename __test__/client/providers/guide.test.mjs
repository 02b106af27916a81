// The manual as it is written: the providers guide's stand-in, its `provider`, and the set-up's CORS list.
import assert from 'node:assert/strict'
import { execFileSync, spawn } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { parseEnv } from 'node:util'
import express from 'express'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import { createAuthenticator, memoryAccounts, providers } from 'local-first-identity/server'
import { bundle, inChromium, newProfile, openTab, servePage } from '../../support/browser.mjs'
import { root, samplesIn } from '../../support/samples.mjs'
import { listen } from '../../support/server.mjs'
import { eventually } from './stage.mjs'

const GUIDE = 'docs/guides/providers.md'
const [corsSentence] = /CORS must allow[^.]+/.exec(
  readFileSync(join(root, 'docs/set-up.md'), 'utf8'),
)
const CORS_HEADERS = Array.from(corsSentence.matchAll(/`([\w-]+)`/g), ([, name]) => name)

const sample = (file, port) =>
  samplesIn(GUIDE)
    .find(({ code }) => code.startsWith(`// ${file}\n`))
    .code.replaceAll('4000', port)

async function startStandIn(t) {
  const free = await listen(t)
  await free.stop()
  const { port } = new URL(free.url)
  const keygen = [join(root, 'dist/cjs/cli/main.js'), 'keygen']
  const variables = parseEnv(
    execFileSync(process.execPath, keygen, { encoding: 'utf8', stdio: 'pipe' }),
  )
  const child = spawn(
    process.execPath,
    ['--input-type=module', '-e', sample('stand-in.js', port)],
    {
      cwd: root,
      env: { ...process.env, ...variables },
      stdio: 'inherit',
    },
  )
  t.after(() => child.kill())
  await eventually(() => fetch(`http://localhost:${port}/token/probe`))
  return port
}

/** Opens a page whose API is on another origin, and allows these headers. */
async function openAcrossOrigins(t, port, allowedHeaders) {
  const issuer = `http://localhost:${port}`
  const auth = createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [providers.oidc({ name: 'stand-in', issuer, audience: 'my-api' })],
    accounts: { store: memoryAccounts(), onMerge() {} },
  })
  const routes = express()
    .use(({ method }, response, next) => {
      response.set('access-control-allow-origin', pageUrl)
      if (method !== 'OPTIONS') return next()
      response.set('access-control-allow-headers', allowedHeaders.join()).status(204).end()
    })
    .use('/api/link', linkAccount(auth))
    .get('/api/me', requireAuth(auth), ({ auth: { id, authMode } }, response) => {
      response.json({ id, authMode })
    })
  const api = await listen(t, routes)
  const script = await bundle(`${sample('stand-in-client.js', port)}
    import { createLocalFirstSession } from 'local-first-identity/client'
    const session = createLocalFirstSession({ appId: 'my-app', linkUrl: '${api.url}/api/link', provider })
    const caller = async () => (await session.fetch('${api.url}/api/me')).json()
    Object.assign(window, { session, signIn, caller })`)
  const pageUrl = await servePage(t, script)
  return openTab(await newProfile(t), pageUrl)
}

const caller = (page) => page.evaluate(() => window.caller())
const signIn = (page, user) => page.evaluate((user) => window.signIn(user), user)
const untilStatus = (page, status) =>
  page.waitForFunction((status) => window.session.getSnapshot().status === status, status)

test("the guide's stand-in", inChromium, async (t) => {
  const port = await startStandIn(t)

  await t.test('takes a page on another origin from guest to sign-out and back', async (t) => {
    const page = await openAcrossOrigins(t, port, CORS_HEADERS)
    const { id, authMode } = await caller(page)
    assert.equal(authMode, 'local-first')
    await signIn(page, 'alice')
    assert.deepEqual(await caller(page), { id, authMode: 'external' })
    const other = await openTab(page.context(), page.url())
    assert.deepEqual(await caller(other), { id, authMode: 'external' })

    await page.evaluate(() => window.session.signOut())
    await untilStatus(other, 'guest')
    const visitor = await caller(page)
    assert.notEqual(visitor.id, id)
    assert.deepEqual(await caller(other), { id: visitor.id, authMode: 'local-first' })

    await signIn(page, 'alice')
    assert.deepEqual(await caller(page), { id, authMode: 'external' })
    await untilStatus(other, 'signed-in')
    assert.deepEqual(await caller(other), { id, authMode: 'external' })

    await page.evaluate(() => localStorage.removeItem('stand-in-user'))
    await assert.rejects(caller(page), /session has ended/)
    await untilStatus(page, 'session-ended')
  })

  for (const header of CORS_HEADERS) {
    await t.test(`can't be linked unless CORS allows ${header}`, async (t) => {
      const others = CORS_HEADERS.filter((each) => each !== header)
      const page = await openAcrossOrigins(t, port, others)
      const refusal = page.waitForEvent('console', (line) =>
        line.text().includes(`field ${header}`),
      )
      await signIn(page, 'alice')
      await page.evaluate(() => void window.session.getSnapshot())
      assert.match((await refusal).text(), /api\/link.+blocked by CORS/)
    })
  }
})
