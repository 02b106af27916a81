import assert from 'node:assert/strict'
import { existsSync } from 'node:fs'
import { join, sep } from 'node:path'
import { test } from 'node:test'
import { filesUnder, testFiles } from '../../scripts/files.mjs'
import { root } from '../../scripts/run.mjs'
import { TESTS_OF, testsFor } from '../../scripts/test-folders.mjs'

const withSlashes = (paths) => paths.map((path) => path.replaceAll(sep, '/'))
const all = withSlashes(testFiles())

test('the quick check has tests for every source file', () => {
  const sources = withSlashes(['js', 'src'].flatMap(filesUnder)).filter((f) => !f.endsWith('.json'))
  assert.deepEqual(
    sources.filter((file) => testsFor(file, all).length === 0),
    [],
  )
})

test('its table names nothing that is gone', () => {
  for (const [source, tests] of Object.entries(TESTS_OF)) {
    assert.ok(existsSync(join(root, source)), source)
    for (const name of tests) {
      const forms = [name, `${name}.test.mjs`].map((form) => join(root, '__test__', form))
      assert.ok(forms.some(existsSync), name)
    }
  }
})

test('a path gets the tests of its own folder, and a folder those of its subfolders too', () => {
  const files = [
    'cli/a',
    'client/a',
    'client/session/a',
    'client/session/b',
    'issuer/a',
    'guards/a',
  ]
  const chosen = (path) =>
    testsFor(
      path,
      files.map((name) => `__test__/${name}.test.mjs`),
    ).map((file) => file.slice('__test__/'.length, -'.test.mjs'.length))

  assert.deepEqual(chosen('js/cli/main.ts'), ['cli/a'])
  assert.deepEqual(chosen('js/client/session'), ['client/session/a', 'client/session/b'])
  assert.deepEqual(chosen('js/server'), ['issuer/a', 'guards/a'])
  assert.deepEqual(chosen('__test__/client/session/a.test.mjs'), ['client/session/a'])
  assert.deepEqual(chosen('__test__/cli/run.mjs'), ['cli/a'])
  assert.deepEqual(chosen('LICENSE'), [])
})
