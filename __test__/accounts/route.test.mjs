import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Hono } from 'hono'
import * as forExpress from 'local-first-identity/express'
import * as forHono from 'local-first-identity/hono'
import { createAuthenticator, handleLink, memoryAccounts } from 'local-first-identity/server'
import { bearer, call, expresses, postJson, serveHono } from '../guards/support.mjs'
import { listen } from '../support/server.mjs'
import { APP_ID, intercept, newDevice, RANDOM_ID, signer, startApp } from './support.mjs'

const onExpress = ({ name, express }) =>
  Object.entries({
    'no body parser': [],
    'express.json()': [express.json({ limit: '1mb' })],
    'express.raw()': [express.raw({ type: '*/*' })],
    'express.text()': [express.text({ type: '*/*' })],
  }).map(([parser, before]) => [
    `${name} with ${parser}`,
    async (t, auth) => {
      const app = express()
        .set('env', 'test')
        .use('/api/link', ...before, forExpress.linkAccount(auth))
      return (await listen(t, app)).url
    },
  ])

const readsFirst = async (c, next) => (await c.req.text(), next())

const SERVERS = [
  ...expresses.flatMap(onExpress),
  ['Hono', (t, auth) => serveHono(t, new Hono().use('/api/link', forHono.linkAccount(auth)))],
  [
    'Hono after the body was read',
    (t, auth) => serveHono(t, new Hono().use('/api/link', readsFirst, forHono.linkAccount(auth))),
  ],
  ['handleLink', (t, auth) => serveHono(t, { fetch: (request) => handleLink(auth, request) })],
]

const outcomeOf = ({ status, body }) => `${status} ${body.outcome ?? body.code}`

for (const [name, serve] of SERVERS) {
  test(`${name}: links with the proof in the header or the body`, async (t) => {
    const url = `${await serve(t, startApp().auth)}/api/link`
    const headers = bearer(await signer.sign({ sub: 'user' }))
    const founder = newDevice()
    const kept = await postJson(url, { proofToken: founder.proof('user') }, headers)
    assert.deepEqual([kept.status, kept.body], [200, { id: founder.id, outcome: 'kept' }])
    assert.equal(kept.headers.get('cache-control'), 'no-store')

    const post = (extra, body) =>
      call(url, { method: 'POST', headers: { ...headers, ...extra }, body })
    const proof = () => newDevice().proof('user')
    assert.equal(outcomeOf(await post({ 'x-local-first-proof': proof() })), '200 merged')
    // `fetch` labels this one as plain text.
    assert.equal(outcomeOf(await post({}, JSON.stringify({ proofToken: proof() }))), '200 merged')
    assert.equal(outcomeOf(await post()), '200 unchanged')

    const stranger = await postJson(url, {}, bearer(await signer.sign({ sub: 'stranger' })))
    assert.match(stranger.body.id, RANDOM_ID)
  })

  test(`${name}: refuses a bad proof with 400 and a bad token with 401`, async (t) => {
    const url = `${await serve(t, startApp().auth)}/api/link`
    const headers = bearer(await signer.sign({ sub: 'user' }))
    const device = newDevice()
    const proofToken = device.proof('user')
    const two = { ...headers, 'x-local-first-proof': newDevice().proof('user') }
    const expired = bearer(await signer.sign({ sub: 'user', exp: 1 }))
    const answers = [
      await postJson(url, { proofToken: device.proof('user', { now: 1 }) }, headers),
      await postJson(url, { proofToken: [proofToken] }, headers),
      await postJson(url, [proofToken], headers),
      await postJson(url, { proofToken }, two),
      await call(url, { method: 'POST', headers, body: `{"proofToken":"${proofToken}"` }),
      await postJson(url, { proofToken: 'x'.repeat(70_000) }, headers),
      await postJson(url, { proofToken }, expired),
      await postJson(url, { proofToken }),
      await postJson(url, { proofToken }, bearer(device.token())),
    ]
    assert.deepEqual(answers.map(outcomeOf), [
      '400 expired',
      ...Array(4).fill('400 malformed-token'),
      '400 token-too-large',
      '401 expired',
      '401 missing-token',
      '403 mode-not-allowed',
    ])
    assert.deepEqual(
      answers.map(({ headers }) => headers.has('www-authenticate')),
      answers.map(({ status }) => status !== 400),
    )
    assert.equal(outcomeOf(await postJson(url, { proofToken }, headers)), '200 kept')
  })

  test(`${name}: tells the time, and answers 503 while the store is down`, async (t) => {
    const now = Math.floor(Date.now() / 1000) + 500
    const store = intercept(memoryAccounts(), () => assert.fail('down'))
    const url = `${await serve(t, startApp({ store, now: () => now }).auth)}/api/link`
    const time = await call(url)
    assert.deepEqual([time.body, time.headers.get('cache-control')], [{ now }, 'no-store'])
    const down = await postJson(url, {}, bearer(await signer.sign()))
    assert.deepEqual(
      [outcomeOf(down), down.headers.get('retry-after')],
      ['503 store-unavailable', '5'],
    )
    assert.equal((await call(url, { method: 'DELETE' })).status, 405)
  })
}

test('the route needs an authenticator with accounts', async () => {
  const without = createAuthenticator({ localFirst: { appId: APP_ID } })
  for (const { linkAccount } of [forExpress, forHono]) {
    assert.throws(() => linkAccount(without), {
      code: 'invalid-option',
      message: /accounts option/,
    })
    assert.throws(() => linkAccount(), /result of createAuthenticator/)
  }
  await assert.rejects(handleLink(without, new Request('http://localhost/')), /accounts option/)
  await assert.rejects(handleLink(startApp().auth, { headers: {} }), /Fetch Request/)
})
