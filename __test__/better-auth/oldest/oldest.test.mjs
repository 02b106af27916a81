// Runs the tests of both plugins again, on the oldest BetterAuth that the docs claim.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { needsPackage } from '../../support/extras.mjs'

const options = needsPackage(import.meta.url)
const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8')

async function runOnOldest(...values) {
  // With this, a child would report to the test runner and not on its output.
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined }
  const hooked = ['--import', import.meta.resolve('./register.mjs'), ...values]
  const cwd = join(import.meta.dirname, '..')
  const run = promisify(execFile)(process.execPath, hooked, { cwd, env, maxBuffer: 2 ** 26 })
  return (await run.catch(({ stdout, stderr }) => assert.fail(stdout + stderr))).stdout
}

const versionIn = (folder) =>
  JSON.parse(read(`${folder}/node_modules/better-auth/package.json`)).version

test('the docs name the two versions that are tested', options, async () => {
  const [oldest, newest] = [versionIn('.'), versionIn('../../..')]
  const claim = `better-auth from ${oldest} and below 2.0. Tested on ${oldest} and ${newest}`
  assert.ok(read('../../../docs/reference/support.md').includes(claim), claim)
  const script = "console.log(import.meta.resolve('better-auth/client'))"
  assert.match(await runOnOldest('--input-type=module', '-e', script), /oldest\/node_modules/)
})

const NEEDS_NEWER = [
  // The oldest has no such check.
  'check of the schema still runs',
  // It answers 200 when a hook has refused.
  'a deletion that a hook refuses',
  // It uses no transaction there, so a store that is down stops the reset itself.
  'a reset by code that the store missed',
]
// These take most of the time.
const ON_A_DATABASE = ['PGlite', 'PostgreSQL', 'SQLite', 'Kysely', 'Drizzle']

test("the plugins' tests pass on the oldest version", options, async (t) => {
  const skipped = [...NEEDS_NEWER, ...(process.env.OLDEST_TESTS === 'all' ? [] : ON_A_DATABASE)]
  // A test also runs if its parent's name matches, so the root's must not.
  const pattern = `--test-name-pattern=^(?!<root>|.*(${skipped.join('|')})).`
  const report = await runOnOldest('--test-reporter=tap', pattern, 'oldest/suite.mjs')
  const passed = Number(/^# pass (\d+)/m.exec(report)[1])
  t.diagnostic(`${passed} tests passed`)
  assert.ok(passed > 200)
})
