// A whole release, against a registry on loopback: builds any binary that is missing, publishes
// all nine packages, and installs them as a user without Rust would.
import assert from 'node:assert/strict'
import { existsSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from '../run.mjs'
import { ENTRIES_WITHOUT_PEERS, useInstalled } from './entry-points.mjs'
import { inspect } from './inspect.mjs'
import { pnpmProgram } from './installers.mjs'
import { lintTarball } from './lint-tarball.mjs'
import { packRelease } from './pack.mjs'
import { rehearsePublishing } from './rehearse-publishing.mjs'
import { createApp, scratchFolder } from './scratch.mjs'
import { hostTarget, readManifest, targets } from './targets.mjs'
import { output } from './tools.mjs'
import { withRegistry } from './verdaccio.mjs'

/** @typedef {import('./verdaccio.mjs').Registry} Registry */

const { name, dependencies } = readManifest(root)
const which = (/** @type {string} */ tool) => output('sh', ['-c', `command -v ${tool}`]).trim()

/** An environment whose path has no Rust and no compiler: just what the installers' shims call. */
function bareEnvironment() {
  const folder = scratchFolder()
  symlinkSync(process.execPath, join(folder, 'node'))
  symlinkSync(pnpmProgram(), join(folder, 'pnpm'))
  for (const tool of ['npm', 'sh', 'sed', 'dirname', 'uname']) {
    symlinkSync(which(tool), join(folder, tool))
  }
  // `npm run` hands its own settings down, and they would outrank the app's.
  const inherited = Object.entries(process.env).filter(([key]) => !/^npm_/i.test(key))
  return { ...Object.fromEntries(inherited), PATH: folder }
}

/**
 * Installs into a new app, and checks which platform packages were downloaded for it.
 * @param {Registry} registry
 * @param {string[]} command
 * @param {import('./targets.mjs').Target} target the only one expected
 */
function install(registry, [installer = '', ...args], target) {
  const app = createApp()
  const usual = output('npm', ['config', 'get', 'registry']).trim()
  const scopes = new Set(Object.keys(dependencies).map((each) => each.split('/')[0]))
  const settings = [
    `registry=${registry.url}`,
    ...Array.from(scopes, (scope) => `${scope}:registry=${usual}`),
    'replace-registry-host=never',
    'update-notifier=false',
  ]
  writeFileSync(join(app, '.npmrc'), settings.join('\n'))

  const before = registry.downloads().length
  run(installer, [...args, '--ignore-scripts', name], { cwd: app, env })
  const downloaded = [...new Set(registry.downloads().slice(before))].sort()
  assert.deepEqual(downloaded, [name, target.packageName])
  return app
}

const npmInstall = () => ['npm', 'install', '--no-audit', '--no-fund', `--cache=${scratchFolder()}`]
const pnpmAdd = () => [
  'pnpm',
  'add',
  '--reporter=silent',
  `--store-dir=${scratchFolder()}`,
  `--cache-dir=${scratchFolder()}`,
]

/** @param {import('./targets.mjs').Target} target */
const systemFlags = ({ os, cpu, libc }) => [
  `--os=${os}`,
  `--cpu=${cpu}`,
  ...(libc ? [`--libc=${libc}`] : []),
]

const missing = targets.filter(({ binary }) => !existsSync(binary)).map((target) => target.name)
if (missing.length > 0) run(process.execPath, ['scripts/release/build.mjs', ...missing])
targets.forEach(inspect)
run(process.execPath, ['scripts/build.mjs', 'js'])
run(process.execPath, ['scripts/wasm/build.mjs'])

const { platforms, main } = packRelease(scratchFolder())
lintTarball(main)
const env = bareEnvironment()

await withRegistry(async (registry) => {
  await rehearsePublishing([...platforms, main], registry.url)

  for (const command of [npmInstall(), pnpmAdd()]) {
    useInstalled(install(registry, command, hostTarget()), ENTRIES_WITHOUT_PEERS, env)
    console.log(`ok ${command[0]}: downloads only ${hostTarget().name}, mints and verifies`)
  }

  for (const target of targets) {
    const app = install(registry, [...npmInstall(), ...systemFlags(target)], target)
    console.log(`ok npm ${systemFlags(target).join(' ')}: downloads only ${target.name}`)

    if (target.name !== 'win32-x64') continue
    const [npm = '', ...args] = npmInstall()
    run(npm, [...args, '--include=optional', ...systemFlags(hostTarget())], { cwd: app, env })
    useInstalled(app, [], env)
    console.log("ok npm: the loader's remedy mends an install from another system")
  }
})
