// What the session costs a page, in Chromium. BASELINE may name a built checkout to compare with.
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import express from 'express'
import { generateSecret } from 'local-first-identity'
import { linkAccount, requireAuth } from 'local-first-identity/express'
import { createAuthenticator, memoryAccounts } from 'local-first-identity/server'
import type { Browser, Page } from 'playwright-core'
import { splitBundle } from '../__test__/client/split-bundle.mjs'
import { launchChromium } from '../__test__/support/chromium.mjs'
import { compare, interleave, OURS, type Comparison } from './measure.mjs'

const MAX_KILOBYTES = 18
const SLOWDOWN = 4
const ROUNDS = 15
const WITH_NOBLE = 'the same without WebCrypto'
const BASELINE = 'the baseline'
const baselineFolder = process.env.BASELINE

const SESSION = `
  import { createLocalFirstSession } from 'local-first-identity/client'
  export const session = createLocalFirstSession({ appId: 'bench', linkUrl: '/link' })`
// Only the id and one signature: no storage, no tabs and no network.
const SIGNER = `
  import { createLocalFirstAuth } from 'local-first-identity/client'
  const load = async () => '${generateSecret()}'
  const store = { loadSecret: load, getOrCreateSecret: load, saveSecret() {}, clearSecret() {} }
  export const session = createLocalFirstAuth({ appId: 'bench', store })`
const FIRST_TOKEN = `import('/page.js').then(({ session }) => session.getToken())`
const FIRST_REQUEST = `import('/page.js').then(async ({ session }) => (await session.fetch('/me')).status)`

type Site = Awaited<ReturnType<typeof startSite>>

/** The app, built from the package in `folder`. Its page is blank until it imports `/page.js`. */
async function startSite(code: string, folder: string, hasWebCrypto = true) {
  const { files } = await splitBundle(code, folder)
  const accounts = { store: memoryAccounts(), onMerge() {} }
  const auth = createAuthenticator({ localFirst: { appId: 'bench' }, accounts })
  const seen = { gzippedBytes: 0, beforeLink: async () => {} }
  const script = hasWebCrypto ? '' : '<script>delete Crypto.prototype.subtle</script>'
  const app = express()
    .get('/', (_, response) => void response.send(`<link rel="icon" href="data:,">${script}`))
    .use('/link', (_, __, next) => void seen.beforeLink().then(next), linkAccount(auth))
    .get('/me', requireAuth(auth), (_, response) => void response.end())
    .get('/:name', ({ params }, response) => {
      const file = files.get(params.name) ?? ''
      seen.gzippedBytes += gzipSync(file).length
      response.type('js').set('cache-control', 'no-store').send(file)
    })
  const server = createServer(app).unref()
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return Object.assign(seen, { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}` })
}

/** Runs `measure` in a new tab of a new profile, which has visited the site before or has not. */
async function inNewTab(
  browser: Browser,
  site: Site,
  isReturning: boolean,
  measure: (page: Page) => Promise<number>,
): Promise<number> {
  const profile = await browser.newContext()
  async function openTab(): Promise<Page> {
    const page = await profile.newPage()
    await page.goto(site.url)
    return page
  }
  try {
    if (isReturning) {
      const earlier = await openTab()
      await earlier.evaluate(FIRST_REQUEST)
      await earlier.waitForLoadState('networkidle')
      await earlier.close()
    }
    return await measure(await openTab())
  } finally {
    await profile.close()
  }
}

async function kilobytesLoaded(page: Page, site: Site): Promise<number> {
  site.gzippedBytes = 0
  await page.evaluate(FIRST_REQUEST)
  return site.gzippedBytes / 1000
}

/** The thread's own CPU time, from before the script is fetched until the token is there. */
async function mainThreadMilliseconds(page: Page): Promise<number> {
  const devTools = await page.context().newCDPSession(page)
  await devTools.send('Performance.enable', { timeDomain: 'threadTicks' })
  await devTools.send('Emulation.setCPUThrottlingRate', { rate: SLOWDOWN })
  async function taskSeconds(): Promise<number> {
    const { metrics } = await devTools.send('Performance.getMetrics')
    return metrics.find(({ name }) => name === 'TaskDuration')!.value
  }
  const before = await taskSeconds()
  // Not Playwright's `evaluate`, which first compiles a script of its own in the page.
  const call = { expression: FIRST_TOKEN, awaitPromise: true }
  const { exceptionDetails } = await devTools.send('Runtime.evaluate', call)
  if (exceptionDetails) throw new Error('The page gave no token')
  return ((await taskSeconds()) - before) * 1000
}

/** The link route answers only once the request has failed to come for two seconds. Each time counts. */
async function roundTrips(page: Page, site: Site): Promise<number> {
  const waiting: (() => void)[] = []
  site.beforeLink = () => new Promise((resolve) => waiting.push(resolve))
  const status = page.evaluate(FIRST_REQUEST)
  let trips = 0
  while (!(await Promise.race([status, sleep(2000)]))) {
    if (waiting.length > 0) trips++
    waiting.splice(0).forEach((answer) => answer())
  }
  site.beforeLink = async () => {}
  waiting.forEach((answer) => answer())
  if ((await status) !== 200) throw new Error('The request was refused')
  return trips
}

function withinLimit(work: string, figures: Record<string, number>, limit: number, unit: string) {
  const ratio = Number(figures[OURS]! <= limit)
  const against = `at most ${limit} ${unit}`
  return { work, unit, figures, against, ratio, target: 1, isLimit: true } as const
}

async function startSites(code: string): Promise<Record<string, Site>> {
  return {
    [OURS]: await startSite(code, import.meta.dirname),
    [WITH_NOBLE]: await startSite(code, import.meta.dirname, false),
    ...(baselineFolder && { [BASELINE]: await startSite(code, baselineFolder) }),
  }
}

export async function* page(): AsyncGenerator<Comparison> {
  const sites = await startSites(SESSION)
  const browser = await launchChromium()
  async function onceEach(measure: (page: Page, site: Site) => Promise<number>) {
    const figures: Record<string, number> = {}
    for (const [name, site] of Object.entries(sites)) {
      figures[name] = await inNewTab(browser, site, true, (page) => measure(page, site))
    }
    return figures
  }

  try {
    const sizes = await onceEach(kilobytesLoaded)
    yield withinLimit('A page loads, for the session with fetch', sizes, MAX_KILOBYTES, 'kB')
    const trips = await onceEach(roundTrips)
    yield withinLimit("Before a returning guest's first request", trips, 0, 'round trips')
    for (const [work, contenders] of [
      ['Main thread for an id and one signature', await startSites(SIGNER)],
      ["Main thread until a new guest's first token", sites],
    ] as const) {
      const times = await interleave(contenders, ROUNDS, (site) =>
        inNewTab(browser, site, false, mainThreadMilliseconds),
      )
      yield compare(work, times, 5, { against: baselineFolder ? BASELINE : WITH_NOBLE, unit: 'ms' })
    }
  } finally {
    await browser.close()
  }
}
