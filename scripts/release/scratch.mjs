// Throwaway apps outside the checkout, where nothing of its node_modules can be found by accident.
import { cpSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { root } from '../run.mjs'

/** @type {string[]} */
const folders = []
process.once('exit', () => {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 3 })
})

/** A new folder, removed when this process ends. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'local-first-identity-')))
  folders.push(folder)
  return folder
}

/**
 * A new project that holds the programs of a folder in __test__/package, and no dependency yet.
 * @param {string} [template]
 */
export function createApp(template = 'app') {
  const app = scratchFolder()
  cpSync(join(root, '__test__/package', template), app, { recursive: true })
  writeFileSync(join(app, 'package.json'), '{ "name": "app", "private": true }\n')
  return app
}
