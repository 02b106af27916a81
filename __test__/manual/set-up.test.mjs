// The samples that people copy first, run as they are written.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import { newDevice } from '../accounts/support.mjs'
import { bearer, call, postJson } from '../guards/support.mjs'
import { bundle, inChromium, newProfile, openTab } from '../support/browser.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { createSigner, startJwksServer } from '../support/provider.mjs'
import { eventually } from '../support/redis.mjs'
import { root, samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

const needsBoth = needsPostgres.skip ? needsPostgres : inChromium

test("the set-up's server and page store a guest's like, and merge it", needsBoth, async (t) => {
  const [server, page] = ['createAuthenticator(', 'createLocalFirstSession('].map((call) =>
    samplesIn('docs/set-up.md').find(({ code }) => code.includes(call)),
  )
  // Inside the checkout, where the package is found by its name.
  mkdirSync(join(root, 'target'), { recursive: true })
  const cwd = mkdtempSync(join(root, 'target/set-up-'))
  mkdirSync(join(cwd, 'public'))
  writeFileSync(join(cwd, 'server.mjs'), transformSync(server.code, { loader: 'ts' }).code)
  writeFileSync(join(cwd, 'public/page.js'), await bundle(page.code, { format: 'esm' }))
  writeFileSync(join(cwd, 'public/index.html'), '<script type="module" src="page.js"></script>')

  let stop
  // Before the database is dropped, which the server's connections would prevent.
  t.after(async () => (await stop?.(), rmSync(cwd, { recursive: true })))
  const pool = (await createPostgresDatabase(t))()
  const signer = await createSigner('ES256')
  const [supabase, free] = [await startJwksServer(t, [signer]), await listen(t)]
  await free.stop()
  const { url } = free
  const env = {
    DATABASE_URL: pool.options.connectionString,
    AUTH_PROVIDER: 'supabase',
    SUPABASE_URL: supabase.url,
    PORT: new URL(url).port,
  }
  const child = spawn(process.execPath, ['server.mjs'], { cwd, env, stdio: 'ignore' })
  const exit = once(child, 'exit')
  stop = () => (child.kill(), exit)
  await eventually('it listens', () => call(url).catch(() => assert.equal(child.exitCode, null)))

  const likes = async () => (await pool.query('select * from likes order by item')).rows
  const tab = await openTab(await newProfile(t), url)
  await eventually('the page has written', async () => (await likes()).length > 0)
  const stored = await tab.evaluate(() => Object.entries(localStorage))
  const laptop = newDevice(stored.find(([key]) => key.includes('secret'))[1])
  assert.deepEqual(await likes(), [{ owner: laptop.id, item: 'tea' }])

  const phone = newDevice()
  for (const item of ['tea', 'cake']) {
    await call(`${url}/api/likes/${item}`, { method: 'PUT', headers: bearer(phone.token()) })
  }
  const iss = `${supabase.url}/auth/v1`
  const login = bearer(await signer.sign({ iss, aud: 'authenticated', sub: 'user' }))
  for (const [outcome, device] of Object.entries({ kept: laptop, merged: phone })) {
    const proofToken = device.proof('user', { iss })
    const { body } = await postJson(`${url}/api/link`, { proofToken }, login)
    assert.deepEqual(body, { id: laptop.id, outcome })
  }
  assert.deepEqual(
    await likes(),
    ['cake', 'tea'].map((item) => ({ owner: laptop.id, item })),
  )
})
