// The two ways in which packages reach the registry. Neither stores a token.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from '../run.mjs'
import { scratchFolder } from './scratch.mjs'
import { readManifest, targets } from './targets.mjs'
import { output, probe } from './tools.mjs'

/** @typedef {{ registry: string, env: NodeJS.ProcessEnv }} Destination */

export const PACKAGE_NAMES = [...targets.map((each) => each.packageName), readManifest(root).name]

const WORKFLOW = 'release.yml'
const FIRST_NPM_WITH_TRUST = '11.15.0'

/** @returns {Destination} the registry that this machine's npm uses */
export const usualDestination = () => ({
  registry: output('npm', ['config', 'get', 'registry']).trim(),
  env: process.env,
})

/**
 * @param {string} spec a package's name, with or without a version
 * @param {Destination} destination
 */
const isPublished = (spec, { registry }) =>
  probe('npm', ['view', spec, 'version', `--registry=${registry}`]).trim() !== ''

/** @param {Destination} destination */
function checkNpmVersion({ env }) {
  const version = output('npm', ['--version'], { env }).trim()
  if (version.localeCompare(FIRST_NPM_WITH_TRUST, 'en', { numeric: true }) >= 0) return
  throw new Error(`This needs npm ${FIRST_NPM_WITH_TRUST} or later, and found ${version}`)
}

/** @param {string} name */
function writePlaceholder(name) {
  const folder = scratchFolder()
  const description = 'Holds this name until the first release. It has no code.'
  const manifest = { name, version: '0.0.0', description, license: 'MIT' }
  writeFileSync(join(folder, 'package.json'), JSON.stringify(manifest))
  return folder
}

/**
 * Lets a repository's release workflow publish these packages. npm trusts a workflow only for a
 * package that exists, so a missing one is first published empty, as version 0.0.0. npm asks the
 * maintainer for their second factor on the terminal.
 * @param {string[]} names
 * @param {string} repository as `owner/name`
 * @param {Destination} destination
 */
export function createPackages(names, repository, destination) {
  checkNpmVersion(destination)
  /** @param {string[]} args */
  const npm = (...args) =>
    run('npm', [...args, `--registry=${destination.registry}`], { env: destination.env })
  const trust = [`--repository=${repository}`, `--file=${WORKFLOW}`, '--allow-publish', '--yes']

  for (const [index, name] of names.entries()) {
    try {
      if (!isPublished(name, destination)) npm('publish', writePlaceholder(name), '--loglevel=warn')
      npm('trust', 'github', name, ...trust)
    } catch (cause) {
      const resume = ['npm run release:create --', repository, ...names.slice(index)].join(' ')
      throw new Error(`Stopped at ${name}. To go on from there, run: ${resume}`, { cause })
    }
  }
}

/**
 * Publishes tarballs in order as the trusted workflow, and stops at the first failure. Those that
 * the registry holds already are left out, so that a release which broke off can be run again.
 * @param {import('./pack.mjs').Packed[]} packages
 * @param {Destination & { provenance: boolean }} destination
 */
export function publishPackages(packages, destination) {
  checkNpmVersion(destination)
  // npm's own answer would be a bare 404 or ENEEDAUTH, after some of the packages are out.
  const missing = packages.map(({ name }) => name).filter((name) => !isPublished(name, destination))
  if (missing.length > 0) {
    const remedy = 'A maintainer creates them with npm run release:create'
    throw new Error(`The registry shows no ${missing.join(', ')}. ${remedy}`)
  }

  for (const { name, version, tarball } of packages) {
    if (isPublished(`${name}@${version}`, destination)) {
      console.log(`${name}@${version} is published already`)
      continue
    }
    const flags = [
      `--registry=${destination.registry}`,
      `--tag=${version.includes('-') ? 'next' : 'latest'}`,
      `--provenance=${destination.provenance}`,
      '--access=public',
      '--loglevel=warn',
    ]
    run('npm', ['publish', tarball, ...flags], { env: destination.env })
  }
}
