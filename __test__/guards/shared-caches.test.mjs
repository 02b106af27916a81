import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Hono } from 'hono'
import * as forHono from 'local-first-identity/hono'
import { needsNginx, startNginx } from '../support/nginx.mjs'
import { listen } from '../support/server.mjs'
import { bearer, call, createFullAuth, expresses, serveHono, SERVICE_SECRET } from './support.mjs'

const { auth, sign, addKey } = await createFullAuth()
const [token, key] = [await sign(), addKey()]
const options = {
  allow: ['external', 'api-key', 'service'],
  header: 'X-Assertion',
  queryParam: 't',
}

const CARRIERS = [
  ['authorization', bearer(token)],
  ['authorization', bearer(SERVICE_SECRET)],
  ['x-api-key', { 'x-api-key': key }],
  ['x-api-key', { 'x-api-key': token }],
  ['x-assertion', { 'x-assertion': token }],
]

/** What a handler may say of its answer, with the `Cache-Control` that must leave. */
const ANSWERS = [
  [{ 'Cache-Control': 'max-age=600' }, 'private, max-age=600'],
  [{ 'Cache-Control': 'Public, s-maxage=600, must-revalidate' }, 'private, must-revalidate'],
  [{ Expires: 'Fri, 01 Jan 2100 00:00:00 GMT' }, 'private'],
  [{ 'X-Accel-Expires': '600' }, 'private'],
]

const SERVERS = [
  ...expresses.map(({ name, express, requireAuth }) => [
    name,
    async (t) => {
      const answer = (req, res) => res.set(ANSWERS[req.params.answer][0]).end()
      const app = express().get('/open/:answer', answer)
      return (await listen(t, app.get('/:answer', requireAuth(auth, options), answer))).url
    },
  ]),
  [
    'Hono',
    (t) => {
      const answer = (c) => c.body('', 200, ANSWERS[c.req.param('answer')][0])
      const app = new Hono().get('/open/:answer', answer)
      return serveHono(t, app.get('/:answer', forHono.requireAuth(auth, options), answer))
    },
  ],
]

for (const [name, serve] of SERVERS) {
  test(`${name}: an answer is private, and varies by whatever carried the credential`, async (t) => {
    const url = await serve(t)
    for (const [at, [, expected]] of ANSWERS.entries()) {
      for (const [carrier, headers] of CARRIERS) {
        const answer = await call(`${url}/${at}`, { headers })
        assert.equal(answer.headers.get('cache-control'), expected)
        assert.ok(answer.headers.get('vary').toLowerCase().split(', ').includes(carrier))
      }
      assert.equal((await call(`${url}/${at}?t=${token}`)).headers.get('cache-control'), expected)
    }
  })

  test(`${name}: nginx keeps an open answer, and no guarded one`, needsNginx, async (t) => {
    const caching = 'proxy_cache answers; add_header X-Cache $upstream_cache_status;'
    const url = await startNginx(t, await serve(t), caching)
    async function secondTime(path, headers) {
      await call(url + path, { headers })
      return (await call(url + path, { headers })).headers.get('x-cache')
    }
    for (const at of ANSWERS.keys()) {
      assert.equal(await secondTime(`/open/${at}`), 'HIT')
      for (const [, headers] of CARRIERS) assert.equal(await secondTime(`/${at}`, headers), 'MISS')
      assert.equal(await secondTime(`/${at}?t=${token}`), 'MISS')
      assert.equal((await call(`${url}/${at}`)).status, 401)
    }
  })
}

test('Hono: an answer whose headers are immutable is private too', async (t) => {
  const upstream = await listen(t, (req, res) => res.setHeader('cache-control', 'public').end('a'))
  const app = new Hono()
    .use(forHono.requireAuth(auth))
    .get('/fetched', () => fetch(upstream.url))
    .get('/moved', () => Response.redirect(upstream.url, 301))
  for (const [path, body] of Object.entries({ '/fetched': 'a', '/moved': '' })) {
    const answer = await app.request(path, { headers: bearer(token) })
    assert.deepEqual([answer.headers.get('cache-control'), await answer.text()], ['private', body])
  }
})
