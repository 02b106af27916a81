import { existsSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.mjs'

/**
 * Installs what the package in `folder` depends on, unless that is up to date. Runs no install script.
 * @param {string} folder relative to the checkout
 */
export function installDependencies(folder) {
  const cwd = join(root, folder)
  /** @param {string} file */
  const modifiedAt = (file) => statSync(join(cwd, file), { throwIfNoEntry: false })?.mtimeMs ?? 0
  const locked = existsSync(join(cwd, 'package-lock.json'))
  const list = locked ? 'package-lock.json' : 'package.json'
  if (modifiedAt('node_modules/.package-lock.json') >= modifiedAt(list)) return
  const flags = ['--ignore-scripts', '--include=dev', '--prefer-offline', '--no-audit', '--no-fund']
  run('npm', [locked ? 'ci' : 'install', ...flags], { cwd })
}
