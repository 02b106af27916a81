import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import { test } from 'node:test'
import { filesUnder } from '../../scripts/files.mjs'
import { root } from '../../scripts/run.mjs'

const LOCK = 'package-lock.json'
const nested = ['__test__', 'bench', 'examples'].flatMap(filesUnder)

const entriesOf = (file) =>
  Object.entries(JSON.parse(readFileSync(join(root, file), 'utf8')).packages).filter(
    ([path, { link, inBundle }]) => path.includes('node_modules/') && !link && !inBundle,
  )
const pathsWhere = (file, holds) =>
  entriesOf(file).flatMap(([path, entry]) => (holds(entry) ? path : []))

for (const file of [LOCK, ...nested.filter((each) => basename(each) === LOCK)]) {
  test(`${file} has a hash for every package, and names no registry`, () => {
    assert.deepEqual(
      pathsWhere(file, ({ integrity }) => !integrity),
      [],
    )
    const remedy = 'run npm install --omit-lockfile-registry-resolved'
    assert.deepEqual(
      pathsWhere(file, ({ resolved }) => resolved),
      [],
      remedy,
    )
  })
}

// npm 10 runs the install script of each development dependency, and can't be told not to.
test('an install from git builds no other package', () => {
  const withScripts = pathsWhere(
    LOCK,
    ({ hasInstallScript, optional }) => hasInstallScript && !optional,
  )
  assert.deepEqual(withScripts, ['node_modules/esbuild'])
})
