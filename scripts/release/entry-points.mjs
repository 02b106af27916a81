import { join } from 'node:path'
import { root, run } from '../run.mjs'
import { readManifest } from './targets.mjs'

const manifest = readManifest(root)

/** @type {(subpath: string) => string} */
const specifier = (subpath) => manifest.name + subpath.slice(1)

export const ALL_ENTRIES = Object.keys(manifest.exports)
  .filter((subpath) => subpath !== './package.json')
  .map(specifier)

export const PEER_NAMES = Object.keys(manifest.peerDependenciesMeta)

/** All but those named after a peer, as `/hono` and `/better-auth/client` are. */
export const ENTRIES_WITHOUT_PEERS = ALL_ENTRIES.filter(
  (entry) => !PEER_NAMES.includes(entry.split('/')[1] ?? ''),
)

/** The optional peers, in the versions that the tests use. */
export const PEERS = PEER_NAMES.map(
  (name) => `${name}@${readManifest(join(root, 'node_modules', name)).version}`,
)

/**
 * Mints and verifies in an app, loads the entries both ways, and runs the command-line tool.
 * @param {string} app
 * @param {string[]} entries
 * @param {NodeJS.ProcessEnv} [env]
 */
export function useInstalled(app, entries, env = process.env) {
  run(process.execPath, ['entries.mjs', ...entries], { cwd: app, env })
  const tool = join(app, 'node_modules/.bin', manifest.name)
  run(tool, ['--help'], { cwd: app, env, stdio: ['ignore', 'ignore', 'inherit'] })
}
