// Makes the tarballs of a release. They differ from `npm pack` in the checkout, which holds this
// machine's binary and names no platform package, so that it installs without any of them.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { root } from '../run.mjs'
import { hasCurrentModule } from '../wasm/module.mjs'
import { BINARY, readManifest, targets } from './targets.mjs'
import { output } from './tools.mjs'

/** @typedef {{ name: string, version: string, tarball: string, files: string[] }} Packed */

/** Provenance needs each manifest to name the repository whose workflow publishes it. */
function origin() {
  const { GITHUB_SERVER_URL: server, GITHUB_REPOSITORY: repository } = process.env
  if (!server || !repository) return {}
  return { repository: { type: 'git', url: `git+${server}/${repository}.git` } }
}

/** The version that every manifest holds. Throws if one differs, as the loader would later. */
export function releaseVersion() {
  const { version } = readManifest(root)
  const crate = /^version = "(.+)"/m.exec(readFileSync(join(root, 'Cargo.toml'), 'utf8'))?.[1]
  const others = [
    ['Cargo.toml', crate],
    ...targets.map(({ name, folder }) => [`npm/${name}`, readManifest(folder).version]),
  ]
  const differing = others.filter(([, other]) => other !== version).map(([where]) => where)
  if (differing.length === 0) return version
  throw new Error(`package.json has version ${version}, but these differ: ${differing.join(', ')}`)
}

/** The main package's manifest as it is published. */
export function releaseManifest() {
  const manifest = { ...readManifest(root), ...origin() }
  for (const field of ['scripts', 'devDependencies', 'prettier']) delete manifest[field]
  const version = releaseVersion()
  return {
    ...manifest,
    files: manifest.files.filter((/** @type {string} */ file) => !file.endsWith(BINARY)),
    optionalDependencies: Object.fromEntries(targets.map((each) => [each.packageName, version])),
  }
}

/**
 * Packs a folder as it is. No script is run, except that npm 10 always runs `prepare`.
 * @param {string} folder
 * @param {string} destination
 * @param {NodeJS.ProcessEnv} [env]
 * @returns {Packed}
 */
export function packFolder(folder, destination, env = process.env) {
  const quiet = ['--ignore-scripts', '--foreground-scripts=false']
  const args = ['pack', '--json', ...quiet, `--pack-destination=${destination}`]
  // A list up to npm 11, and from npm 12 an object with the package's name as its key.
  const [report] = Object.values(JSON.parse(output('npm', args, { cwd: folder, env })))
  /** @type {{ name: string, version: string, filename: string, files: { path: string }[] }} */
  const { name, version, filename, files } = report
  const tarball = join(destination, filename)
  return { name, version, tarball, files: files.map(({ path }) => path) }
}

/**
 * Writes the main package, as it is published, into a new folder.
 * @param {string} folder
 */
export function stageMain(folder) {
  const manifest = releaseManifest()
  const listed = manifest.files.filter((/** @type {string} */ file) => !file.startsWith('!'))
  const readme = existsSync(join(root, 'README.md')) ? ['README.md'] : []
  for (const file of [...listed, ...readme, 'LICENSE']) {
    cpSync(join(root, file), join(folder, file), { recursive: true })
  }
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
}

/**
 * Writes a platform package, as it is published, into a new folder.
 * @param {import('./targets.mjs').Target} target
 * @param {string} folder
 */
export function stagePlatform(target, folder) {
  const manifest = { ...readManifest(target.folder), ...origin() }
  mkdirSync(folder, { recursive: true })
  cpSync(target.binary, join(folder, BINARY))
  cpSync(join(root, 'LICENSE'), join(folder, 'LICENSE'))
  const note = 'Install `local-first-identity` instead: it brings this package where it fits.'
  writeFileSync(join(folder, 'README.md'), `${manifest.description}.\n\n${note}\n`)
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`)
}

/**
 * Packs all nine packages into `destination`.
 * @param {string} destination
 */
export function packRelease(destination) {
  if (!hasCurrentModule() || !existsSync(join(root, 'dist/edge/core.wasm'))) {
    throw new Error('A release holds the WebAssembly module; run npm run build:wasm')
  }
  const platforms = targets.map((target) => {
    stagePlatform(target, join(destination, target.name))
    return packFolder(join(destination, target.name), destination)
  })
  stageMain(join(destination, 'main'))
  return { platforms, main: packFolder(join(destination, 'main'), destination) }
}
