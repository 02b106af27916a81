// Builds dist/edge: the server's entries as ES modules, around the WebAssembly module.
import { copyFileSync, existsSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { root } from '../run.mjs'
import { hasCurrentModule, MODULE_FILE, MODULE_FOLDER } from './module.mjs'

const ENTRIES = {
  index: 'js/index.ts',
  server: 'js/server/index.ts',
  hono: 'js/hono/index.ts',
  'better-auth': 'js/better-auth/index.ts',
  testing: 'js/testing/index.ts',
}

// Neither runtime may compile bytes, and each has its own way to import a compiled module.
const MODULE_IMPORTS = { workerd: '../core.wasm', 'edge-light': '../core.wasm?module' }

/**
 * Takes each `.edge.ts` file in place of its namesake, as js/tsconfig.edge.json does.
 * @param {boolean} hasModule
 * @param {string} moduleImport
 * @returns {import('esbuild').Plugin}
 */
const edgeFiles = (hasModule, moduleImport) => ({
  name: 'edge files',
  setup({ onResolve }) {
    onResolve({ filter: /^#module$/ }, () => ({ path: moduleImport, external: true }))
    onResolve({ filter: /^#core$/ }, () => ({ path: join(MODULE_FOLDER, 'core.js') }))
    onResolve({ filter: /^\..*\.js$/ }, ({ path, resolveDir }) => {
      const twin = join(resolveDir, path.replace(/\.js$/, '.edge.ts'))
      if (hasModule || twin !== join(root, 'js/addon/core.edge.ts')) {
        return existsSync(twin) ? { path: twin } : undefined
      }
      return { path: join(root, 'js/addon/unbuilt.edge.ts') }
    })
  },
})

/** Without a current module the entries are still there, and say how to build it. */
export async function bundleEdgeEntries(
  folder = join(root, 'dist/edge'),
  hasModule = hasCurrentModule(),
) {
  rmSync(folder, { recursive: true, force: true })
  for (const [condition, moduleImport] of Object.entries(MODULE_IMPORTS)) {
    await build({
      absWorkingDir: root,
      entryPoints: ENTRIES,
      outdir: join(folder, condition),
      outExtension: { '.js': '.mjs' },
      bundle: true,
      splitting: true,
      format: 'esm',
      platform: 'neutral',
      target: 'es2022',
      packages: 'external',
      plugins: [edgeFiles(hasModule, moduleImport)],
    })
  }
  if (hasModule) copyFileSync(MODULE_FILE, join(folder, 'core.wasm'))
}
