// npm run bench [-- part … --chart]. Run it on an otherwise idle machine.
import { writeFileSync } from 'node:fs'
import { availableParallelism, cpus } from 'node:os'
import { parseArgs } from 'node:util'
import { besideAnonymousPlugin } from './anonymous-plugin.mjs'
import { drawChart } from './chart.mjs'
import { edge } from './edge.mjs'
import { expressRoute, safeExpressRoute } from './express-route.mjs'
import { flood } from './flood.mjs'
import { guestCookie } from './guest-cookie.mjs'
import { expirySweep, knownGuest } from './guests.mjs'
import { loadTime } from './load-time.mjs'
import type { Comparison } from './measure.mjs'
import { page } from './page.mjs'
import { pendingWork } from './pending-work.mjs'
import { proofs } from './proofs.mjs'
import { firstSight, inFlight, seenBefore } from './provider-tokens.mjs'
import { stores, tableSize } from './stores.mjs'

const PARTS = {
  proofs,
  'first-sight': firstSight,
  'in-flight': inFlight,
  cached: seenBefore,
  cookie: guestCookie,
  flood,
  edge,
  stores,
  'table-size': tableSize,
  pending: pendingWork,
  express: expressRoute,
  'express-stores': safeExpressRoute,
  'known-guest': knownGuest,
  anonymous: besideAnonymousPlugin,
  expiry: expirySweep,
  load: loadTime,
  page,
}

const { values, positionals } = parseArgs({
  options: { chart: { type: 'boolean' } },
  allowPositionals: true,
})
if (!positionals.every((name) => name in PARTS)) {
  throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}`)
}

console.log(`Node ${process.version}, ${cpus()[0]?.model}, ${availableParallelism()} cores`)
const comparisons: Comparison[] = []
for (const [name, part] of Object.entries(PARTS)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue
  for await (const comparison of part()) {
    const { work, unit, figures, against, ratio, target } = comparison
    if (comparisons.at(-1)?.work !== work) {
      console.log(`\n${work}`)
      for (const [contender, figure] of Object.entries(figures)) {
        console.log(`  ${contender.padEnd(34)}${figure.toFixed(2).padStart(8)} ${unit}`)
      }
    }
    const verdict = ratio >= target ? 'met' : 'MISSED'
    const rate = `${ratio.toFixed(2)} times the rate of ${against} (target ${target}: ${verdict})`
    console.log(`  ${comparison.isLimit ? `${against}: ${verdict}` : rate}`)
    // The chart shows the server's work.
    if (part !== page) comparisons.push(comparison)
  }
}
if (values.chart) {
  writeFileSync(new URL('../docs/images/benchmark.svg', import.meta.url), drawChart(comparisons))
}
