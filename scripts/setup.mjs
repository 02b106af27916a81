// Installs and builds whatever is missing or out of date, so that a fresh clone needs one command.
import { statSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.mjs'

/** @param {string} file */
const modifiedAt = (file) => statSync(join(root, file), { throwIfNoEntry: false })?.mtimeMs ?? 0

if (modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
  run('npm', ['ci', '--ignore-scripts', '--include=dev'])
}
await import('./build.mjs')
