// A proxy sends many users' requests down one connection, so a refusal must leave it usable, or close it.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { Agent, request } from 'node:http'
import { text } from 'node:stream/consumers'
import { test } from 'node:test'
import { Hono } from 'hono'
import * as forHono from 'local-first-identity/hono'
import { handleLink } from 'local-first-identity/server'
import { emptyStore, intercept, newDevice, startApp } from '../accounts/support.mjs'
import { needsNginx, startNginx } from '../support/nginx.mjs'
import { listen } from '../support/server.mjs'
import { bearer, call, expresses, frameworks, serveHono, SIGN_UP } from './support.mjs'

const { auth } = startApp()

const guard = (app, { linkAccount, requireAuth, requireProof }) =>
  app
    .use('/link', linkAccount(auth))
    .use('/guarded', requireAuth(auth))
    .use('/sign-up', requireProof({ audience: SIGN_UP }))

const startHono = (t, app) =>
  serveHono(
    t,
    guard(app, forHono).post('/other', (c) => c.body(null, 204)),
  )

const SERVERS = [
  ...expresses.map((framework) => [
    framework.name,
    async (t) => {
      const app = guard(framework.express(), framework)
      app.post('/other', (req, res) => res.sendStatus(204))
      return (await listen(t, app)).url
    },
  ]),
  ['Hono', (t) => startHono(t, new Hono())],
  [
    'handleLink',
    (t) =>
      startHono(
        t,
        new Hono().all('/link', (c) => handleLink(auth, c.req.raw)),
      ),
  ],
]

const REFUSALS = [
  ['POST', '/link', '400 token-too-large'],
  ['PUT', '/link', '405 undefined'],
  ['POST', '/guarded', '401 missing-token'],
  ['POST', '/sign-up', '400 missing-token'],
]

const outcomeOf = (status, body) => `${status} ${/"code":"([\w-]+)"/.exec(body)?.[1]}`

for (const [name, serve] of SERVERS) {
  test(`${name}: each refusal of a large body names its cause, and the connection serves the next user`, async (t) => {
    const url = await serve(t)
    const agent = new Agent({ keepAlive: true, maxSockets: 1 })
    t.after(() => agent.destroy())
    async function send(method, path, body, headers) {
      const sent = request(url + path, { method, agent, headers }).end(body)
      const [answer] = await once(sent, 'response')
      return outcomeOf(answer.statusCode, await text(answer))
    }
    for (const [method, path, expected] of REFUSALS) {
      for (const size of [65_537, 300_000, 3_000_000]) {
        for (const framing of [{}, { 'transfer-encoding': 'chunked' }]) {
          const headers = { 'content-type': 'application/json', ...framing }
          assert.equal(await send(method, path, ' '.repeat(size), headers), expected)
          assert.equal(await send('POST', '/other'), '204 undefined', `after ${path}, ${size}`)
        }
      }
    }
  })

  test(`${name}: the link route closes the connection of a body that it gives up on`, async (t) => {
    const sent = request(`${await serve(t)}/link`, {
      method: 'POST',
      agent: new Agent({ keepAlive: true }),
    })
    sent.on('error', () => {}).write(Buffer.alloc(16 * 1024 * 1024 + 1, ' '))
    const [answer] = await once(sent, 'response')
    const closed = once(answer.socket, 'close')
    assert.equal(outcomeOf(answer.statusCode, await text(answer)), '400 token-too-large')
    assert.equal(answer.headers.connection, 'close')
    await closed
  })

  test(
    `${name}: behind nginx, the next user is served after each refusal`,
    needsNginx,
    async (t) => {
      const url = await startNginx(t, await serve(t), 'proxy_set_header Connection "";')
      for (const [method, path, expected] of REFUSALS) {
        const { status, body } = await call(url + path, { method, body: ' '.repeat(300_000) })
        assert.equal(outcomeOf(status, JSON.stringify(body)), expected)
        assert.equal((await call(`${url}/other`, { method: 'POST' })).status, 204, `after ${path}`)
      }
    },
  )
}

test('the link route names a bad body as the cause, also where a question needs no token', async () => {
  for (const body of ['{"link":false,"ids":7}', '{"link":false', '[]']) {
    const answer = await handleLink(auth, new Request('http://localhost', { method: 'POST', body }))
    assert.equal(outcomeOf(answer.status, await answer.text()), '400 malformed-token')
  }
})

for (const { name, requireAuth, serve } of frameworks) {
  test(`${name}: a server that is stopping closes each connection that it refuses`, async (t) => {
    const store = intercept(emptyStore(), () => assert.fail('down'))
    const { auth } = startApp({ store })
    const url = await serve(t, requireAuth(auth))
    async function refusal() {
      const { status, headers } = await call(url, { headers: bearer(newDevice().token()) })
      return [status, headers.get('connection')]
    }
    assert.deepEqual(await refusal(), [503, 'keep-alive'])
    await auth.close()
    assert.deepEqual(await refusal(), [503, 'close'])
  })
}
