// Installs heavy tools on demand, so that an ordinary `npm install` stays small.
import { spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from '../run.mjs'

/**
 * Runs a command and gives what it printed.
 * @type {typeof run}
 */
export const output = (command, args, options) =>
  run(command, args, { stdio: ['ignore', 'pipe', 'inherit'], maxBuffer: Infinity, ...options })

/**
 * What a command prints, or nothing where it fails or is missing.
 * @param {string} command
 * @param {string[]} args
 */
export const probe = (command, args) => spawnSync(command, args, { encoding: 'utf8' }).stdout ?? ''

/**
 * A folder in target/tools that `fill` has filled, now or in an earlier run.
 * @param {string} name says what it holds, versions included
 * @param {(folder: string) => void} fill
 */
export function toolFolder(name, fill) {
  const folder = join(root, 'target/tools', name.replace(/[^\w.+-]+/g, '_'))
  const done = join(folder, '.complete')
  if (!existsSync(done)) {
    rmSync(folder, { recursive: true, force: true })
    mkdirSync(folder, { recursive: true })
    fill(folder)
    writeFileSync(done, '')
  }
  return folder
}

/**
 * Installs npm packages without running their scripts, and gives their node_modules folder.
 * @param {string[]} specs
 * @param {string[]} [flags]
 */
export function npmTools(specs, flags = []) {
  const folder = toolFolder(specs.join('+'), (cwd) => {
    writeFileSync(join(cwd, 'package.json'), '{ "private": true }\n')
    const quiet = ['--no-audit', '--no-fund', '--loglevel=error']
    run('npm', ['install', '--ignore-scripts', ...quiet, ...flags, ...specs], { cwd })
  })
  return join(folder, 'node_modules')
}

/**
 * Unpacks Python wheels, and gives their folder.
 * @param {string[]} specs
 * @param {string} [platform] a wheel tag, for another system's wheels
 */
export function pipTools(specs, platform) {
  return toolFolder([...specs, platform ?? 'host'].join('+'), (folder) => {
    const flags = [
      '--quiet',
      '--disable-pip-version-check',
      '--root-user-action=ignore',
      '--only-binary=:all:',
      '--no-deps',
    ]
    if (platform) flags.push(`--platform=${platform}`)
    run('python3', ['-m', 'pip', 'install', ...flags, `--target=${folder}`, ...specs])
  })
}

/** @param {string[]} args */
function aptGet(args) {
  const command = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args]
  if (process.getuid?.() === 0) run('env', command)
  else run('sudo', command)
}

let listsAreFresh = false
function updateAptLists() {
  if (!listsAreFresh) aptGet(['update'])
  listsAreFresh = true
}

/** @param {string} name */
const isInstalled = (name) => probe('dpkg-query', ['-Wf', '${Status}', name]).endsWith(' installed')

/**
 * Whether this is a system with apt, and apt has the package.
 * @param {string} name
 */
export function aptOffers(name) {
  if (isInstalled(name)) return true
  if (!probe('apt-get', ['--version'])) return false
  updateAptLists()
  return probe('apt-cache', ['show', name]) !== ''
}

/** @param {string[]} names */
export function aptInstall(names) {
  const missing = names.filter((name) => !isInstalled(name))
  if (missing.length === 0) return
  updateAptLists()
  aptGet(['install', '--yes', '--no-install-recommends', ...missing])
}
