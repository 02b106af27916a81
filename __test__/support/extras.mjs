// Options for tests that need something which scripts/extras.mjs installs.
// Without it they are skipped, but in CI they fail.
import { existsSync } from 'node:fs'

/** @param {URL} file */
const needs = (file, command = 'node scripts/extras.mjs') => ({
  skip: !existsSync(file) && !process.env.CI && `run ${command}`,
})

/** For a test of a private package. `folder` is a URL: the package's, or that of a file in it. */
export const needsPackage = (/** @type {URL | string} */ folder) =>
  needs(new URL('node_modules/.package-lock.json', folder))

export const needsSqlite = needs(
  new URL('../node_modules/better-sqlite3/build/Release/better_sqlite3.node', import.meta.url),
)

export const needsWasm = needs(
  new URL('../../dist/edge/core.wasm', import.meta.url),
  'npm run build:wasm',
)
