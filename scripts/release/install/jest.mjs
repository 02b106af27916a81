import { run } from '../../run.mjs'
import { ALL_ENTRIES, PEERS } from '../entry-points.mjs'
import { NPM_VERSIONS, npmEnvironment, npmInstall } from '../installers.mjs'
import { createApp } from '../scratch.mjs'

const JEST = ['jest@30.5.2', 'jest-environment-jsdom@30.5.2']

/** @param {import('../pack.mjs').Packed} packed */
export function checkJest({ tarball }) {
  const app = createApp('jest')
  const react = PEERS.filter((peer) => peer.startsWith('react@'))
  npmInstall(app, ['--ignore-scripts', ...JEST, ...react])
  for (const version of NPM_VERSIONS) {
    npmInstall(app, ['--ignore-scripts', '--dry-run', tarball], npmEnvironment(version))
  }
  npmInstall(app, ['--ignore-scripts', tarball])

  // BetterAuth itself is ES modules only.
  const entries = ALL_ENTRIES.filter((entry) => !entry.endsWith('/better-auth'))
  const args = ['node_modules/jest/bin/jest.js', '--runInBand', '--no-cache', '--no-watchman']
  const env = { ...process.env, ENTRIES: entries.join(' ') }
  run(process.execPath, [...args, '--testRegex=\\.spec\\.cjs$'], { cwd: app, env })
  console.log(`ok Jest on Node ${process.version}: installs beside it, and loads with no set-up`)
}
