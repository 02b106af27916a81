// The maintainer's and the workflow's steps of a first release, with the real npm on loopback.
import assert from 'node:assert/strict'
import { randomUUID } from 'node:crypto'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../run.mjs'
import { NPM_VERSIONS, npmEnvironment } from './installers.mjs'
import { createPackages, PACKAGE_NAMES, publishPackages } from './publish-packages.mjs'
import { scratchFolder } from './scratch.mjs'
import { withServer } from './server.mjs'

const REPOSITORY = 'example/local-first-identity'

/**
 * An npm that has these settings, and none of this machine's logins.
 * @param {string} settings
 * @param {NodeJS.ProcessEnv} [variables]
 */
function npmWith(settings, variables) {
  const file = join(scratchFolder(), 'npmrc')
  writeFileSync(file, `update-notifier=false\n${settings}`)
  // Within a real workflow, npm would otherwise ask GitHub for an identity token.
  const outsideGitHub = { GITHUB_ACTIONS: undefined, npm_config_userconfig: file }
  return { ...npmEnvironment(NPM_VERSIONS[2]), ...outsideGitHub, ...variables }
}

/** @type {(registry: string, repository: string) => Parameters<typeof publishPackages>[1]} */
function asWorkflowOf(registry, repository) {
  const NPM_ID_TOKEN = JSON.stringify({ repository, workflow_ref: { file: 'release.yml' } })
  // Provenance would be signed by Sigstore's real servers.
  return { registry, env: npmWith('', { GITHUB_ACTIONS: 'true', NPM_ID_TOKEN }), provenance: false }
}

/**
 * Publishes the packages to a Verdaccio that has none of them yet.
 * @param {import('./pack.mjs').Packed[]} packages
 * @param {string} verdaccio its address
 */
export function rehearsePublishing(packages, verdaccio) {
  const login = randomUUID()
  const standIn = 'scripts/release/trust-stand-in.mjs'
  return withServer(
    (port) => ({ cwd: root, args: [standIn, String(port), verdaccio, login] }),
    async (registry) => {
      const workflow = asWorkflowOf(registry, REPOSITORY)
      assert.throws(() => publishPackages(packages, workflow), /npm run release:create/)
      console.log('ok the workflow publishes nothing before the packages exist')

      const env = npmWith(`${registry.replace('http:', '')}:_authToken=${login}`)
      createPackages(PACKAGE_NAMES, REPOSITORY, { registry, env })

      const fork = asWorkflowOf(registry, 'another/fork')
      assert.throws(() => publishPackages(packages, fork), /npm publish .* ended with 1/)
      console.log("ok another repository's workflow is refused")

      publishPackages(packages.slice(0, 1), workflow)
      // As after a release that broke off: the first package is there already.
      publishPackages(packages, workflow)
      console.log(`ok the workflow publishes ${packages.length} packages with no stored token`)
    },
  )
}
