// The workflow's last step. Platform packages go first, so that the main one never lacks a binary.
import { inspect } from './inspect.mjs'
import { packRelease, releaseVersion } from './pack.mjs'
import { publishPackages, usualDestination } from './publish-packages.mjs'
import { scratchFolder } from './scratch.mjs'
import { targets } from './targets.mjs'

const tag = `v${releaseVersion()}`
if (process.env.GITHUB_REF !== `refs/tags/${tag}`) {
  throw new Error(
    `Only the workflow publishes, for the tag ${tag}. To try a release here: npm run release:rehearse`,
  )
}

targets.forEach(inspect)
const { platforms, main } = packRelease(scratchFolder())
publishPackages([...platforms, main], { ...usualDestination(), provenance: true })
