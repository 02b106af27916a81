// An example with its own package.json has its own tsconfig.json too, and the root's excludes it.
import { privatePackages } from './private-packages.mjs'
import { run } from './run.mjs'

const examples = privatePackages('examples')

run(process.execPath, ['scripts/extras.mjs', 'bench/peers', '__test__/jazz', ...examples])
for (const folder of ['.', ...examples]) {
  run(process.execPath, ['node_modules/typescript/bin/tsc', '--noEmit', '-p', folder])
}
