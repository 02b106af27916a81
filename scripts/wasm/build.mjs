// Compiles the core to WebAssembly, installing what that needs, and bundles the edge entries.
import { readFileSync, rmSync, writeFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { installDependencies } from '../dependencies.mjs'
import { provideStd, rustLld } from '../release/toolchain.mjs'
import { root, run } from '../run.mjs'
import {
  hasCurrentModule,
  hashOfSources,
  MODULE_FILE,
  MODULE_FOLDER,
  STAMP_FILE,
} from './module.mjs'

const TRIPLE = 'wasm32-unknown-unknown'
const BUILD_FOLDER = join(root, 'target/wasm')
/** It counts towards the size limit of every app that imports us, which is 1 MB on some plans. */
const MOST_GZIPPED_BYTES = 300_000

function compile() {
  /** @type {import('../release/toolchain.mjs').Cargo} */
  const cargo = { command: 'cargo', args: [], env: {}, rustFlags: [], finalFlags: [] }
  provideStd(TRIPLE, cargo)
  const cargoHome = process.env.CARGO_HOME ?? join(homedir(), '.cargo')
  const flags = [`-Clinker=${rustLld()}`, `--remap-path-prefix=${cargoHome}=cargo`]
  const library = ['--locked', '--lib', '--crate-type=cdylib', '--features=wasm', '--profile=wasm']
  const where = [`--target=${TRIPLE}`, `--target-dir=${BUILD_FOLDER}`]
  run(cargo.env.CARGO ?? 'cargo', ['rustc', ...cargo.args, ...library, ...where], {
    env: { ...process.env, ...cargo.env, CARGO_ENCODED_RUSTFLAGS: flags.join('\x1f') },
  })
  return join(BUILD_FOLDER, TRIPLE, 'wasm/local_first_identity.wasm')
}

/** @param {string} compiled */
function generateGlue(compiled) {
  const tool = ['--manifest-path=scripts/wasm/bindgen/Cargo.toml', '--target-dir=target/wasm-tools']
  run('cargo', ['run', '--quiet', '--locked', ...tool, '--', compiled, MODULE_FOLDER])
  // The binding names the objects that it shares with the addon by the addon's types.
  const types = join(MODULE_FOLDER, 'core.d.ts')
  const shared = "import type * as Native from '../../../js/addon/native.js'"
  writeFileSync(types, `${shared}\n${readFileSync(types, 'utf8')}`)
}

if (!hasCurrentModule()) {
  const sources = hashOfSources()
  rmSync(MODULE_FOLDER, { recursive: true, force: true })
  generateGlue(compile())
  writeFileSync(STAMP_FILE, sources)
}
const gzipped = gzipSync(readFileSync(MODULE_FILE)).length
console.log(`The WebAssembly module is ${Math.round(gzipped / 1000)} kB gzipped`)
if (gzipped > MOST_GZIPPED_BYTES) throw new Error('That is more than 300 kB')

installDependencies('.')
const { bundleEdgeEntries } = await import('./bundle.mjs')
await bundleEdgeEntries()
