import { copyFileSync, renameSync } from 'node:fs'
import { run } from './run.mjs'

/**
 * Compiles the addon and puts it at `destination`.
 * @param {string} destination
 * @param {{ command: string, args: string[], finalFlags?: string[], env?: NodeJS.ProcessEnv }} [cargo]
 */
export function buildAddon(destination, cargo = { command: 'cargo', args: ['rustc'] }) {
  const addon = ['--locked', '--release', '--lib', '--crate-type=cdylib', '--features=node']
  const args = [...cargo.args, ...addon, '--message-format=json-render-diagnostics']
  if (cargo.finalFlags?.length) args.push('--', ...cargo.finalFlags)
  const messages = run(cargo.command, args, {
    env: { ...process.env, ...cargo.env },
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  })
  /** @type {{ target?: { name: string }, filenames?: string[] }[]} */
  const artifacts = messages
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  const library = artifacts
    .filter(({ target }) => target?.name === 'local_first_identity')
    .flatMap(({ filenames }) => filenames ?? [])
    .find((file) => /\.(so|dylib|dll)$/.test(file))
  if (!library) throw new Error('cargo built no shared library')

  // Writing over a library that a running process has mapped would crash that process.
  const staged = `${destination}.staged`
  copyFileSync(library, staged)
  renameSync(staged, destination)
}
