// npm run check -- [path…]
// Lints these files or folders and runs their tests. With no path it takes what isn't committed.
import { existsSync } from 'node:fs'
import { join, relative, resolve, sep } from 'node:path'
import { testFiles } from './files.mjs'
import { root, run } from './run.mjs'
import { isWithin, testsFor } from './test-folders.mjs'

const withSlashes = (/** @type {string} */ path) => path.replaceAll(sep, '/')
const node = (/** @type {string[]} */ ...args) => run(process.execPath, args)

function uncommittedFiles() {
  const git = (/** @type {string[]} */ ...args) => run('git', args, { stdio: 'pipe' }).split('\0')
  return [
    ...git('diff', '-z', '--name-only', '--diff-filter=d', 'HEAD'),
    ...git('ls-files', '-z', '--others', '--exclude-standard'),
  ].filter(Boolean)
}

// npm starts a script in the checkout, wherever it was called from.
const asked = process.argv.slice(2).map((path) => resolve(process.env.INIT_CWD ?? '.', path))
const paths =
  asked.length > 0 ? asked.map((path) => relative(root, path) || '.') : uncommittedFiles()
if (paths.length === 0) throw new Error('Everything is committed. Name a file or folder to check')
const missing = paths.find((path) => !existsSync(join(root, path)))
if (missing !== undefined) throw new Error(`There is no ${missing}`)

const mayMatchNothing = '--no-error-on-unmatched-pattern'
node('node_modules/eslint/bin/eslint.js', mayMatchNothing, '--no-warn-ignored', ...paths)
node(
  'node_modules/prettier/bin/prettier.cjs',
  mayMatchNothing,
  '--ignore-unknown',
  '--check',
  ...paths,
)

const changed = paths.map(withSlashes)
const RUST = ['src', 'tests', 'Cargo.toml', 'Cargo.lock']
if (changed.some((path) => RUST.some((folder) => isWithin(path, folder)))) {
  run('cargo', ['fmt', '--check'])
  run('cargo', ['test', '--locked'])
}

const all = testFiles().map(withSlashes)
const tests = new Set(changed.flatMap((path) => testsFor(path, all)))
if (tests.size > 0) node('scripts/test.mjs', ...tests)
else console.log('No Node tests belong to these paths. npm test runs them all')
