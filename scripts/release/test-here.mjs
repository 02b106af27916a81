// Runs the vectors and the Node tests on the release binary of this system. Needs no Rust.
import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from '../run.mjs'
import { BINARY, hostTarget } from './targets.mjs'
import { runVectors } from './vectors.mjs'

const target = hostTarget()
run(process.execPath, ['scripts/build.mjs', 'js'])
console.log(`ok ${target.name} on ${await runVectors(target, { command: process.execPath })}`)

copyFileSync(target.binary, join(root, BINARY))
// With CI set, the tests that need Redis, PostgreSQL or Chromium would fail instead of skipping.
const env = { ...process.env }
delete env.CI
run(process.execPath, ['scripts/test.mjs'], { env })
