import { run } from '../run.mjs'
import { probe } from './tools.mjs'

/**
 * Publishes tarballs in order, and stops at the first failure. Those that the registry holds
 * already are left out, so that a release which broke off can be run again.
 * @param {import('./pack.mjs').Packed[]} packages
 * @param {string[]} registryFlags
 * @param {string[]} [publishFlags]
 */
export function publishPackages(packages, registryFlags, publishFlags = []) {
  for (const { name, version, tarball } of packages) {
    const held = probe('npm', ['view', `${name}@${version}`, 'version', ...registryFlags])
    if (held.trim() === version) {
      console.log(`${name}@${version} is published already`)
      continue
    }
    const tag = version.includes('-') ? 'next' : 'latest'
    const flags = ['--access=public', `--tag=${tag}`, '--loglevel=warn']
    run('npm', ['publish', tarball, ...flags, ...registryFlags, ...publishFlags])
  }
}
