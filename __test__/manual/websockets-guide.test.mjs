// The guide's own samples: its page in Chromium, and its two servers.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { createRequire } from 'node:module'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import express from 'express'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { linkAccount } from 'local-first-identity/express'
import { createAuthenticator, memoryAccounts } from 'local-first-identity/server'
import { WebSocket, WebSocketServer } from 'ws'
import { bundle, inChromium, newProfile, openTab } from '../support/browser.mjs'
import { eventually } from '../support/eventually.mjs'
import { createSigner, staticProvider } from '../support/provider.mjs'
import { samplesIn } from '../support/samples.mjs'
import { listen } from '../support/server.mjs'

const [pageSample, upgradeSample, messageSample] = samplesIn('docs/guides/guards.md')
  .filter(({ code }) => code.includes('WebSocket'))
  .map(({ code }) => transformSync(code, { loader: 'ts', format: 'cjs' }).code)
const signer = await createSigner()

const newAuthenticator = () =>
  createAuthenticator({
    localFirst: { appId: 'my-app' },
    providers: [staticProvider([signer])],
    accounts: { store: memoryAccounts(), onMerge() {}, onClose() {} },
  })

/** Runs a sample with the values that it declares, and gives its exports. */
function run(sample, declared) {
  const given = { module: {}, require: createRequire(import.meta.url), ...declared }
  new Function(...Object.keys(given), sample)(...Object.values(given))
  return given.module.exports
}

const SESSION = `
  import { createLocalFirstSession } from 'local-first-identity/client'
  let login = null, onChange
  window.setLogin = (token) => { login = token; onChange() }
  const provider = {
    getToken: async () => login,
    signOut: async () => { login = null },
    subscribe: (listener) => { onChange = listener },
  }
  const session = window.session = createLocalFirstSession({ appId: 'my-app', linkUrl: '/link', provider })
`

test("the page has one socket at most, and it is its present user's", inChromium, async (t) => {
  // First, so that it closes first: the server waits for its sockets.
  const profile = await newProfile(t)
  const auth = newAuthenticator()
  const app = express().use('/link', linkAccount(auth))
  const { server, url } = await listen(t, app)
  const address = url.replace('http', 'ws')
  const script = await bundle(SESSION + pageSample.replace('wss://example.com', address))
  app.get('/', (_, res) => res.send('<script src="/script.js"></script>'))
  app.get('/script.js', (_, res) => res.type('js').send(script))

  const open = new Map()
  server.on('upgrade', (request, socket) => {
    const token = request.headers['sec-websocket-protocol'].split(', ')[1]
    open.set(socket, JSON.parse(Buffer.from(token.split('.')[1], 'base64url')).sub)
    socket.on('close', () => open.delete(socket))
  })
  run(upgradeSample, { auth, server })
  const cutAll = () => [...open.keys()].forEach((socket) => socket.destroy())

  const greetings = []
  profile.on('console', (line) => line.type() === 'log' && greetings.push(line.text()))
  const page = await openTab(profile, url)
  const shownId = () => page.evaluate(() => window.session.getSnapshot().id)
  const signIn = async (sub) =>
    page.evaluate((token) => window.setLogin(token), await signer.sign({ sub }))
  /** Waits for a new greeting, and gives its id. Without `sub`, the socket is a guest's. */
  async function connects(sub) {
    await eventually(async () => {
      const id = await shownId()
      return [
        greetings.at(-1) === `Hello, ${id}`,
        [...open.values()].map((each) => each === (sub ?? id)),
      ]
    }, [true, [true]])
    greetings.length = 0
    return shownId()
  }

  const first = await connects()
  await signIn('owner')
  assert.equal(await connects('owner'), first)

  await page.evaluate(() => window.session.signOut())
  const second = await connects()
  assert.notEqual(second, first)

  cutAll()
  assert.equal(await connects(), second)

  await auth.closeAccount(second)
  assert.notEqual(await connects(), second)

  await signIn('owner')
  assert.equal(await connects('owner'), first)
  await page.evaluate(() => window.setLogin(null))
  await eventually(() => open.size, 0)
})

test('a token in a message opens the socket, until its account is closed', async (t) => {
  const auth = newAuthenticator()
  const { server, url } = await listen(t)
  new WebSocketServer({ server }).on('connection', run(messageSample, { auth }).onConnection)
  function connect(token) {
    const socket = new WebSocket(url).on('open', () => socket.send(token))
    const messages = []
    socket.on('message', (message) => messages.push(String(message)))
    return { socket, ended: once(socket, 'close').then(() => messages) }
  }

  assert.deepEqual(await connect('no token').ended, [])

  const secret = generateSecret()
  const { socket, ended } = connect(mintLocalFirstToken(secret, 'my-app', 3600))
  await once(socket, 'message')
  await auth.closeAccount(deriveUserId(secret))
  assert.deepEqual(await ended, [`Hello, ${deriveUserId(secret)}`])
})
