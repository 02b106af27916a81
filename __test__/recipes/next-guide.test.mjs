// Holds docs/guides/nextjs.md to examples/next-shop, and runs its Supabase files on the real SDK.
import assert from 'node:assert/strict'
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { buildSync } from 'esbuild'
import express from 'express'
import { linkAccount } from 'local-first-identity/express'
import { WebSocket } from 'ws'
import { newDevice } from '../accounts/support.mjs'
import { startSupabase } from '../client/providers/stand-ins/supabase.mjs'
import { cookiesOf } from '../cookies/support.mjs'
import {
  bundle,
  inChromium,
  newProfile,
  openTab,
  refuseOutsideRequests,
} from '../support/browser.mjs'
import { needsPackage } from '../support/extras.mjs'
import { compile, FOR_A_BUNDLER, NEXT_PAGE, root, samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

const samples = samplesIn(NEXT_PAGE).map(({ code }) => {
  const [heading, file, variant] = /^\/\/ ([^\s,]+)(.*)\n/.exec(code)
  return { file, isExcerpt: variant === '', code: code.slice(heading.length) }
})

test("the guide's samples stand in the shop's files", () => {
  const unindented = (text) => `\n${text}`.replace(/^ +/gm, '')
  const excerpts = samples.filter(({ isExcerpt }) => isExcerpt)
  assert.ok(excerpts.length >= 10)
  for (const { file, code } of excerpts) {
    const source = readFileSync(join(root, 'examples/next-shop', file), 'utf8')
    assert.ok(unindented(source).includes(unindented(code)), `${file} does not hold:\n${code}`)
  }
})

/** Saves and type-checks the files for Supabase, and gives their folder. */
function saveSupabaseFiles(t) {
  const folder = mkdtempSync(join(import.meta.dirname, '.guide-'))
  t.after(() => rmSync(folder, { recursive: true }))
  const accounts = `import { memoryAccounts } from 'local-first-identity/server'
    export const accounts = { store: memoryAccounts(), onMerge() {} }`
  const files = new Map([[join(folder, 'accounts.ts'), accounts]])
  for (const { file, isExcerpt, code } of samples) {
    if (!isExcerpt) files.set(join(folder, file.replace('lib/', '')), code)
  }
  for (const [path, code] of files) writeFileSync(path, code)
  assert.equal(compile(files, FOR_A_BUNDLER).faults, '')
  return folder
}

/** Runs the guide's server file against a stand-in for Supabase. */
async function startSupabaseApp(t) {
  const supabase = await startSupabase(t)
  supabase.app.get('/auth/v1/.well-known/jwks.json', (_, response) => response.json(supabase.keys))
  const define = {
    'process.env.NEXT_PUBLIC_SUPABASE_URL': JSON.stringify(supabase.url),
    'process.env.NEXT_PUBLIC_SUPABASE_KEY': '"sb_publishable_key"',
  }
  const folder = saveSupabaseFiles(t)
  const outfile = join(folder, 'auth.js')
  const forNode = { bundle: true, packages: 'external', format: 'esm', define, outfile }
  buildSync({ entryPoints: [join(folder, 'auth.ts')], ...forNode })
  globalThis.WebSocket ??= WebSocket // as Next.js does on Node 20
  const { auth } = await import(pathToFileURL(outfile))
  return { supabase, folder, define, auth }
}

const skip = needsPackage(import.meta.url).skip || inChromium.skip

test('with its Supabase files, a navigation knows the guest and the login', { skip }, async (t) => {
  const { supabase, folder, define, auth } = await startSupabaseApp(t)
  const script = await bundle(
    `Object.assign(window, require(${JSON.stringify(join(folder, 'session.ts'))}))`,
    { define },
  )

  const site = express()
    .use('/api/link', linkAccount(auth))
    .get('/script.js', (_, response) => response.type('js').send(script))
    .get('/', async (request, response) => {
      const { authMode, id, code } = await auth.authenticate(new Headers(request.headers))
      response.send(`<p>${code ?? `${authMode} ${id}`}</p><script src="/script.js"></script>`)
    })
  const profile = await newProfile(t)
  await refuseOutsideRequests(t, profile)
  const page = await openTab(profile, (await listen(t, site)).url)
  async function renderedUser() {
    await page.evaluate(() => window.session.getToken())
    await page.reload()
    return (await page.textContent('p')).split(' ')
  }

  assert.equal(await page.textContent('p'), 'missing-token')
  const [mode, id] = await renderedUser()
  assert.equal(mode, 'local-first')

  await page.evaluate(() =>
    window.supabase.auth.signInWithPassword({ email: 'person@example.com', password: 'password' }),
  )
  assert.deepEqual(await renderedUser(), ['external', id])

  await page.evaluate(() => window.session.signOut())
  const [nextMode, nextId] = await renderedUser()
  assert.equal(nextMode, 'local-first')
  assert.notEqual(nextId, id)

  // A cookie whose token has lapsed, and whose refresh Supabase refuses.
  t.mock.method(console, 'error', () => {})
  t.mock.method(console, 'warn', () => {})
  const lapsed = { access_token: 'old', refresh_token: 'gone', expires_at: 1, user: { id: 'user' } }
  const login = `sb-localhost-auth-token=base64-${Buffer.from(JSON.stringify(lapsed)).toString('base64url')}`
  const guest = newDevice()
  const visit = async (refusal) => {
    supabase.refusal = refusal
    const cookie = `${cookiesOf(guest)}; ${login}`
    const { id, code } = await auth.authenticate(new Headers({ cookie }))
    return code ?? id
  }
  for (const ended of [
    'refresh_token_not_found',
    'refresh_token_already_used',
    'session_not_found',
    'session_expired',
    'user_banned',
    'user_not_found',
  ]) {
    assert.equal(await visit(ended), guest.id, ended)
  }
  assert.equal(await visit('over_request_rate_limit'), 'store-unavailable')
})
