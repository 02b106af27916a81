// The server takes a login's cookie for whom the page shows.
import assert from 'node:assert/strict'
import { join } from 'node:path'
import { test } from 'node:test'
import express from 'express'
import { linkAccount } from 'local-first-identity/express'
import { memoryStore, providers } from 'local-first-identity/server'
import { emptyStore, intercept, newDevice, signer } from '../accounts/support.mjs'
import { withSdks } from '../client/providers/stage.mjs'
import { startClerk } from '../client/providers/stand-ins/clerk.mjs'
import { bundle, newProfile, refuseOutsideRequests } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { listen } from '../support/server.mjs'
import { assertRefused } from '../support/verdicts.mjs'
import { cookiesOf, startShop } from './support.mjs'

const keys = { keys: [signer.jwk] }
const SUPABASE = 'https://project.supabase.co'
const supabase = providers.supabase({ url: SUPABASE, keys, algorithms: ['EdDSA'] })
const byEmail = { provider: { idClaim: 'email' } }

/** The options, a way to get the login's token, and its refusal where there is no guest. */
const NO_LOGINS = {
  unfinished: [
    byEmail,
    () => signer.sign({ email: 'a@example.com', email_verified: false }),
    'login-incomplete',
  ],
  expired: [{}, () => signer.sign({ exp: 1 }), 'expired'],
  revoked: [
    { revocations: memoryStore() },
    async ({ auth, signIn }) => {
      const token = await signer.sign({ sub: 'user' })
      await auth.revokeUser((await signIn('user')).id)
      return token
    },
    'revoked',
  ],
  closed: [
    { provider: { subIsId: true } },
    async ({ auth, signIn }) => {
      await auth.closeAccount((await signIn('user')).id)
      return signer.sign({ sub: 'user' })
    },
    'revoked',
  ],
  anonymous: [
    { providers: [supabase] },
    async ({ auth }) => {
      const claims = { iss: `${SUPABASE}/auth/v1`, aud: 'authenticated', is_anonymous: true }
      const token = await signer.sign(claims)
      assert.ok((await auth.verify(token, { allow: ['anonymous'] })).ok)
      return token
    },
    'mode-not-allowed',
  ],
}

for (const [kind, [options, tokenFor, code]] of Object.entries(NO_LOGINS)) {
  test(`a login that is ${kind} gives way to the guest, and is refused without one`, async () => {
    const shop = startShop(options)
    const [guest, session] = [newDevice(), `session=${await tokenFor(shop)}`]
    const both = `${cookiesOf(guest)}; ${session}`
    assert.equal((await shop.visit(both)).id, guest.id)
    assertRefused(await shop.visit(session), code)
    assertRefused(await shop.visit(both, { guard: { allow: ['external'] } }), code)
    await shop.auth.closeAccount(guest.id)
    assertRefused(await shop.visit(both), code)
  })
}

test("an expired login doesn't hide that the guest could not be checked", async () => {
  const { visit } = startShop({ store: intercept(emptyStore(), () => assert.fail('down')) })
  const session = `session=${await signer.sign({ exp: 1 })}`
  assertRefused(await visit(`${cookiesOf(newDevice())}; ${session}`), 'store-unavailable')
})

test(
  'with Clerk, a pending, a returning and an ended login are whom the page shows',
  withSdks,
  async (t) => {
    const clerk = await startClerk(t)
    let secondsAhead = 0
    const { auth } = startShop({
      providers: [clerk.preset],
      cookies: { login: '__session' },
      now: () => Date.now() / 1000 + secondsAhead,
    })
    const entry = join(import.meta.dirname, '../client/providers/pages/clerk.js')
    const script = await bundle(`import ${JSON.stringify(entry)}`, { format: 'esm', minify: true })
    const site = express()
      .use('/api/link', linkAccount(auth))
      .get('/page.js', (_, res) => res.type('js').send(script))
      .get('/', (_, res) =>
        res.send(`<link rel="icon" href="data:,"><script type="module" src="/page.js"></script>
        <script>record = () => {}; settings = ${JSON.stringify({ url: clerk.url, ...clerk.settings })}</script>`),
      )
    const url = (await listen(t, site)).url.replace('127.0.0.1', 'localhost')
    const profile = await newProfile(t)
    await refuseOutsideRequests(t, profile)
    const page = await profile.newPage()

    async function rendered() {
      const cookie = (await profile.cookies())
        .map(({ name, value }) => `${name}=${value}`)
        .join('; ')
      const { code, authMode, id } = await auth.authenticate(new Headers({ cookie }))
      return code ?? `${authMode} ${id}`
    }
    const shown = () => page.evaluate(() => window.session.getSnapshot())
    const shows = (status) => eventually(async () => (await shown()).status, status)
    const hasLoginCookie = async () =>
      (await profile.cookies()).some(({ name }) => name === '__session')

    await page.goto(url)
    await shows('guest')
    const { id } = await shown()
    await eventually(rendered, `local-first ${id}`)

    clerk.status = 'pending'
    await page.evaluate(() => window.signIn('user'))
    await eventually(hasLoginCookie, true)
    assert.deepEqual([(await shown()).status, await rendered()], ['guest', `local-first ${id}`])

    // Only an open page renews the JWT, and the cookie outlives it.
    async function stayAway() {
      await page.goto('about:blank')
      secondsAhead += clerk.lifeSeconds + 60
      clerk.lifeSeconds += secondsAhead
    }
    await stayAway()
    assert.equal(await rendered(), `local-first ${id}`)

    clerk.status = 'active'
    secondsAhead = 0
    clerk.lifeSeconds = 3600
    await page.goto(url)
    await shows('signed-in')
    await eventually(rendered, `external ${id}`)

    await stayAway()
    assert.equal(await rendered(), 'expired')
    await page.goto(url)
    await page.waitForFunction(() => window.session)
    await page.evaluate(() => window.session.getToken())
    await eventually(rendered, `external ${id}`)

    await stayAway()
    clerk.endAllLogins()
    await page.goto(url)
    await shows('session-ended')
    assert.match(await rendered(), /^(expired|missing-token)$/)
    await page.evaluate(() => window.session.signOut())
    await shows('guest')
    await eventually(rendered, `local-first ${(await shown()).id}`)
  },
)
