// The workflow's last step. Platform packages go first, so that the main one never lacks a binary.
import { inspect } from './inspect.mjs'
import { packRelease, releaseVersion } from './pack.mjs'
import { publishPackages } from './publish-packages.mjs'
import { scratchFolder } from './scratch.mjs'
import { targets } from './targets.mjs'
import { output } from './tools.mjs'

const tag = `v${releaseVersion()}`
if (process.env.GITHUB_REF !== `refs/tags/${tag}`) {
  throw new Error(
    `Only the workflow publishes, for the tag ${tag}. To try a release here: npm run release:rehearse`,
  )
}

targets.forEach(inspect)
const { platforms, main } = packRelease(scratchFolder())
const registry = output('npm', ['config', 'get', 'registry']).trim()
publishPackages([...platforms, main], { registry, token: process.env.NPM_TOKEN, provenance: true })
