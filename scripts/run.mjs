import { spawnSync } from 'node:child_process'
import { fileURLToPath } from 'node:url'

export const root = fileURLToPath(new URL('..', import.meta.url))

/**
 * Runs a command in the checkout, and throws unless it succeeds.
 * @param {string} command
 * @param {string[]} args
 * @param {import('node:child_process').SpawnSyncOptions} [options]
 * @returns {string} its standard output, where `options.stdio` pipes it
 */
export function run(command, args, options = {}) {
  // On Windows npm is a batch file, which only a shell can start.
  const shell = process.platform === 'win32' && command === 'npm'
  const child = spawnSync(command, args, { cwd: root, stdio: 'inherit', shell, ...options })
  if (child.error) throw new Error(`Could not start ${command}`, { cause: child.error })
  if (child.status !== 0) {
    throw new Error(`${command} ${args.join(' ')} ended with ${child.status ?? child.signal}`)
  }
  return String(child.stdout ?? '')
}
