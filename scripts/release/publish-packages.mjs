import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { run } from '../run.mjs'
import { scratchFolder } from './scratch.mjs'
import { probe } from './tools.mjs'

/** @param {string} registry */
function tokenSettings(registry) {
  const file = join(scratchFolder(), 'npmrc')
  // npm fills in the variable, so the token is never written down.
  writeFileSync(file, `${registry.replace(/^https?:/, '')}:_authToken=\${NPM_TOKEN}\n`)
  return file
}

/**
 * Publishes tarballs in order, and stops at the first failure. Those that the registry holds
 * already are left out, so that a release which broke off can be run again.
 * @param {import('./pack.mjs').Packed[]} packages
 * @param {object} to
 * @param {string} to.registry
 * @param {string} [to.token] without one, npm signs in as a trusted publisher
 * @param {boolean} to.provenance
 */
export function publishPackages(packages, { registry, token, provenance }) {
  for (const { name, version, tarball } of packages) {
    const held = probe('npm', ['view', `${name}@${version}`, 'version', `--registry=${registry}`])
    if (held.trim() === version) {
      console.log(`${name}@${version} is published already`)
      continue
    }
    const flags = [
      `--registry=${registry}`,
      `--tag=${version.includes('-') ? 'next' : 'latest'}`,
      `--provenance=${provenance}`,
      '--access=public',
      '--loglevel=warn',
    ]
    if (token) flags.push(`--userconfig=${tokenSettings(registry)}`)
    run('npm', ['publish', tarball, ...flags], { env: { ...process.env, NPM_TOKEN: token } })
  }
}
