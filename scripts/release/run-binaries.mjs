// Runs the named binaries, or all that can run on a Debian x64 machine, in every runtime we have.
import { inspect } from './inspect.mjs'
import { runtimes } from './runtimes.mjs'
import { selectTargets } from './targets.mjs'
import { runVectors } from './vectors.mjs'

const count = { passed: 0, failed: 0, skipped: 0 }

for (const target of selectTargets(process.argv.slice(2))) {
  inspect(target)
  const ways = Object.entries(runtimes[target.name] ?? {})
  if (ways.length === 0) {
    console.log(`  skipped: ${target.name} can't run on this machine`)
    count.skipped++
  }
  for (const [way, install] of ways) {
    try {
      console.log(`  passed: ${way} (${await runVectors(target, install())})`)
      count.passed++
    } catch (error) {
      console.error(`  FAILED: ${way}`, error)
      count.failed++
    }
  }
}

console.log(`${count.passed} passed, ${count.failed} failed, ${count.skipped} skipped`)
if (count.failed > 0) process.exitCode = 1
