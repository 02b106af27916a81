// Builds dist/edge: the server's entries as ES modules, around the WebAssembly module.
import { copyFileSync, existsSync, readFileSync, rmSync } from 'node:fs'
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

// wasm-bindgen's ways to compile bytes, which no edge runtime allows. The first also misfires in
// Next.js, whose compiled module comes from another realm and so fails `instanceof`.
const COMPILING = [
  /if \(!\(module instanceof WebAssembly\.Module\)\) \{[^}]+\}/,
  /, __wbg_init as default/,
]

/** @param {string} path */
function readGlue(path) {
  return COMPILING.reduce(
    (glue, part) => {
      if (!part.test(glue)) throw new Error(`wasm-bindgen's code no longer has ${part}`)
      return glue.replace(part, '')
    },
    readFileSync(path, 'utf8'),
  )
}

/**
 * Takes each `.edge.ts` file in place of its namesake, as js/tsconfig.edge.json does.
 * @param {boolean} hasModule
 * @param {string} moduleImport
 * @returns {import('esbuild').Plugin}
 */
const edgeFiles = (hasModule, moduleImport) => ({
  name: 'edge files',
  setup({ onResolve, onLoad }) {
    onLoad({ filter: /module.core\.js$/ }, ({ path }) => ({ contents: readGlue(path) }))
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
