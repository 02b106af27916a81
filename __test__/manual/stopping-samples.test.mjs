// Each server in the manual, as a real process that gets SIGTERM in the middle of its work.
import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { transformSync } from 'esbuild'
import { generateSecret } from 'local-first-identity'
import { generateSigningKey } from 'local-first-identity/server'
import { WebSocket } from 'ws'
import { newDevice } from '../accounts/support.mjs'
import { bearer, call, postJson } from '../guards/support.mjs'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { createSigner, startJwksServer } from '../support/provider.mjs'
import { eventually } from '../support/redis.mjs'
import { PAGES, root, samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

// A sample that listens on port 0 is a test, and closes its own server.
const SERVERS = PAGES.flatMap((page) =>
  samplesIn(page)
    .filter(({ code }) => /\.listen\((?!0)/.test(code))
    .map((sample) => ({ page, ...sample })),
)
const SET_UP = SERVERS.find(({ page }) => page === join('docs', 'set-up.md'))

async function start(t, { page, code }) {
  // Inside the checkout, where the package is found by its name.
  mkdirSync(join(root, 'target'), { recursive: true })
  const cwd = mkdtempSync(join(root, 'target/sample-'))
  let child, exit
  // Before the database is dropped, which the server's connections would prevent.
  t.after(async () => (child?.kill('SIGKILL'), await exit, rmSync(cwd, { recursive: true })))
  const pool = (await createPostgresDatabase(t))()
  const signer = await createSigner('ES256')
  const [supabase, free] = [await startJwksServer(t, [signer]), await listen(t)]
  await free.stop()
  const { port } = new URL(free.url)

  const local = code
    .replaceAll(/(?<=listen\(|localhost:)[34]000/g, port)
    .replace(/(from '\.\/.+)\.js'/, "$1.mjs'")
  assert.doesNotMatch(local, /providers\.(?!fromEnv|betterAuth)/, 'it would call a real provider')
  writeFileSync(join(cwd, 'server.mjs'), transformSync(local, { loader: 'ts' }).code)
  for (const [, name] of code.matchAll(/from '\.\/(.+)'/g)) {
    const imported = samplesIn(page).find((sample) => sample.code.startsWith(`// ${name}`))
    writeFileSync(join(cwd, name.replace('.js', '.mjs')), imported.code)
  }
  const env = {
    PORT: port,
    DATABASE_URL: pool.options.connectionString,
    AUTH_PROVIDER: 'supabase',
    SUPABASE_URL: supabase.url,
    BETTER_AUTH_SECRET: generateSecret(),
    JWT_PRIVATE_KEY: generateSigningKey(),
  }
  child = spawn(process.execPath, ['server.mjs'], { cwd, env, stdio: 'ignore' })
  exit = once(child, 'exit')
  const url = `http://localhost:${port}`
  const isListening = () =>
    once(request(url, { agent: false }).end(), 'response').then(
      ([answer]) => answer.resume(),
      () => assert.equal(child.exitCode ?? child.signalCode ?? 0, 0),
    )
  while (!(await isListening())) await sleep(50, undefined, { signal: t.signal })
  async function terminate() {
    child.kill('SIGTERM')
    await eventually('it no longer listens', async () => !(await isListening()))
  }
  return { url, pool, signer, supabase, terminate, exit }
}

for (const sample of SERVERS) {
  // The tutorial's server takes half a minute to make its two databases.
  if (sample.page.includes('tutorial') && !process.env.WITH_TUTORIAL) continue
  test(
    `${sample.page}:${sample.line} finishes its requests, and exits by itself`,
    needsPostgres,
    async (t) => {
      const { url, terminate, exit } = await start(t, sample)
      if (sample.code.includes('linkAccount')) {
        const headers = { expect: '100-continue' }
        const sent = request(`${url}/api/link`, { method: 'POST', headers, agent: false })
        await once(sent, 'continue')
        await terminate()
        // Its answer needs the account store.
        sent.end(JSON.stringify({ link: false, ids: [newDevice().id] }))
        assert.deepEqual((await json((await once(sent, 'response'))[0])).states, ['unknown'])
      } else await terminate()
      assert.deepEqual(await exit, [0, null])
    },
  )
}

test(
  "the set-up's server moves a write that races a merge and its own end",
  needsPostgres,
  async (t) => {
    const { url, pool, signer, supabase, terminate, exit } = await start(t, SET_UP)
    const iss = `${supabase.url}/auth/v1`
    const login = bearer(await signer.sign({ iss, aud: 'authenticated', sub: 'user' }))
    const link = (device) =>
      postJson(`${url}/api/link`, { proofToken: device.proof('user', { iss }) }, login)
    const [laptop, phone] = [newDevice(), newDevice()]
    await link(laptop)

    // The same row in an open transaction holds the guest's insert up.
    const blocker = await pool.connect()
    try {
      await blocker.query(`begin; insert into likes values ('${phone.id}', 'tea')`)
      const headers = { ...bearer(phone.token()), connection: 'close' }
      const answer = call(`${url}/api/likes/tea`, { method: 'PUT', headers })
      const waiting =
        "select from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'"
      await eventually('the insert waits', async () => (await pool.query(waiting)).rowCount > 0)
      assert.equal((await link(phone)).body.outcome, 'merged')
      await terminate()
      await blocker.query('rollback')
      assert.equal((await answer).status, 204)
    } finally {
      blocker.release(true)
    }
    assert.deepEqual(await exit, [0, null])
    assert.deepEqual((await pool.query('select owner from likes')).rows, [{ owner: laptop.id }])
  },
)

test(
  'the set-up sample ends a server that has a socket and an endless stream',
  needsPostgres,
  async (t) => {
    const { page, code: setUp } = SET_UP
    const code = `${setUp}
    import { guardUpgrade } from 'local-first-identity/server'
    import { WebSocketServer } from 'ws'
    const sockets = new WebSocketServer({ noServer: true })
    app.get('/events', (req, res) => res.write('a'))
    server.on('upgrade', guardUpgrade(auth, (...upgrade) => sockets.handleUpgrade(...upgrade.slice(0, 3), () => {})))`
    const { url, terminate, exit } = await start(t, { page, code })
    await once(new WebSocket(url, ['bearer', newDevice().token()]), 'open')
    const events = await fetch(`${url}/events`)
    await terminate()
    assert.deepEqual(await exit, [0, null])
    await assert.rejects(events.text(), { message: 'terminated' })
  },
)
