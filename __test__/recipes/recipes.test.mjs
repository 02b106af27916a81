// Runs the very code of docs/guides/frameworks.md on each real framework.
import assert from 'node:assert/strict'
import { execFile } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { connect as connectHttp2 } from 'node:http2'
import { dirname, join } from 'node:path'
import { json } from 'node:stream/consumers'
import { test } from 'node:test'
import { pathToFileURL } from 'node:url'
import { promisify } from 'node:util'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { stageMain, stagePlatform } from '../../scripts/release/pack.mjs'
import { LOOPBACK, withServer } from '../../scripts/release/server.mjs'
import { BINARY, hostTarget } from '../../scripts/release/targets.mjs'
import { APP_ID, bearer, call, frameworks } from '../guards/support.mjs'
import { needsPackage } from '../support/extras.mjs'
import { createSigner, nowSeconds } from '../support/provider.mjs'
import { compile, RECIPES_PAGE, root, samplesIn } from '../support/samples.mjs'
import { withIssuer } from '../support/self-signed.mjs'
import { listen } from '../support/server.mjs'

const folder = join(import.meta.dirname, 'dist')
const load = (name) => import(pathToFileURL(join(folder, name)))
const secret = generateSecret()
const id = deriveUserId(secret)
const mint = (seconds, options) => mintLocalFirstToken(secret, APP_ID, seconds, options)

/** Saves each sample under the name in its first line, and compiles them. */
function buildRecipes() {
  const files = new Map()
  for (const { code } of samplesIn(RECIPES_PAGE)) {
    files.set(join(folder, /^\/\/ (\S+)\n/.exec(code)[1]), code)
  }
  files.set(
    join(folder, 'auth.ts'),
    `import { createAuthenticator, memoryAccounts, providers } from 'local-first-identity/server'
     export const auth = createAuthenticator({
       localFirst: { appId: 'my-app' },
       providers: [providers.betterAuth({ baseURL: process.env.BETTER_AUTH_URL })],
       accounts: { store: memoryAccounts(), onMerge() {} },
     })`,
  )
  const http2 = files
    .get(join(folder, 'fastify.ts'))
    .replace('Fastify()', 'Fastify({ http2: true })')
  files.set(join(folder, 'fastify-http2.ts'), http2)

  rmSync(folder, { recursive: true, force: true })
  for (const [path, code] of files) {
    mkdirSync(dirname(path), { recursive: true })
    writeFileSync(path, code)
  }
  const sources = new Map([...files].filter(([path]) => path.endsWith('.ts')))
  // As Nest's and Next's own templates have them.
  const options = {
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    paths: { '@/auth': [join(folder, 'auth.ts')] },
  }
  const { faults, emit } = compile(sources, options)
  assert.equal(faults, '')
  emit()
  for (const path of sources.keys()) rmSync(path)
}

/** Credentials that are refused in each way, with what the Express guard answers to them. */
async function collectRefusals(t, issuer) {
  const { sign } = await createSigner()
  const credentials = [
    undefined,
    mintLocalFirstToken(secret, 'another-app', 3600),
    await withIssuer(mint(3600), secret, 'urn:jazz:anonymous'),
    await sign({ iss: issuer, aud: issuer }),
  ]
  const [{ serve, requireAuth }] = frameworks
  const url = await serve(t, requireAuth((await load('auth.js')).auth))
  const refusals = []
  for (const token of credentials) {
    const headers = token ? bearer(token) : {}
    refusals.push({ token, headers, answer: essenceOf(await call(url, { headers })) })
  }
  assert.deepEqual(
    refusals.map(({ answer }) => answer.status),
    [401, 401, 403, 503],
  )
  return refusals
}

function essenceOf({ status, headers, body }) {
  const names = ['www-authenticate', 'retry-after', 'cache-control', 'content-type']
  return { status, body, headers: names.map((name) => headers.get(name) ?? null) }
}

async function callHttp2(url, init) {
  const session = connectHttp2(url)
  try {
    const stream = session.request({ ':path': new URL(url).pathname, ...init.headers })
    const [{ ':status': status, ...headers }] = await once(stream, 'response')
    return { status, headers: new Map(Object.entries(headers)), body: await json(stream) }
  } finally {
    session.close()
  }
}

test('the recipes', needsPackage(import.meta.url), async (t) => {
  const providerThatIsDown = await listen(t, (request, response) => response.writeHead(500).end())
  process.env.BETTER_AUTH_URL = providerThatIsDown.url
  t.after(() => rmSync(folder, { recursive: true, force: true }))
  buildRecipes()
  const refusals = await collectRefusals(t, providerThatIsDown.url)

  async function checkRoute(url, send = call) {
    const { status, body, headers } = await send(url, { headers: bearer(mint(3600)) })
    assert.deepEqual([status, body], [200, { owner: id }])
    assert.equal(headers.get('cache-control'), 'private, no-store')
    for (const { headers, answer } of refusals) {
      assert.deepEqual(essenceOf(await send(url, { headers })), answer)
    }
  }

  for (const [name, file, send] of [
    ['Fastify', 'fastify.js', call],
    ['Fastify on HTTP/2', 'fastify-http2.js', callHttp2],
  ]) {
    await t.test(name, async (t) => {
      const { app } = await load(file)
      let handled = 0
      app.addHook('preHandler', async () => void handled++)
      app.get('/open', async () => ({ open: true }))
      const url = await app.listen({ host: LOOPBACK, port: 0 })
      t.after(() => app.close())
      await checkRoute(`${url}/notes`, send)
      assert.equal(handled, 1)
      assert.deepEqual((await send(`${url}/open`, {})).body, { open: true })
    })
  }

  await t.test('NestJS', async (t) => {
    const { Module } = await import('@nestjs/common')
    const { NestFactory } = await import('@nestjs/core')
    class AppModule {}
    Module({ controllers: [(await load('nest.js')).NotesController] })(AppModule)
    const app = await NestFactory.create(AppModule, { logger: false, abortOnError: false })
    await app.listen(0, LOOPBACK)
    t.after(() => app.close())
    await checkRoute(`${await app.getUrl()}/notes`)
  })

  await t.test('tRPC', async (t) => {
    const { createTRPCClient, httpBatchLink } = await import('@trpc/client')
    const { fetchRequestHandler } = await import('@trpc/server/adapters/fetch')
    const { createHTTPHandler } = await import('@trpc/server/adapters/standalone')
    const { router, createContext, responseMeta } = await load('trpc.js')
    const { url } = await listen(t, createHTTPHandler({ router, createContext, responseMeta }))
    const answer = await call(`${url}/notes`, { headers: bearer(mint(3600)) })
    assert.equal(answer.headers.get('cache-control'), 'private, no-store')
    const throughFetchAdapter = (...args) =>
      fetchRequestHandler({ endpoint: '/', req: new Request(...args), router, createContext })

    for (const send of [fetch, throughFetchAdapter]) {
      const clientWith = (headers) =>
        createTRPCClient({ links: [httpBatchLink({ url, headers, fetch: send })] })
      assert.deepEqual(await clientWith(bearer(mint(3600))).notes.query(), { owner: id })
      for (const { headers, answer } of refusals) {
        const client = clientWith(headers)
        const [error, version] = await Promise.all([
          client.notes.query().catch((error) => error),
          client.version.query(),
        ])
        const seen = [error.data.httpStatus, error.message, version]
        assert.deepEqual(seen, [answer.status, answer.body.error, 1])
      }
    }
  })

  await t.test('Socket.IO', { timeout: 180_000 }, async (t) => {
    const [{ io }, { connect }] = [await load('socket-server.js'), await load('socket-client.js')]
    // First, since the HTTP server doesn't stop while a WebSocket is open.
    t.after(() => io.engine.close())
    const { server, url } = await listen(t)
    io.attach(server)
    const open = (getToken) => {
      const socket = connect(url, getToken)
      t.after(() => socket.close())
      return socket
    }

    for (const { token, answer } of refusals) {
      const [{ message, data }] = await once(
        open(async () => token),
        'connect_error',
      )
      assert.equal(data, answer.body.code)
      if (token) assert.equal(message, answer.body.error)
    }
    const [failure] = await once(
      open(() => Promise.reject(new Error('offline'))),
      'connect_error',
    )
    assert.equal(failure.data, 'missing-token')

    // The clock stands a moment before the first token's expiry, and then passes it.
    const start = nowSeconds()
    const [short, long] = [mint(60, { now: start }), mint(3600, { now: start })]
    let now = (start + 60) * 1000 - 50
    t.mock.method(Date, 'now', () => now)
    const lasting = open(async () => long)
    assert.deepEqual(await once(lasting, 'hello'), [id])
    const lastingId = lasting.id
    const tokens = [short, long]
    const [renewing, stale] = [open(async () => tokens.shift()), open(async () => short)]
    const refused = once(stale, 'connect_error')
    stale.io.reconnection(false)
    await Promise.all([once(renewing, 'hello'), once(stale, 'hello')])
    now += 50
    await Promise.all([once(renewing, 'disconnect'), once(stale, 'disconnect')])
    stale.connect()
    assert.equal((await refused)[0].data, 'expired')
    if (!renewing.connected) await once(renewing, 'connect')
    assert.deepEqual([tokens, lasting.id], [[], lastingId])
  })

  await t.test('Next.js', async () => {
    // Laid out as a release installs: Next.js would bundle a linked package.
    const target = { ...hostTarget(), binary: join(root, BINARY) }
    stageMain(join(folder, 'node_modules/local-first-identity'))
    stagePlatform(target, join(folder, 'node_modules', target.packageName))
    const jsconfig = { compilerOptions: { paths: { '@/*': ['./*'] } } }
    writeFileSync(join(folder, 'jsconfig.json'), JSON.stringify(jsconfig))
    const config = { serverExternalPackages: ['local-first-identity'] }
    writeFileSync(join(folder, 'next.config.mjs'), `export default ${JSON.stringify(config)}`)

    const next = join(import.meta.dirname, 'node_modules/next/dist/bin/next')
    // Without the second, Next.js may fetch its other platforms' entries into the lock file.
    const env = {
      ...process.env,
      NEXT_TELEMETRY_DISABLED: '1',
      NEXT_IGNORE_INCORRECT_LOCKFILE: '1',
    }
    await promisify(execFile)(process.execPath, [next, 'build'], { cwd: folder, env })
    await withServer(
      (port) => ({ cwd: folder, env, args: [next, 'start', '-H', LOOPBACK, '-p', `${port}`] }),
      (url) => checkRoute(`${url}notes`),
    )
  })
})
