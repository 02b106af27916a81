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

// Which of the client's files Jest can't run as tsc compiles them, and what each needs.
/** @type {Record<string, import('esbuild').BuildOptions>} */
const FOR_JEST = {
  // These import ES modules, so they get a copy of them.
  'crypto/noble': { bundle: true },
  'pairing/cipher': { bundle: true },
  'phrase/libraries': { bundle: true },
  // tsc keeps `import()` in CommonJS, where Jest runs it only behind a flag.
  'crypto/web-crypto': { supported: { 'dynamic-import': false } },
  bytes: { banner: { js: `'use strict'\n${TEXT_ENCODER}` } },
}

/** Replaces the CommonJS build of each of those files. */
export async function bundleLibraries() {
  for (const [name, options] of Object.entries(FOR_JEST)) {
    const { outputFiles = [], metafile } = await build({
      absWorkingDir: root,
      entryPoints: [`js/client/${name}.ts`],
      format: 'cjs',
      target: 'es2022',
      legalComments: 'none',
      preserveSymlinks: true,
      metafile: true,
      write: false,
      ...options,
    })
    const packages = Object.keys(metafile?.inputs ?? {}).flatMap(
      (file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? [],
    )
    const parts = [...Array.from(new Set(packages), licenceNotice), outputFiles[0]?.text]
    writeFileSync(join(root, `dist/cjs/client/${name}.js`), parts.join('\n'))
  }
}
