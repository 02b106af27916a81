// A callback of the app's that never settles holds no request.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { APP_ID, bearer, call, createFullAuth, frameworks, PREFIX } from './support.mjs'
import { startServer } from './upgrade-support.mjs'

const allow = ['local-first', 'api-key']
const never = () => new Promise(() => {})
const token = mintLocalFirstToken(generateSecret(), APP_ID, 3600)

async function setUp(callback, options) {
  const events = []
  const { auth, addKey } = await createFullAuth({
    localFirst: { appId: APP_ID, accept: callback },
    apiKeys: { prefix: PREFIX, find: callback },
    callbackTimeoutSeconds: 0.02,
    onEvent: ({ message, cause }) => events.push(`${message}: ${cause.message}`),
    ...options,
  })
  return { auth, events, credentials: [token, addKey()] }
}

const TIMEOUTS = ['localFirst.accept', 'apiKeys.find'].map(
  (name) => `${name} failed: No answer within 0.02 s`,
)

for (const { name, requireAuth, serve } of frameworks) {
  test(`${name} answers 503 by the deadline`, async (t) => {
    const { auth, events, credentials } = await setUp(never)
    const url = await serve(t, requireAuth(auth, { allow, optional: true }))
    for (const credential of credentials) {
      const { status, headers, body } = await call(url, { headers: bearer(credential) })
      assert.deepEqual(
        [status, body.code, headers.get('retry-after')],
        [503, 'store-unavailable', '5'],
      )
    }
    assert.deepEqual(events, TIMEOUTS)
  })
}

test('guardUpgrade answers 503 and closes the socket, and a late answer opens nothing', async (t) => {
  const pending = []
  const late = () => new Promise((resolve, reject) => pending.push({ resolve, reject }))
  const { auth, events, credentials } = await setUp(late)
  const { server, open, accepted } = await startServer(t, auth, { allow })
  const closings = []
  server.on('connection', (socket) => closings.push(new Promise((end) => socket.on('close', end))))
  for (const credential of credentials) {
    const { status, code } = await open('', bearer(credential))
    assert.deepEqual([status, code], [503, 'store-unavailable'])
  }
  assert.equal((await Promise.all(closings)).length, 2)
  pending[0].resolve(true)
  pending[1].reject(new Error('late'))
  await new Promise(setImmediate)
  assert.deepEqual([accepted, events], [[], TIMEOUTS])
})

test('the deadline is 5 s by default', async (t) => {
  const { auth } = await setUp(never, { callbackTimeoutSeconds: undefined })
  t.mock.timers.enable({ apis: ['setTimeout'] })
  let code
  void auth.verify(token).then((result) => (code = result.code))
  const pass = async (ms) => {
    await new Promise(setImmediate)
    t.mock.timers.tick(ms)
    await new Promise(setImmediate)
    return code
  }
  assert.deepEqual([await pass(4999), await pass(1)], [undefined, 'store-unavailable'])
})
