// The workflow's last step. Platform packages go first, so that the main one never lacks a binary.
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { inspect } from './inspect.mjs'
import { packRelease, releaseVersion } from './pack.mjs'
import { publishPackages } from './publish-packages.mjs'
import { scratchFolder } from './scratch.mjs'
import { targets } from './targets.mjs'
import { output } from './tools.mjs'

/** Without a token, npm signs in as a trusted publisher, which needs the packages to exist. */
function tokenFlags() {
  if (!process.env.NPM_TOKEN) return []
  const registry = output('npm', ['config', 'get', 'registry']).trim()
  const settings = join(scratchFolder(), 'npmrc')
  // npm fills in the variable, so the token is never written down.
  writeFileSync(settings, `${registry.replace(/^https?:/, '')}:_authToken=\${NPM_TOKEN}\n`)
  return [`--userconfig=${settings}`]
}

const tag = `v${releaseVersion()}`
if (process.env.GITHUB_REF !== `refs/tags/${tag}`) {
  throw new Error(
    `Only the workflow publishes, for the tag ${tag}. To try a release here: npm run release:rehearse`,
  )
}

targets.forEach(inspect)
const { platforms, main } = packRelease(scratchFolder())
publishPackages([...platforms, main], tokenFlags(), ['--provenance'])
