import { closeSync, mkdtempSync, promises, openSync, rmSync } from 'node:fs'
import { execFileSync } from 'node:child_process'
import { createRequire } from 'node:module'
import { availableParallelism, tmpdir } from 'node:os'
import { join } from 'node:path'

const { addon } = createRequire(import.meta.url)('../../dist/cjs/addon/binding.js')

export const needsCores = { skip: availableParallelism() < 2 && 'one core' }
export const needsPipes = { skip: process.platform === 'win32' && 'no named pipes' }

export const signMany = (signer, count) =>
  Promise.all(Array.from({ length: count }, (_, user) => signer.sign({ sub: `user-${user}` })))

/** A signature of the right form, so that the whole check runs. */
export const forge = (token) =>
  token.slice(0, -9) + (token.at(-9) === 'A' ? 'B' : 'A') + token.slice(-8)

/** Watches the real tasks. */
export function countPoolTasks(t) {
  const tasks = { started: 0, running: 0, mostAtOnce: 0 }
  const { proveOnPool } = addon
  t.mock.method(addon, 'proveOnPool', (checks) => {
    tasks.started++
    tasks.mostAtOnce = Math.max(tasks.mostAtOnce, ++tasks.running)
    return proveOnPool(checks).finally(() => tasks.running--)
  })
  return tasks
}

/** Occupies all four threads of the pool, each with opening a pipe. Gives the function that frees them. */
export function jamPool(t) {
  const folder = mkdtempSync(join(tmpdir(), 'local-first-identity-'))
  const pipe = join(folder, 'pipe')
  execFileSync('mkfifo', [pipe])
  const readers = Array.from({ length: 4 }, () => promises.open(pipe, 'r'))
  let freed
  const free = async () => {
    const writer = openSync(pipe, 'r+')
    for (const reader of readers) await (await reader).close()
    closeSync(writer)
    rmSync(folder, { recursive: true })
  }
  t.after(() => (freed ??= free()))
  return () => (freed ??= free())
}
