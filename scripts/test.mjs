// Lists the test files itself: Node 20 takes no glob, and later versions take no folder.
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { root, run } from './run.mjs'

const files = readdirSync(join(root, '__test__'), { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.test.mjs'))
  .map((file) => join('__test__', file))

run(process.execPath, ['--test', '--test-reporter=spec', '--test-concurrency=2', ...files.sort()])
