import { test } from 'node:test'
import { POSTGRES, SQLITE } from './databases.mjs'
import { checkGeneratedSchemas } from './properties.mjs'

for (const [name, needs, open, runs] of [
  [...POSTGRES, 30],
  [...SQLITE, 100],
]) {
  test(`${name}: merges and closings keep every rule on generated schemas`, needs, async (t) => {
    await checkGeneratedSchemas(t, await open(t), runs)
  })
}
