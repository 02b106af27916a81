import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { promisify } from 'node:util'
import { needsPackage } from '../support/extras.mjs'
import { compile, samplesIn } from '../support/samples.mjs'

const here = import.meta.dirname
const [{ code }] = samplesIn('docs/guides/testing.md')
const needsVitest = needsPackage(import.meta.url)

async function run(t, text, args) {
  // Below this package, where the sample's imports are found.
  const cwd = mkdtempSync(join(here, '.sample-'))
  t.after(() => rmSync(cwd, { recursive: true }))
  writeFileSync(join(cwd, 'notes.test.mts'), text)
  const env = { ...process.env, NODE_TEST_CONTEXT: undefined }
  return (await promisify(execFile)(process.execPath, args, { cwd, env })).stdout
}

test("the testing guide's sample compiles", needsVitest, () => {
  assert.equal(compile(new Map([[join(here, 'notes.test.mts'), code]])).faults, '')
})

test("the testing guide's sample passes in Vitest", needsVitest, async (t) => {
  const vitest = join(here, 'node_modules/vitest/vitest.mjs')
  const report = JSON.parse(await run(t, code, [vitest, 'run', '--reporter=json']))
  assert.deepEqual([report.numPassedTests, report.numTotalTests], [3, 3])
})

test("the testing guide's sample passes in node:test", needsVitest, async (t) => {
  const args = ['--import', 'tsx', '--test', '--test-reporter=tap', 'notes.test.mts']
  assert.match(await run(t, code.replace("'vitest'", "'node:test'"), args), /^# pass 3$/m)
})
