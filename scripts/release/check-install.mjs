// Installs the package outside the checkout, from `npm pack` and from a git URL, and uses it.
// `pack` or `git` checks just that one.
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { root, run } from '../run.mjs'
import { ALL_ENTRIES, ENTRIES_WITHOUT_PEERS, PEERS, useInstalled } from './entry-points.mjs'
import { lintTarball } from './lint-tarball.mjs'
import { packFolder } from './pack.mjs'
import { createApp, scratchFolder } from './scratch.mjs'
import { BINARY } from './targets.mjs'

const INSTALL = ['install', '--no-audit', '--no-fund', '--loglevel=error']

/**
 * @param {string} spec
 * @param {string[]} flags
 */
function installAndUse(spec, flags) {
  const app = createApp()
  // Kept between runs, and apart from the checkout's own builds, whose sources may differ.
  const env = { ...process.env, CARGO_TARGET_DIR: join(root, 'target/git-install') }
  run('npm', [...INSTALL, ...flags, spec], { cwd: app, env })
  useInstalled(app, ENTRIES_WITHOUT_PEERS)
  run('npm', [...INSTALL, '--ignore-scripts', ...PEERS], { cwd: app, env })
  useInstalled(app, ALL_ENTRIES)
}

/** A new repository with the files as they are now, so that the check needs no commit or history. */
function snapshotRepository() {
  const repository = join(scratchFolder(), 'local-first-identity.git')
  run('git', ['init', '--quiet', '--bare', repository])
  const git = [`--git-dir=${repository}`, `--work-tree=${root}`]
  const settings = ['user.name=check', 'user.email=check@example.com', 'commit.gpgsign=false']
  run('git', [...git, 'add', '--all'])
  run('git', [...git, ...settings.flatMap((each) => ['-c', each]), 'commit', '-qm', 'Snapshot'])
  return repository
}

const checks = {
  pack() {
    const packed = packFolder(root, scratchFolder())
    lintTarball(packed, [BINARY])
    installAndUse(packed.tarball, ['--ignore-scripts'])
  },
  git: () => installAndUse(`git+${pathToFileURL(snapshotRepository()).href}`, []),
}

const only = process.argv[2]
if (only !== undefined && !Object.hasOwn(checks, only)) {
  throw new Error(`There is no check "${only}". The checks are pack and git`)
}
for (const [name, check] of Object.entries(checks)) {
  if (only !== undefined && only !== name) continue
  check()
  console.log(`ok ${name}: mints, verifies and loads ${ALL_ENTRIES.length} entry points both ways`)
}
