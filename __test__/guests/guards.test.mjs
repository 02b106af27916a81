// What counts as a write, and what `admit` is given, by each way in.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { mintLocalFirstToken } from 'local-first-identity'
import { handleLink, refusalResponse } from 'local-first-identity/server'
import { bearer, call, frameworks } from '../guards/support.mjs'
import { startServer as startSockets } from '../guards/upgrade-support.mjs'
import { eventually } from '../support/eventually.mjs'
import { APP_ID, DAY, newDevice, READ, startServer, WEEK } from './support.mjs'

const URL = 'http://localhost/notes'

for (const { name, serve, requireAuth } of frameworks) {
  test(`${name}: the method or the writes option says what is a write`, async (t) => {
    const app = startServer()
    for (const [writes, expected] of [
      [undefined, ['POST', 'DELETE']],
      [true, ['GET', 'HEAD', 'OPTIONS', 'POST', 'DELETE']],
      [false, []],
    ]) {
      const url = await serve(t, requireAuth(app.auth, { writes }))
      const created = []
      for (const method of ['GET', 'HEAD', 'OPTIONS', 'POST', 'DELETE']) {
        const device = newDevice()
        const { status } = await call(url, { method, headers: bearer(await app.tokenOf(device)) })
        assert.equal(status, 200)
        if (app.users.has(device.id)) created.push(method)
      }
      assert.deepEqual(created, expected)
    }
  })

  test(`${name}: admit gets the framework's request, and its no is a 403`, async (t) => {
    const headerOf = (request) => (name === 'Hono' ? request.req : request).header('x-answer')
    const admit = ({ request }) => JSON.parse(headerOf(request))
    const app = startServer({ guests: { admit } })
    const url = await serve(t, requireAuth(app.auth, { optional: true }))
    const token = await app.tokenOf(newDevice())
    const post = (answer) =>
      call(url, { method: 'POST', headers: { ...bearer(token), 'x-answer': answer } })

    const refused = await post('false')
    assert.deepEqual([refused.status, refused.body.code], [403, 'guest-not-admitted'])
    assert.equal(refused.headers.get('www-authenticate'), null)
    assert.equal((await post('not JSON')).status, 503)
    assert.equal((await post('true')).status, 200)
    assert.equal((await post('false')).status, 200)
  })

  test(`${name}: a GET with writes: true is settled`, async (t) => {
    const app = startServer()
    const device = newDevice()
    const { id } = await app.link('ada')
    const mergeMeanwhile = async () => (await app.link('ada', device), 200)
    const url = await serve(t, requireAuth(app.auth, { writes: true }), mergeMeanwhile)
    await call(url, { headers: bearer(await app.tokenOf(device)) })
    const merge = ['merge', device.id, id, false]
    await eventually(() => app.calls.filter(([kind]) => kind === 'merge'), [merge, merge])
  })
}

test('authenticate tells a write from a read for every kind of request, and passes it to admit', async () => {
  const asked = []
  const app = startServer({ guests: { admit: ({ request }) => !asked.push(request) } })
  const headers = bearer(await app.tokenOf(newDevice()))
  const writes = [
    new Request(URL, { method: 'PUT', headers }),
    new Headers({ ...headers, origin: 'http://localhost' }),
    { httpMethod: 'POST', headers },
    { method: 'GET', headers: { ...headers, upgrade: 'websocket' } },
  ]
  const reads = [
    new Request(URL, { headers }),
    new Headers(headers),
    { httpMethod: 'GET', headers },
  ]
  for (const request of reads) assert.ok((await app.auth.authenticate(request)).ok)
  for (const request of writes) {
    assert.equal(refusalResponse(await app.auth.authenticate(request)).status, 403)
    assert.equal(asked.pop(), request)
  }
})

test("writes: true adds the cookies' origin check, and writes: false never lifts it", async () => {
  const app = startServer({ cookies: true })
  const device = newDevice()
  const cookieToken = mintLocalFirstToken(device.secret, `cookie\n${APP_ID}`, 3600, {
    now: app.time.now,
  })
  const body = JSON.stringify({ link: false, cookieToken })
  const issued = await handleLink(app.auth, new Request(URL, { method: 'POST', body }))
  const { idCookie } = (await issued.json()).cookies
  const cookie = `${issued.headers.get('set-cookie').split(';')[0]}; ${idCookie}=${device.id}`
  const send = async (method, origin, writes) => {
    const request = new Request(URL, { method, headers: { cookie, origin } })
    return (await app.auth.authenticate(request, { writes })).code
  }
  assert.equal(await send('GET', 'http://other.example'), undefined)
  assert.equal(await send('GET', 'http://other.example', true), 'missing-token')
  assert.equal(await send('POST', 'http://other.example', false), 'missing-token')
  assert.equal(app.users.size, 0)
  assert.equal(await send('GET', 'http://localhost', true), undefined)
  assert.equal(app.users.size, 1)
})

test('a WebSocket is a write, unless its guard says that it only reads', async (t) => {
  const app = startServer({ guests: { admit: ({ request }) => request.url.includes('welcome') } })
  const [writing, reading] = [
    await startSockets(t, app.auth),
    await startSockets(t, app.auth, READ),
  ]
  const device = newDevice()
  const query = `?token=${await app.tokenOf(device)}`
  assert.equal((await reading.open(query)).id, device.id)
  const { status, code } = await writing.open(query)
  assert.deepEqual([status, code, app.users.size], [403, 'guest-not-admitted', 0])
  assert.equal((await writing.open(`${query}&welcome`)).id, device.id)
  assert.equal(app.users.size, 1)
})

test('watch is a write, and passes its request to admit', async (t) => {
  const app = startServer({ guests: { admit: ({ request }) => request === 'welcome' } })
  const token = await app.tokenOf(newDevice())
  assert.equal((await app.auth.watch(token, () => {})).code, 'guest-not-admitted')
  const reading = await app.auth.watch(token, () => {}, READ)
  t.after(reading.stop)
  assert.ok((await reading.update(token)).ok)
  assert.equal(app.users.size, 0)
  t.after((await app.auth.watch(token, () => {}, { request: 'welcome' })).stop)
  assert.equal(app.users.size, 1)
})

test('an open socket is a visit at each check, at its end, and when its own server sweeps', async (t) => {
  const app = startServer({ guests: { expireAfterSeconds: WEEK } })
  const watchOf = async (device, recheckSeconds) => {
    const watched = await app.auth.watch(await app.tokenOf(device), () => {}, { recheckSeconds })
    t.after(watched.stop)
    return watched
  }
  app.time.now += DAY / 2 - 60
  const [checked, ended, open] = [newDevice(), newDevice(), newDevice()]
  const [often, seldom] = [await watchOf(checked, 0.01), await watchOf(ended, 3600)]
  await watchOf(open, 3600)
  app.time.now += 120
  const today = ({ id }) => [() => app.ownerOf(`user:${id}`), `guest:${day} ${id[0]}`]
  const day = Math.floor(app.time.now / DAY)
  await eventually(...today(checked))
  often.stop()
  seldom.stop()
  await eventually(...today(ended))
  assert.deepEqual(await app.sweepAfter(WEEK), { finished: 0, failed: [] })
  assert.equal(app.users.size, 3)
})
