// Installs the package outside the checkout, as users do, and uses it. Arguments name the checks
// to run. With none it runs all but `git`, which compiles everything again.
import { root } from '../run.mjs'
import { checkBundles } from './install/bundle.mjs'
import { checkShop, checkTutorial } from './install/driven-apps.mjs'
import { checkGit } from './install/git.mjs'
import { checkJest } from './install/jest.mjs'
import { checkPack } from './install/pack.mjs'
import { checkPeers } from './install/peers.mjs'
import { packFolder } from './pack.mjs'
import { scratchFolder } from './scratch.mjs'

/** @type {Record<string, (packed: import('./pack.mjs').Packed) => void | Promise<void>>} */
const checks = {
  shop: checkShop,
  tutorial: checkTutorial,
  pack: checkPack,
  peers: checkPeers,
  jest: checkJest,
  bundle: checkBundles,
  git: checkGit,
}

const all = Object.keys(checks)
const asked = process.argv.slice(2)
const unknown = asked.find((name) => !all.includes(name))
if (unknown !== undefined) {
  throw new Error(`There is no check "${unknown}". The checks are ${all.join(', ')}`)
}

const packed = packFolder(root, scratchFolder())
const chosen = all.filter((name) => (asked.length > 0 ? asked.includes(name) : name !== 'git'))
// The first two only start a process, which then runs beside the other checks.
const results = await Promise.allSettled(chosen.map(async (name) => checks[name]?.(packed)))
const failures = results.flatMap((result) => (result.status === 'rejected' ? [result.reason] : []))
if (failures.length > 0) throw new AggregateError(failures, 'An install check failed')
