// What is particular to a framework: bodies, and how middleware hands on.
import assert from 'node:assert/strict'
import { describe, test } from 'node:test'
import { text } from 'node:stream/consumers'
import { Hono } from 'hono'
import { HTTPException } from 'hono/http-exception'
import { validator } from 'hono/validator'
import * as hono from 'local-first-identity/hono'
import { memoryStore } from 'local-first-identity/server'
import { listen } from '../support/server.mjs'
import {
  bearer,
  call,
  createFullAuth,
  expresses,
  newProof,
  postJson,
  serveHono,
  SIGN_UP,
} from './support.mjs'

const { auth, sign } = await createFullAuth()
const headers = bearer(await sign())

function form(fields) {
  const data = new FormData()
  for (const [name, value] of Object.entries(fields)) data.set(name, value)
  return data
}

/** `url` answers with the body that it got. */
async function assertBodiesArrive(url) {
  const post = async (body) =>
    (await call(url, { method: 'POST', headers, body, duplex: 'half' })).body
  const chunks = Array.from({ length: 64 }, (_, index) => Buffer.alloc(16_384, 48 + index))
  assert.equal(await post('{"a":1}'), '{"a":1}')
  assert.equal(await post(new Blob(chunks).stream()), Buffer.concat(chunks).toString())
  assert.match(await post(form({ file: new Blob(['the file']) })), /\r\n\r\nthe file\r\n--/)
}

for (const { name, express, requireAuth, requireProof } of expresses) {
  describe(name, () => {
    test('requireAuth leaves JSON, streamed and multipart bodies alone', async (t) => {
      const app = express().use(requireAuth(auth))
      app.post('/', async (req, res) => res.send(await text(req)))
      app.post('/parsed', express.json(), (req, res) => res.json(req.body))
      const { url } = await listen(t, app)
      await assertBodiesArrive(url)
      assert.deepEqual((await postJson(`${url}/parsed`, { a: 1 }, headers)).body, { a: 1 })
    })

    test("a guest doesn't inherit a req.auth that something else has set", async (t) => {
      const app = express().use((req, res, next) => ((req.auth = { id: 'other' }), next()))
      app.use(requireAuth(auth, { optional: true }), (req, res) => res.json({ auth: req.auth }))
      assert.deepEqual((await call((await listen(t, app)).url)).body, {})
    })

    test('a refusal after an earlier answer ends nothing', async (t) => {
      const app = express().use((req, res, next) => (res.sendStatus(504), next()))
      const { url } = await listen(t, app.use(requireAuth(auth)))
      assert.deepEqual([(await call(url)).status, (await call(url)).status], [504, 504])
    })

    test('a check that fails with no Error still stops the request', async (t) => {
      for (const thrown of [undefined, 'route']) {
        const guard = requireAuth({ authenticate: () => Promise.reject(thrown) })
        const app = express().set('env', 'test').get('/', guard)
        app.use((req, res) => res.send('reached'))
        assert.equal((await call((await listen(t, app)).url)).status, 500)
      }
    })

    test('requireProof answers 400 where no parser has read the body', async (t) => {
      const app = express().use(requireProof({ audience: SIGN_UP }), (req, res) => res.end())
      const { url } = await listen(t, app)
      const { status, body } = await postJson(url, { proofToken: newProof() })
      assert.deepEqual([status, body.code], [400, 'missing-token'])
      assert.equal((await postJson(url, {}, { 'x-local-first-proof': newProof() })).status, 200)
    })
  })
}

describe('Hono', () => {
  const requireProof = (store) => hono.requireProof({ audience: SIGN_UP, store })
  const echoJson = async (c) => c.json(await c.req.json())

  test('requireAuth leaves JSON, streamed and multipart bodies alone', async (t) => {
    const app = new Hono().post('/', hono.requireAuth(auth), async (c) =>
      c.text(await c.req.raw.text()),
    )
    await assertBodiesArrive(await serveHono(t, app))
  })

  test('requireProof leaves the body readable, before or after a validator', async (t) => {
    const validate = validator('json', (value) => value)
    const app = new Hono()
      .post('/raw', requireProof(), async (c) => c.json(await c.req.raw.json()))
      .post('/before', requireProof(), validate, echoJson)
      .post('/after', validate, requireProof(), echoJson)
    const url = await serveHono(t, app)
    const sent = { proofToken: newProof(), name: 'a' }
    for (const path of ['/raw', '/before', '/after']) {
      assert.deepEqual((await postJson(url + path, sent)).body, sent)
    }
  })

  test('requireProof reads a multipart form and unlabelled JSON', async (t) => {
    const echoName = async (c) => c.text((await c.req.parseBody()).name)
    const parseFirst = async (c, next) => (await c.req.parseBody(), next())
    const app = new Hono()
      .post('/form', requireProof(), echoName)
      .post('/parsed', parseFirst, requireProof(), echoName)
      .post('/json', requireProof(), echoJson)
    const url = await serveHono(t, app)
    const post = (path, body) => call(url + path, { method: 'POST', body })
    const sent = { proofToken: newProof(), name: 'a' }
    assert.equal((await post('/form', form(sent))).body, 'a')
    assert.equal((await post('/parsed', form(sent))).body, 'a')
    assert.deepEqual((await post('/json', JSON.stringify(sent))).body, sent)
    assert.equal((await post('/json', '{"proofToken":')).body.code, 'missing-token')
    assert.equal((await post('/form', form({ proofToken: new Blob(['x']) }))).status, 400)
  })

  test('a thrown 4xx gives the proof back', async (t) => {
    const app = new Hono().post('/', requireProof(memoryStore()), () => {
      throw new HTTPException(422)
    })
    const [url, sent] = [await serveHono(t, app), { proofToken: newProof() }]
    assert.equal((await postJson(url, sent)).status, 422)
    assert.equal((await postJson(url, sent)).status, 422)
  })
})
