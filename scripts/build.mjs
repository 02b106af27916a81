// Builds the addon for this machine and the TypeScript. `addon` or `js` builds just that half.
import { copyFileSync, renameSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { root, run } from './run.mjs'

function buildAddon() {
  const build = [
    'rustc',
    '--locked',
    '--release',
    '--lib',
    '--crate-type=cdylib',
    '--features=node',
  ]
  const messages = run('cargo', [...build, '--message-format=json-render-diagnostics'], {
    stdio: ['ignore', 'pipe', 'inherit'],
    maxBuffer: Infinity,
  })
  /** @type {{ target?: { name: string }, filenames?: string[] }[]} */
  const artifacts = messages
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  const library = artifacts
    .filter(({ target }) => target?.name === 'local_first_identity')
    .flatMap(({ filenames }) => filenames ?? [])
    .find((file) => /\.(so|dylib|dll)$/.test(file))
  if (!library) throw new Error('cargo built no shared library')

  // Writing over a library that a running process has mapped would crash that process.
  const staged = join(root, 'staged.node')
  copyFileSync(library, staged)
  renameSync(staged, join(root, 'local-first-identity.node'))
}

function buildTypeScript() {
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  run(process.execPath, [tsc, '-p', 'js/tsconfig.json'])
  run(process.execPath, [tsc, '-p', 'js/tsconfig.esm.json'])
  const manifest = { type: 'module', sideEffects: false }
  writeFileSync(join(root, 'dist/esm/package.json'), `${JSON.stringify(manifest)}\n`)
}

const half = process.argv[2]
if (half !== 'js') buildAddon()
if (half !== 'addon') buildTypeScript()
