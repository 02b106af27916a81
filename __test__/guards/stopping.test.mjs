// `close` beside running handlers, open sockets, the BetterAuth plugin and fake timers.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { Hono } from 'hono'
import * as forHono from 'local-first-identity/hono'
import { pendingRows, startShop } from '../accounts/shop.mjs'
import { gate, newDevice, recording } from '../accounts/support.mjs'
import { listen } from '../support/server.mjs'
import { bearer, call, expresses, serveHono } from './support.mjs'
import { startServer } from './upgrade-support.mjs'

const honoApp = (auth, handle) =>
  new Hono().use(
    forHono.requireAuth(auth),
    async (c) => (await handle(c.get('auth').id), c.body(null)),
  )

const SERVERS = [
  ...expresses.map(({ name, express, requireAuth }) => [
    name,
    async (t, auth, handle) => {
      const app = express().use(requireAuth(auth), (req, res) =>
        handle(req.auth.id).then(() => res.end()),
      )
      return (await listen(t, app)).url
    },
  ]),
  ['Hono', (t, auth, handle) => serveHono(t, honoApp(auth, handle))],
]

for (const [name, serve] of SERVERS) {
  /** A write has been admitted, and its guest has since been merged by another server. */
  async function startWrite(t, options) {
    const shop = startShop()
    const [other, { auth }] = [shop.server(), shop.server(options)]
    const [{ id }, device, admitted, mayWrite] = [
      await other.link('user'),
      newDevice(),
      gate(),
      gate(),
    ]
    const url = await serve(t, auth, async (author) => {
      admitted.open()
      await mayWrite
      shop.owners.push(author)
    })
    const put = () => call(url, { method: 'PUT', headers: bearer(device.token()) })
    const answer = put()
    await admitted
    await other.link('user', device)
    return { shop, auth, other, id, put, write: () => (mayWrite.open(), answer) }
  }

  test(`${name}: close refuses new requests, and waits for a handler that is running`, async (t) => {
    const { shop, auth, id, put, write } = await startWrite(t, { callbackTimeoutSeconds: 60 })
    const closed = auth.close().then(() => [...shop.owners])
    assert.equal((await put()).status, 503)
    assert.equal((await write()).status, 200)
    assert.deepEqual([await closed, await pendingRows(shop)], [[id], []])
  })

  test(`${name}: the write of a handler that outlasts close is moved by another server`, async (t) => {
    const { shop, auth, other, id, write } = await startWrite(t, { callbackTimeoutSeconds: 0.5 })
    await auth.close()
    await other.auth.finishPending()
    await write()
    shop.now += 60
    await other.auth.finishPending()
    assert.deepEqual([shop.owners, await pendingRows(shop)], [[id], []])
  })
}

test('close ends the sockets of guardUpgrade, and writes no row for them', async (t) => {
  const { store, calls } = recording()
  const { auth } = startShop().server({ store })
  const { open } = await startServer(t, auth)
  const openOne = () => open(`?token=${newDevice().token()}`)
  const ends = (await Promise.all([openOne(), openOne()])).map(({ ws }) => once(ws, 'close'))
  await Promise.all([auth.close(), ...ends])
  assert.equal((await openOne()).status, 503)
  assert.deepEqual(new Set(calls.map(([method]) => method)), new Set(['find']))
})

test('under fake timers, close ends, settles the last write, and leaves no timer', async (t) => {
  const timers = new Set()
  t.mock.method(globalThis, 'setTimeout', () => {
    const timer = { unref() {} }
    return (timers.add(timer), timer)
  })
  t.mock.method(globalThis, 'clearTimeout', (timer) => timers.delete(timer))
  t.mock.timers.enable({ apis: ['Date', 'setImmediate', 'setInterval'], now: Date.now() })

  const shop = startShop()
  const { auth, link } = shop.server()
  const [{ id }, device] = [await link('user'), newDevice()]
  forHono.linkAccount(auth)
  const watched = await auth.watch(newDevice().token(), () => watched.stop())
  const app = honoApp(
    auth,
    async (author) => (await link('user', device), shop.owners.push(author)),
  )
  await app.request('/', { method: 'PUT', headers: bearer(device.token()) })
  assert.ok(timers.size >= 4)

  await auth.close()
  forHono.linkAccount(auth)
  assert.deepEqual([shop.owners, timers.size], [[id], 0])
})

test('a credential that expires while it is being checked opens no socket', async (t) => {
  const shop = startShop()
  let checkSeconds = 0
  const accept = async () => ((shop.now += checkSeconds), true)
  const { auth } = shop.server({ localFirst: { appId: 'my-app', accept } })
  const { open, accepted } = await startServer(t, auth)
  const device = newDevice()
  const token = () => device.token({ now: shop.now })
  const watched = await auth.watch(token(), () => {})
  t.after(watched.stop)

  checkSeconds = 3600
  assert.equal((await watched.update(token())).code, 'expired')
  assert.equal((await auth.watch(token(), assert.fail)).code, 'expired')
  const { status, code } = await open(`?token=${token()}`)
  assert.deepEqual([status, code, accepted], [401, 'expired', []])
})
