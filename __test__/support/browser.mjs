// Real Chromium, with pages on localhost and no way to reach any other host.
import assert from 'node:assert/strict'
import { after } from 'node:test'
import { build } from 'esbuild'
import { chromiumPath, launchChromium } from './chromium.mjs'
import { listen } from './server.mjs'

if (!chromiumPath && process.env.CI) throw new Error('CI needs chromium on PATH or CHROMIUM_PATH')

/** The options of a test that needs the browser. */
export const inChromium = { skip: !chromiumPath && 'no chromium on PATH or in CHROMIUM_PATH' }

let launched
after(async () => (await launched)?.close())

/** A fresh profile, closed when the test `t` ends. Its pages are tabs that share storage. */
export async function newProfile(t, options) {
  launched ??= launchChromium()
  const profile = await (await launched).newContext(options)
  profile.setDefaultTimeout(120_000)
  t.after(() => profile.close())
  return profile
}

/**
 * For pages that run someone else's code: stops each request to another host, and fails `t` if there
 * was one. Playwright then answers preflights itself, so this is no use in a test of CORS.
 */
export async function refuseOutsideRequests(t, profile) {
  const refused = []
  const isOutside = ({ hostname }) => !['localhost', '127.0.0.1', ''].includes(hostname)
  await profile.route(isOutside, (route) => {
    refused.push(route.request().url())
    return route.abort()
  })
  t.after(() => assert.deepEqual(refused, [], 'a page tried to reach another host'))
}

/** Bundles a module's text as an app would, with this package found by its name. */
export async function bundle(contents, options) {
  const { outputFiles } = await build({
    stdin: { contents, loader: 'jsx', resolveDir: import.meta.dirname },
    bundle: true,
    platform: 'browser',
    jsx: 'automatic',
    write: false,
    logLevel: 'silent',
    ...options,
  })
  return outputFiles[0].text
}

/** Serves one page that runs `script`, and gives its address. WebAuthn needs the name localhost. */
export async function servePage(t, script, { body = '', headers } = {}) {
  const { url } = await listen(t, (request, response) => {
    const isScript = request.url === '/script.js'
    const type = isScript ? 'text/javascript' : 'text/html'
    response.writeHead(200, { 'content-type': `${type}; charset=utf-8`, ...headers })
    const page = `<!doctype html><div id="app">${body}</div><script src="/script.js"></script>`
    response.end(isScript ? script : page)
  })
  return url.replace('127.0.0.1', 'localhost')
}

export async function openTab(profile, url) {
  const page = await profile.newPage()
  await page.goto(url)
  return page
}

/** Plugs a virtual authenticator into a page. `send` runs a WebAuthn command of DevTools on it. */
export async function addAuthenticator(page, options) {
  const session = await page.context().newCDPSession(page)
  await session.send('WebAuthn.enable')
  const { authenticatorId } = await session.send('WebAuthn.addVirtualAuthenticator', {
    options: {
      protocol: 'ctap2',
      ctap2Version: 'ctap2_1',
      transport: 'internal',
      hasResidentKey: true,
      hasUserVerification: true,
      isUserVerified: true,
      ...options,
    },
  })
  const send = (command, params) =>
    session.send(`WebAuthn.${command}`, { authenticatorId, ...params })
  return { send, credentials: async () => (await send('getCredentials')).credentials }
}
