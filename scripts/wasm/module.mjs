// Where `npm run build:wasm` leaves the module, and whether it was built from today's Rust.
import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { filesUnder } from '../files.mjs'
import { root } from '../run.mjs'

export const MODULE_FOLDER = join(root, 'target/wasm/module')
export const MODULE_FILE = join(MODULE_FOLDER, 'core_bg.wasm')
export const STAMP_FILE = join(MODULE_FOLDER, 'sources.sha256')

export function hashOfSources() {
  const hash = createHash('sha256')
  for (const file of ['Cargo.toml', 'Cargo.lock', ...filesUnder('src')]) {
    hash.update(readFileSync(join(root, file)))
  }
  return hash.digest('hex')
}

export const hasCurrentModule = () =>
  existsSync(STAMP_FILE) && readFileSync(STAMP_FILE, 'utf8') === hashOfSources()
