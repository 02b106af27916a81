import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { root, samplesIn } from '../support/samples.mjs'

test('the tests in the testing guide pass as they are written', async () => {
  // Inside the checkout, where the package is found by its name.
  const folder = join(root, 'target/manual')
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'notes.test.mts'), samplesIn('docs/guides/testing.md')[0].code)
  const args = ['--import', 'tsx', '--test', '--test-reporter=tap', 'notes.test.mts']
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined }
  const { stdout } = await promisify(execFile)(process.execPath, args, { cwd: folder, env })
  assert.match(stdout, /^# pass 3$/m)
})
