import assert from 'node:assert/strict'
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { test } from 'node:test'
import { createPostgresDatabase, needsPostgres } from '../support/postgres.mjs'
import { root, samplesIn } from '../support/samples.mjs'

// The sample as far as it sets the store up.
const [SET_UP] = /^[^]*store\.migrate\(\)/.exec(samplesIn('docs/set-up.md')[0].code)

// A restart ends each connection with the error that pg_terminate_backend sends.
const LOSE_CONNECTION = `
  await store.insert({ name: 'a', owner: 'b', format: 1 })
  const admin = new pg.Client(process.env.DATABASE_URL)
  await admin.connect()
  const lost = new Promise((resolve) => db.once('remove', resolve))
  await admin.query(\`select pg_terminate_backend(pid) from pg_stat_activity
    where datname = current_database() and pid <> pg_backend_pid() and backend_type = 'client backend'\`)
  await lost
  console.log((await store.find(['a']))[0].owner)
  await Promise.all([admin.end(), db.end()])`

async function runServer(t, setUp) {
  const { connectionString } = (await createPostgresDatabase(t))().options
  const child = spawn(process.execPath, ['--input-type=module', '-e', setUp + LOSE_CONNECTION], {
    cwd: root,
    env: { ...process.env, DATABASE_URL: connectionString },
  })
  const [[status], ...output] = await Promise.all([
    once(child, 'close'),
    child.stdout.toArray(),
    child.stderr.toArray(),
  ])
  const [stdout, stderr] = output.map((chunks) => chunks.join(''))
  assert.match(stderr, /terminating connection due to administrator command/)
  return { status, stdout }
}

test("the manual's set-up outlives its connections", needsPostgres, async (t) => {
  assert.deepEqual(await runServer(t, SET_UP), { status: 0, stdout: 'b\n' })
})

test('without its listener it does not', needsPostgres, async (t) => {
  const unheard = SET_UP.replace(/^db\.on\(.*/m, '')
  assert.deepEqual(await runServer(t, unheard), { status: 1, stdout: '' })
})
