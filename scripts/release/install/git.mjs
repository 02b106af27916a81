import { copyFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { root, run } from '../../run.mjs'
import { ENTRIES_WITHOUT_PEERS, useInstalled } from '../entry-points.mjs'
import { NPM_VERSIONS, npmEnvironment, npmInstall, withPrograms } from '../installers.mjs'
import { createApp, scratchFolder } from '../scratch.mjs'
import { BINARY } from '../targets.mjs'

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

/**
 * Kept between runs, and apart from the checkout's own builds, whose sources may differ.
 * @param {NodeJS.ProcessEnv} env
 */
const compiling = (env) => ({ ...env, CARGO_TARGET_DIR: join(root, 'target/git-install') })

/**
 * With a `cargo` that only hands over the checkout's binary.
 * @param {NodeJS.ProcessEnv} env
 */
function precompiled(env) {
  const folder = scratchFolder()
  const library = join(folder, 'addon.so')
  copyFileSync(join(root, BINARY), library)
  const message = JSON.stringify({ target: { name: 'local_first_identity' }, filenames: [library] })
  const program = `#!/usr/bin/env node\nconsole.log(JSON.stringify(${message}))\n`
  writeFileSync(join(folder, 'cargo'), program, { mode: 0o755 })
  return withPrograms(folder, env)
}

export function checkGit() {
  const url = `git+${pathToFileURL(snapshotRepository()).href}`
  for (const version of NPM_VERSIONS) {
    // Compiling is the slow part, and the same under every npm, so only the newest does it.
    const withCargo = version === NPM_VERSIONS.at(-1) ? compiling : precompiled
    const env = withCargo(npmEnvironment(version))
    const app = createApp()
    writeFileSync(join(app, '.npmrc'), 'allow-git=root\n')
    npmInstall(app, [url], env)
    useInstalled(app, ENTRIES_WITHOUT_PEERS, env)
    console.log(`ok npm ${version}: installs from a git URL, mints and verifies`)
  }
}
