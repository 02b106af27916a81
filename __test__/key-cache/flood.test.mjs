import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { test } from 'node:test'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'

const flood = fileURLToPath(new URL('flood.mjs', import.meta.url))

for (const kind of ['small tokens', 'long text', 'many values', 'tokens cut from large texts']) {
  test(`a flood of ${kind} leaves the cache within 32 MiB`, async () => {
    const { stdout } = await promisify(execFile)(process.execPath, ['--expose-gc', flood, kind])
    const keptMiB = Number.parseFloat(stdout)
    assert.ok(keptMiB > 0 && keptMiB < 32, `${keptMiB} MiB`)
  })
}
