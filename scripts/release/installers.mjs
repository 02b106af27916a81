// The package managers that users have, each from the registry.
import { symlinkSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { run } from '../run.mjs'
import { scratchFolder } from './scratch.mjs'
import { npmTools, output } from './tools.mjs'

export const NPM_VERSIONS = /** @type {const} */ (['10.9.11', '11.19.1', '12.2.3'])

/** `npm run` hands its own settings down, and they would outrank an app's. */
export const userEnvironment = () =>
  Object.fromEntries(Object.entries(process.env).filter(([key]) => !key.startsWith('npm_')))

export const pnpmProgram = () => join(npmTools(['pnpm@10.34.9']), 'pnpm/bin/pnpm.cjs')

/**
 * `env`, with a folder put first on its path.
 * @param {string} folder
 * @param {NodeJS.ProcessEnv} env
 * @returns {NodeJS.ProcessEnv}
 */
export const withPrograms = (folder, env) => ({ ...env, PATH: folder + delimiter + env.PATH })

/** npm 12 does not run on Node 20. */
function newerNode() {
  const name = `node-${process.platform}-${process.arch}`
  return join(npmTools([`${name}@24.24.0`]), name, 'bin/node')
}

/**
 * An environment in which `npm` is this version.
 * @param {(typeof NPM_VERSIONS)[number]} version
 */
export function npmEnvironment(version) {
  const folder = scratchFolder()
  symlinkSync(join(npmTools([`npm@${version}`]), 'npm/bin/npm-cli.js'), join(folder, 'npm'))
  symlinkSync(parseInt(version) < 12 ? process.execPath : newerNode(), join(folder, 'node'))
  // npm looks for the machine's settings, such as its registry, beside the Node that runs it.
  const settings = { npm_config_globalconfig: machineSettings() }
  return withPrograms(folder, { ...userEnvironment(), ...settings })
}

const machineSettings = () => output('npm', ['config', 'get', 'globalconfig']).trim()

/**
 * @param {string} app
 * @param {string[]} args
 * @param {NodeJS.ProcessEnv} [env]
 */
export function npmInstall(app, args, env = userEnvironment()) {
  const quiet = ['--no-audit', '--no-fund', '--loglevel=error', '--prefer-offline']
  run('npm', ['install', ...quiet, ...args], {
    cwd: app,
    env,
    stdio: ['ignore', 'ignore', 'inherit'],
  })
}
