import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'
import { root } from './run.mjs'

// Jest's jsdom environment has no TextEncoder. Looked up at each use, for a polyfill that comes late.
const TEXT_ENCODER = `function TextEncoder() {
  return new (globalThis.TextEncoder ?? process.getBuiltinModule('node:util').TextEncoder)()
}`

/** @param {string} folder a package's */
function licenceNotice(folder) {
  const read = (/** @type {string} */ file) => readFileSync(join(root, folder, file), 'utf8')
  const { name, version } = JSON.parse(read('package.json'))
  return `/*! ${name} ${version}\n\n${read('LICENSE').trim()}\n*/`
}

/** Replaces the CommonJS build of client/libraries.ts with one that requires no ES module. */
export async function bundleLibraries() {
  const { outputFiles, metafile } = await build({
    absWorkingDir: root,
    entryPoints: ['js/client/libraries.ts'],
    bundle: true,
    format: 'cjs',
    target: 'es2022',
    banner: { js: `'use strict'\n${TEXT_ENCODER}` },
    legalComments: 'none',
    preserveSymlinks: true,
    metafile: true,
    write: false,
  })
  const packages = Object.keys(metafile.inputs).flatMap(
    (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
  )
  const parts = [...Array.from(new Set(packages), licenceNotice), outputFiles[0]?.text]
  writeFileSync(join(root, 'dist/cjs/client/libraries.js'), parts.join('\n'))
  await replaceDynamicImport()
}

/** tsc keeps `import()` in CommonJS, where Jest can run it only behind a flag. */
async function replaceDynamicImport() {
  await build({
    absWorkingDir: root,
    entryPoints: ['js/client/crypto/web-crypto.ts'],
    outfile: 'dist/cjs/client/crypto/web-crypto.js',
    format: 'cjs',
    target: 'es2022',
    supported: { 'dynamic-import': false },
  })
}
