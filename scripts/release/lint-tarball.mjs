import assert from 'node:assert/strict'
import { join } from 'node:path'
import { run } from '../run.mjs'
import { npmTools } from './tools.mjs'

const SHIPPED =
  /^(package\.json|(README|CONTRIBUTING|SECURITY|bench\/README)\.md|LICENSE|docs\/.+\.(md|png|svg)|index\.(js|d\.ts)|dist\/esm\/package\.json|dist\/edge\/core\.wasm|dist\/.+\.([cm]?js|d\.c?ts))$/

/**
 * Checks that the main package holds only what users need, and that its types resolve.
 * @param {import('./pack.mjs').Packed} packed
 * @param {string[]} [alsoShipped]
 */
export function lintTarball({ tarball, files }, alsoShipped = []) {
  const others = files.filter((file) => !SHIPPED.test(file))
  assert.deepEqual(others, alsoShipped, `Beside the code, the tarball holds: ${others.join(', ')}`)

  const tools = join(npmTools(['publint@0.3.25', '@arethetypeswrong/cli@0.18.5']), '.bin')
  run(join(tools, 'publint'), ['run', '--strict', tarball])
  run(join(tools, 'attw'), ['--format=ascii', '--no-definitely-typed', tarball])
}
