// Firefox and Chromium under puppeteer. Playwright can neither drive a stock Firefox nor freeze a tab.
import { once } from 'node:events'
import { createServer } from 'node:net'
import { after } from 'node:test'
import puppeteer from 'puppeteer-core'
import { CHROMIUM_FLAGS, chromiumPath, findOnPath } from './chromium.mjs'

// Besides those that puppeteer turns off.
const FIREFOX_OFF = [
  'app.normandy.enabled',
  'browser.region.update.enabled',
  'datareporting.usage.uploadEnabled',
  'extensions.blocklist.enabled',
  'extensions.systemAddon.update.enabled',
  'dom.push.connection.enabled',
  'network.captive-portal-service.enabled',
  'network.connectivity-service.enabled',
  'network.proxy.allow_bypass',
  'network.proxy.failover_direct',
  'toolkit.telemetry.enabled',
  'toolkit.telemetry.unified',
]

/** Firefox sends all but loopback requests to its proxy, and this one hangs up on each. */
async function firefoxOptions() {
  const proxy = createServer((socket) => socket.destroy()).unref()
  await once(proxy.listen(0, '127.0.0.1'), 'listening')
  const { address, port } = proxy.address()
  const extraPrefsFirefox = {
    ...Object.fromEntries(FIREFOX_OFF.map((name) => [name, false])),
    'network.proxy.type': 1,
    'network.proxy.http': address,
    'network.proxy.http_port': port,
    'network.proxy.ssl': address,
    'network.proxy.ssl_port': port,
    // No DNS over HTTPS.
    'network.trr.mode': 5,
  }
  return { browser: 'firefox', extraPrefsFirefox }
}

function defineBrowser(name, executablePath, launchOptions) {
  const missing = `no ${name.toLowerCase()} on PATH or in ${name.toUpperCase()}_PATH`
  if (!executablePath && process.env.CI) throw new Error(`CI has ${missing}`)
  let launched
  after(async () => (await launched)?.close())
  const launch = async () =>
    puppeteer.launch({
      executablePath,
      timeout: 120_000,
      acceptInsecureCerts: true,
      ...(await launchOptions()),
    })

  return {
    name,
    /** The options of a test that needs this browser. */
    needed: { skip: !executablePath && missing },

    /** A fresh profile, closed when the test `t` ends. Gives the function that opens a tab in it. */
    async newProfile(t) {
      const profile = await (await (launched ??= launch())).createBrowserContext()
      t.after(() => profile.close())
      return async (url) => {
        const page = await profile.newPage()
        page.setDefaultTimeout(120_000)
        await page.goto(url)
        return page
      }
    },
  }
}

export const firefox = defineBrowser(
  'Firefox',
  process.env.FIREFOX_PATH ?? findOnPath(['firefox-esr', 'firefox']),
  firefoxOptions,
)

// Without its sandbox, as under Playwright, since a container seldom allows one.
export const chromium = defineBrowser('Chromium', chromiumPath, () => ({
  pipe: true,
  args: [...CHROMIUM_FLAGS, '--no-sandbox'],
}))

/** Freezes a tab of Chromium, as it does with one in the background. Gives the function that thaws it. */
export async function freeze(page) {
  const devTools = await page.createCDPSession()
  const setState = (state) => devTools.send('Page.setWebLifecycleState', { state })
  await setState('frozen')
  return () => setState('active')
}
