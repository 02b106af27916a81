// Builds the named targets, or all eight, into npm/<target>/, and inspects each result.
import { homedir } from 'node:os'
import { join } from 'node:path'
import { buildAddon } from '../addon.mjs'
import { root } from '../run.mjs'
import { inspect } from './inspect.mjs'
import { selectTargets } from './targets.mjs'
import { cargoFor } from './toolchain.mjs'

const cargoHome = process.env.CARGO_HOME ?? join(homedir(), '.cargo')

for (const target of selectTargets(process.argv.slice(2))) {
  console.log(`Building ${target.name}`)
  const { rustFlags, ...cargo } = cargoFor(target)
  // These replace the builder's own flags, where a `target-cpu=native` would crash older machines.
  const flags = [...rustFlags, `--remap-path-prefix=${cargoHome}=cargo`]
  Object.assign(cargo.env, {
    CARGO_ENCODED_RUSTFLAGS: flags.join('\x1f'),
    CARGO_TARGET_DIR: join(root, 'target/cross'),
    CFLAGS: '',
  })
  buildAddon(target.binary, cargo)
  inspect(target)
}
