// node scripts/extras.mjs [folder…]
// Installs what is too heavy for `npm start`: the private packages under bench and __test__.
// With arguments it installs only those.
import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { installDependencies } from './dependencies.mjs'
import { filesUnder } from './files.mjs'
import { root, run } from './run.mjs'
import { linkCheckout, linkForTests } from './test-links.mjs'

const SQLITE = join(root, '__test__/support/sqlite/node_modules/better-sqlite3')

function buildSqlite() {
  if (!existsSync(join(SQLITE, 'build/Release/better_sqlite3.node'))) {
    // Unoptimized, it compiles several times as fast.
    const env = { ...process.env, CFLAGS: '-O0 -w', CXXFLAGS: '-O0 -w', JOBS: 'max' }
    run('npm', ['run', 'build-release'], {
      cwd: SQLITE,
      env,
      stdio: ['ignore', 'ignore', 'inherit'],
    })
  }
  linkForTests('better-sqlite3', SQLITE)
}

const packages = ['bench', '__test__']
  .flatMap(filesUnder)
  .filter((file) => basename(file) === 'package.json')
  .map(dirname)
const asked = process.argv.slice(2)

linkCheckout()
for (const folder of asked.length > 0 ? asked : packages) {
  installDependencies(folder)
  if (join(root, folder, 'node_modules/better-sqlite3') === SQLITE) buildSqlite()
}
