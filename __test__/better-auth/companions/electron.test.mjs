// The real server plugin. The test makes the requests of the desktop app and of the system browser.
import { createHash, randomUUID } from 'node:crypto'
import { test } from 'node:test'
import { toNodeHandler } from 'better-auth/node'
import { needsPackage } from '../../support/extras.mjs'
import { listen } from '../../support/server.mjs'
import { startWithAccounts } from '../support/accounts.mjs'
import { assertOnlyLinkingServes } from '../support/linking.mjs'

async function signIn(app) {
  const [state, verifier] = [randomUUID(), randomUUID()]
  const challenge = createHash('sha256').update(verifier).digest('base64url')
  const query = new URLSearchParams({ provider: 'stand-in', state, code_challenge: challenge })
  const system = app.browser()
  const begun = await system.fetch(`${app.baseURL}/api/auth/electron/init-oauth-proxy?${query}`)
  const authorize = `${begun.headers.get('location')}&login_hint=name@example.com`
  const answer = await fetch(authorize, { redirect: 'manual' })
  const { code } = await system.get(answer.headers.get('location'))
  if (code) return { code }

  const handOver = decodeURIComponent(system.cookies.get('better-auth.electron'))
  const { identifier } = JSON.parse(Buffer.from(handOver, 'base64url'))
  const browser = app.browser()
  await browser.post('/electron/token', { token: identifier, state, code_verifier: verifier })
  return { browser }
}

test(
  'linking keeps the id of a sign-in from Electron',
  needsPackage(import.meta.url),
  async (t) => {
    const { electron } = await import('@better-auth/electron')
    // The plugin calls its own server over HTTP.
    async function start(options) {
      const { url: baseURL } = await listen(t, (...call) => toNodeHandler(app.auth)(...call))
      const app = await startWithAccounts(t, { ...options, baseURL, plugins: [electron()] })
      return { ...app, baseURL }
    }
    await assertOnlyLinkingServes(t, signIn, start)
  },
)
