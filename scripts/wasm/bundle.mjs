// Builds dist/edge: the server's entries as ES modules, around the WebAssembly module.
import { copyFileSync, existsSync, rmSync, writeFileSync } from 'node:fs'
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
const IMPORTERS = {
  'module.workerd.js': "export { default } from './core.wasm'\n",
  'module.edge-light.js': "import module from './core.wasm?module'\nexport default module\n",
}
const MANIFEST = {
  type: 'module',
  imports: { '#module': { workerd: './module.workerd.js', default: './module.edge-light.js' } },
}

/**
 * Takes each `.edge.ts` file in place of its namesake, as js/tsconfig.edge.json does.
 * @param {boolean} hasModule
 * @returns {import('esbuild').Plugin}
 */
const edgeFiles = (hasModule) => ({
  name: 'edge files',
  setup({ onResolve }) {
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
  await build({
    absWorkingDir: root,
    entryPoints: ENTRIES,
    outdir: folder,
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'neutral',
    target: 'es2022',
    packages: 'external',
    external: ['#module'],
    plugins: [edgeFiles(hasModule)],
  })
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(MANIFEST, null, 2)}\n`)
  if (!hasModule) return
  copyFileSync(MODULE_FILE, join(folder, 'core.wasm'))
  for (const [name, text] of Object.entries(IMPORTERS)) writeFileSync(join(folder, name), text)
}
