import { execFileSync } from 'node:child_process'
import { compare, interleave, OURS, type Comparison } from './measure.mjs'

function millisecondsToImport(name: string): number {
  const program = `const start = performance.now(); await import('${name}'); console.log(performance.now() - start)`
  const output = execFileSync(process.execPath, ['--input-type=module', '-e', program])
  return Number.parseFloat(String(output))
}

export async function* loadTime(): AsyncGenerator<Comparison> {
  const figures = await interleave({ [OURS]: OURS, jose: 'jose' }, 40, millisecondsToImport)
  yield compare('Load the root entry', figures, 1, { unit: 'ms' })
}
