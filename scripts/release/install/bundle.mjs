import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { run } from '../../run.mjs'
import { ALL_ENTRIES, PEERS } from '../entry-points.mjs'
import { npmInstall } from '../installers.mjs'
import { createApp, scratchFolder } from '../scratch.mjs'

/** @type {Record<string, import('esbuild').BuildOptions>} */
const BUNDLES = {
  CommonJS: { format: 'cjs', outExtension: { '.js': '.cjs' } },
  ESM: { format: 'esm', outExtension: { '.js': '.mjs' } },
  'minified, split ESM': {
    format: 'esm',
    outExtension: { '.js': '.mjs' },
    minify: true,
    splitting: true,
    chunkNames: 'chunks/[name]-[hash]',
    assetNames: 'assets/[name]-[hash]',
  },
}

/** @param {import('../pack.mjs').Packed} packed */
export async function checkBundles({ tarball }) {
  const app = createApp()
  npmInstall(app, ['--ignore-scripts', tarball, ...PEERS])
  const programs = ['./bundled.mjs', './plugin.mjs', ...ALL_ENTRIES]
  writeFileSync(join(app, 'all.mjs'), programs.map((each) => `import('${each}')\n`).join(''))

  for (const [name, options] of Object.entries(BUNDLES)) {
    // Away from the app's node_modules, and started from yet another folder.
    const outdir = scratchFolder()
    await build({
      bundle: true,
      platform: 'node',
      loader: { '.node': 'copy' },
      ...options,
      entryPoints: [join(app, 'all.mjs')],
      outdir,
      logLevel: 'error',
    })
    const program = join(outdir, `all${options.outExtension?.['.js']}`)
    run(process.execPath, [program], { cwd: scratchFolder() })
    console.log(`ok esbuild, ${name}: loads ${ALL_ENTRIES.length} entries, and verifies`)
  }
}
