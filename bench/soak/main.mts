// npm run soak. Fails if memory grows, work outpaces its input, or a limit is slow to refuse.
import { limits } from './limits.mjs'
import { million } from './million.mjs'
import { scaling } from './scaling.mjs'

for (const part of [million, scaling, limits]) {
  for await (const { what, figure, unit, bound } of part()) {
    const isWithin = figure <= bound
    console.log(
      `${isWithin ? 'ok    ' : 'FAILED'} ${what}: ${figure.toFixed(2)} ${unit} (at most ${bound})`,
    )
    if (!isWithin) process.exitCode = 1
  }
}
