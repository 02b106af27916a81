import assert from 'node:assert/strict'
import { EventEmitter, once } from 'node:events'
import { connect } from 'node:net'
import { PassThrough } from 'node:stream'
import { test } from 'node:test'
import { guardUpgrade } from 'local-first-identity/server'
import { nowSeconds } from '../support/provider.mjs'
import { APP_ID, bearer, createFullAuth, PREFIX, SERVICE_SECRET } from './support.mjs'
import { startServer } from './upgrade-support.mjs'

const DAY = 86_400
const { auth, sign, addKey } = await createFullAuth()

/** An upgrade with no network, so that timers can be mocked. */
async function upgradeInMemory(
  authenticator,
  token,
  handler = () => {},
  socket = new PassThrough(),
) {
  await guardUpgrade(authenticator, handler)({ headers: bearer(token) }, socket, Buffer.alloc(0))
  return socket
}

test('upgrades with a token in ?token=, or any allowed credential in a header', async (t) => {
  const { open } = await startServer(t, auth, { allow: ['external', 'service'] })
  assert.equal((await open(`?room=1&token=${await sign()}`)).id, 'user-1')
  assert.equal((await open('', bearer(SERVICE_SECRET))).id, 'service:billing')
})

test('reads another parameter in its place if one is named', async (t) => {
  const { open } = await startServer(t, auth, { queryParam: 'jwt' })
  assert.equal((await open(`?jwt=${await sign()}`)).id, 'user-1')
  assert.equal((await open(`?token=${await sign()}`)).code, 'missing-token')
})

test('refuses with an HTTP reply before the upgrade', async (t) => {
  const { open, accepted } = await startServer(t, auth, { allow: ['api-key'], apiKeyScopes: ['é'] })
  const cases = [
    [401, 'missing-token', ''],
    [401, 'expired', `?token=${await sign({ exp: nowSeconds() - 1 })}`],
    [401, 'invalid-credential', `?token=${addKey()}`],
    [401, 'invalid-credential', '?token=%E0%A4%A%0D%0A'],
    [403, 'mode-not-allowed', `?token=${await sign()}`],
    [403, 'insufficient-scope', '', { 'x-api-key': addKey() }],
  ]
  for (const [status, code, query, headers] of cases) {
    const reply = await open(query, headers)
    assert.deepEqual([reply.status, reply.code, reply.connection], [status, code, 'close'])
    assert.match(reply['www-authenticate'], /^Bearer /)
  }
  assert.deepEqual(accepted, [])
})

test('answers 503 with Retry-After when a store fails', async (t) => {
  const apiKeys = { prefix: PREFIX, find: () => Promise.reject(new Error('down')) }
  const { open } = await startServer(t, (await createFullAuth({ apiKeys })).auth, {
    allow: ['api-key'],
  })
  const reply = await open('', bearer(addKey()))
  assert.deepEqual([reply.status, reply['retry-after']], [503, '5'])
})

/** Sends an upgrade request and never closes by itself. Gives both ends. */
async function startUpgrade(server, credential) {
  const client = connect({ host: '127.0.0.1', port: server.address().port, allowHalfOpen: true })
  const headers = `Connection: Upgrade\r\nUpgrade: websocket\r\nX-API-Key: ${credential}`
  client.write(`GET / HTTP/1.1\r\nHost: ${APP_ID}\r\n${headers}\r\n\r\n`)
  const [, socket] = await once(server, 'upgrade')
  return { client, socket }
}

const first = (socket, ...events) =>
  new Promise((resolve) => events.forEach((event) => socket.once(event, resolve)))

test('closes a refused socket that the client keeps open', async (t) => {
  const { client, socket } = await startUpgrade((await startServer(t, auth)).server, 'wrong')
  await first(socket, 'close')
  assert.match(String(await once(client, 'data')), /^HTTP\/1.1 401 Unauthorized\r\n/)
  client.destroy()
})

for (const hangUp of ['resetAndDestroy', 'destroy']) {
  test(`survives a client that hangs up during the check (${hangUp})`, async (t) => {
    const database = new EventEmitter()
    const find = async () => (await once(database, 'answer'))[0]
    const slow = await createFullAuth({ apiKeys: { prefix: PREFIX, find } })
    const allow = ['api-key', 'external']
    const { server, open, accepted } = await startServer(t, slow.auth, { allow })
    for (const record of [{ userId: 'gone' }, null]) {
      const { client, socket } = await startUpgrade(server, addKey())
      const closed = first(socket, 'close')
      client[hangUp]()
      await first(socket, 'end', 'close')
      database.emit('answer', record)
      await closed
    }
    await open(`?token=${await slow.sign()}`)
    assert.deepEqual(accepted, ['user-1'])
  })
}

test('closes the WebSocket when its token expires, and not one of 30 days', async (t) => {
  let now = nowSeconds()
  const clocked = await createFullAuth({ now: () => now })
  const { open } = await startServer(t, clocked.auth)
  const long = await open(`?token=${await clocked.sign({ exp: now + 30 * DAY })}`)
  const short = await open(`?token=${await clocked.sign({ exp: now + 1 })}`)
  now += 1
  await once(short.ws, 'close')
  long.ws.ping('still open')
  assert.equal(String(await once(long.ws, 'pong')), 'still open')
})

test('closes after 30 days and the tolerance, to the second, without spinning', async (t) => {
  let [now, clockReads] = [nowSeconds(), 0]
  const clocked = await createFullAuth({ now: () => (clockReads++, now), clockToleranceSeconds: 7 })
  const token = await clocked.sign({ exp: now + 30 * DAY })
  t.mock.timers.enable({ apis: ['setTimeout'] })
  const pass = (seconds) => ((now += seconds), t.mock.timers.tick(seconds * 1000))
  const socket = await upgradeInMemory(clocked.auth, token)

  clockReads = 0
  pass(1)
  assert.equal(clockReads, 0)
  pass(30 * DAY + 5)
  assert.equal(socket.destroyed, false)
  pass(1)
  assert.equal(socket.destroyed, true)

  await once(
    (await upgradeInMemory(clocked.auth, await clocked.sign({ exp: now + DAY }))).destroy(),
    'close',
  )
  clockReads = 0
  pass(DAY)
  assert.equal(clockReads, 0, 'a closed socket keeps no timer')
})

test("closes the socket when the handler throws, and doesn't hide the error", async () => {
  const [bug, socket] = [new Error('bug'), new PassThrough()]
  const upgrade = upgradeInMemory(auth, await sign(), () => Promise.reject(bug), socket)
  await assert.rejects(upgrade, bug)
  assert.equal(socket.destroyed, true)
})

test('refuses a wrong set-up at once', () => {
  for (const args of [[{}, () => {}], [auth], [auth, () => {}, { optional: true }]]) {
    assert.throws(() => guardUpgrade(...args), { code: 'invalid-option' })
  }
})
