// node scripts/extras.mjs [folder … sqlite]
// Installs what is too heavy for `npm start`: the benchmark's peers, each private package under
// __test__, and better-sqlite3's addon. With arguments it installs only those.
import { existsSync, mkdirSync, rmSync, symlinkSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { installDependencies } from './dependencies.mjs'
import { filesUnder } from './files.mjs'
import { root, run } from './run.mjs'

/** A package can import itself by name, but not from below another package.json. */
function linkCheckoutForTests() {
  const link = join(root, '__test__/node_modules/local-first-identity')
  if (existsSync(link)) return
  mkdirSync(dirname(link), { recursive: true })
  rmSync(link, { force: true })
  symlinkSync('../..', link, 'junction')
}

function buildSqlite() {
  if (existsSync(join(root, 'node_modules/better-sqlite3/build/Release/better_sqlite3.node')))
    return
  const env = { ...process.env, npm_config_build_from_source: 'true', JOBS: 'max' }
  run('npm', ['run', 'install'], { cwd: join(root, 'node_modules/better-sqlite3'), env })
}

const packages = ['bench', '__test__']
  .flatMap(filesUnder)
  .filter((file) => basename(file) === 'package.json')
  .map(dirname)
const asked = process.argv.slice(2)

linkCheckoutForTests()
for (const extra of asked.length > 0 ? asked : [...packages, 'sqlite']) {
  if (extra === 'sqlite') buildSqlite()
  else installDependencies(extra)
}
