// Builds the addon for this machine and the TypeScript. `addon` or `js` builds just that half.
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buildAddon } from './addon.mjs'
import { root, run } from './run.mjs'

async function buildTypeScript() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  run(process.execPath, [tsc, '-p', 'js/tsconfig.json'])
  run(process.execPath, [tsc, '-p', 'js/tsconfig.esm.json'])
  const manifest = { type: 'module', sideEffects: false }
  writeFileSync(join(root, 'dist/esm/package.json'), `${JSON.stringify(manifest)}\n`)
  // Loaded late, since building only the addon needs no node_modules.
  const { bundleLibraries } = await import('./bundle-libraries.mjs')
  await bundleLibraries()
  const { bundleEdgeEntries } = await import('./wasm/bundle.mjs')
  await bundleEdgeEntries()
}

const half = process.argv[2]
if (half !== 'js') buildAddon(join(root, 'local-first-identity.node'))
if (half !== 'addon') await buildTypeScript()
