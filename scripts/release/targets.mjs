// The platforms that get a prebuilt binary. Each is described once, by its manifest in npm/.
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../run.mjs'

export const BINARY = 'local-first-identity.node'

/**
 * @typedef {object} Target
 * @property {string} name such as `linux-x64-gnu`
 * @property {string} packageName
 * @property {'linux' | 'darwin' | 'win32'} os
 * @property {'x64' | 'arm64'} cpu
 * @property {'glibc' | 'musl'} [libc]
 * @property {string} folder its package in the checkout
 * @property {string} binary where its build lands
 */

/** @param {string} folder */
export const readManifest = (folder) =>
  JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))

/** @type {Target[]} */
export const targets = readdirSync(join(root, 'npm'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => {
    const folder = join(root, 'npm', name)
    const { name: packageName, os, cpu, libc } = readManifest(folder)
    const binary = join(folder, BINARY)
    return { name, packageName, os: os[0], cpu: cpu[0], libc: libc?.[0], folder, binary }
  })

/**
 * The targets with these names, or all of them for no names.
 * @param {string[]} names
 */
export function selectTargets(names) {
  if (names.length === 0) return targets
  return names.map((name) => {
    const target = targets.find((known) => known.name === name)
    if (target) return target
    const known = targets.map((each) => each.name).join(', ')
    throw new Error(`There is no target "${name}". The targets are ${known}`)
  })
}

/** The target that this Node runs. */
export function hostTarget() {
  const report = /** @type {{ header: { glibcVersionRuntime?: string } }} */ (
    process.report.getReport()
  )
  const libc = report.header.glibcVersionRuntime ? 'glibc' : 'musl'
  const target = targets.find(
    (each) =>
      each.os === process.platform && each.cpu === process.arch && (each.libc ?? libc) === libc,
  )
  if (!target) throw new Error(`No target fits ${process.platform} ${process.arch}`)
  return target
}
