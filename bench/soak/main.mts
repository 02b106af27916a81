// npm run soak [-- part]. Fails if memory grows, work outpaces its input, or a limit is slow to refuse.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { limits } from './limits.mjs'
import { million } from './million.mjs'
import { scaling } from './scaling.mjs'

const PARTS = new Map(Object.entries({ million, scaling, limits }))

async function runPart(name: string): Promise<void> {
  const part = PARTS.get(name)
  if (!part) throw new Error(`The parts are ${[...PARTS.keys()].join(', ')}`)
  for await (const { what, figure, unit, bound } of part()) {
    const isWithin = figure <= bound
    const reading = `${figure.toFixed(2)} ${unit} (at most ${bound})`
    console.log(`${isWithin ? 'ok    ' : 'FAILED'} ${what}: ${reading}`)
    if (!isWithin) process.exitCode = 1
  }
}

// A process each, or memory that one part has freed would hide the growth of the next.
async function runAll(): Promise<void> {
  for (const name of PARTS.keys()) {
    const [status] = await once(fork(new URL(import.meta.url), [name]), 'exit')
    if (status !== 0) process.exitCode = 1
  }
}

await (process.argv[2] === undefined ? runAll() : runPart(process.argv[2]))
