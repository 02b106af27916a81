// The link route's part of `guests.pairing`. client/session/pairing.test.mjs has the page's.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Hono } from 'hono'
import { generateSecret as randomText } from 'local-first-identity'
import { linkAccount } from 'local-first-identity/hono'
import { cookieToken } from '../cookies/support.mjs'
import {
  emptyStore,
  intercept,
  newDevice,
  newWorld,
  postToLink,
  startServer,
  STORES,
} from './support.mjs'

const randomCiphertext = () => randomText() + randomText().slice(0, 21)

function start({ guests, ...options } = {}) {
  const server = startServer({ guests: { pairing: true, ...guests }, ...options })
  const { auth, world } = server
  return {
    ...server,
    async create(who, fields = { claim: randomText(), ciphertext: randomCiphertext() }) {
      const body = { link: false, createPairing: fields }
      const answer = await postToLink(auth, body, who && (await server.tokenOf(who)))
      return { ...answer, ...fields, id: who?.id }
    },
    redeem: ({ id, claim }) => postToLink(auth, { link: false, redeemPairing: { id, claim } }),
    /** Both rows of each of these guests' pairings. */
    rowsOf: async (...devices) => [
      ...(await world.store.find(devices.map(({ id }) => `pairing:${id}`))),
      ...(await world.store.findByOwner('pairings')),
    ],
  }
}

const BAD_CODE = {
  status: 400,
  code: 'invalid-credential',
  error: 'The pairing code is wrong, used or expired',
}

test('a pairing is stored in this format, is given out once, and then leaves no row', async () => {
  const server = start()
  const device = newDevice()
  const made = await server.create(device)
  const expiresAt = server.time.now + 300
  assert.deepEqual([made.status, made.pairing], [200, { expiresAt }])

  const [own, listed, ...others] = await server.rowsOf(device)
  assert.match(own.owner, new RegExp(`^${expiresAt} [\\da-f-]{36} [\\w-]+ ${made.ciphertext}$`))
  assert.ok(!own.owner.includes(made.claim))
  assert.deepEqual([listed.name, others], [`pairing-list:${device.id} ${own.owner}`, []])

  assert.deepEqual((await server.redeem(made)).pairing, { ciphertext: made.ciphertext })
  assert.deepEqual(await server.redeem(made), BAD_CODE)
  assert.deepEqual(await server.rowsOf(device), [])
})

test('a wrong code gets the same answer as a used one, and leaves the right one good', async () => {
  const server = start()
  const made = await server.create(newDevice())
  for (const wrong of [
    { claim: randomText() },
    { claim: '' },
    { claim: [made.claim] },
    { id: newDevice().id },
    { id: 'x'.repeat(300) },
    { id: undefined },
  ]) {
    assert.deepEqual(await server.redeem({ ...made, ...wrong }), BAD_CODE)
  }
  assert.equal((await server.redeem(made)).status, 200)
})

test('a code ends after five minutes, and a sweep removes its rows', async () => {
  const server = start()
  const devices = [newDevice(), newDevice()]
  const [first, second] = await Promise.all(devices.map((device) => server.create(device)))
  await server.sweepAfter(299)
  assert.equal((await server.redeem(first)).status, 200)
  server.time.now += 1
  assert.deepEqual(await server.redeem(second), BAD_CODE)
  assert.deepEqual(await server.sweepAfter(0), { finished: 0, failed: [] })
  assert.deepEqual(await server.rowsOf(...devices), [])
})

test("a new code ends the guest's last one, also where the same request comes many times", async () => {
  const server = start()
  const device = newDevice()
  const first = await server.create(device)
  const fields = { claim: randomText(), ciphertext: randomCiphertext() }
  const repeats = await Promise.all(Array.from({ length: 10 }, () => server.create(device, fields)))
  assert.ok(repeats.some(({ status }) => status === 200))
  assert.equal((await server.rowsOf(device)).length, 2)
  assert.deepEqual(await server.redeem(first), BAD_CODE)
  await server.sweepAfter(300)
  assert.deepEqual(await server.rowsOf(device), [])
})

for (const [name, options, open] of STORES) {
  test(`${name}: of many redeemers on two servers, one wins`, options, async (t) => {
    const { store } = await open(t)
    await store.migrate()
    const world = newWorld(store)
    const servers = [start({ world }), start({ world })]
    const made = await servers[0].create(newDevice())
    const answers = await Promise.all([0, 1, 0, 1, 0, 1].map((at) => servers[at].redeem(made)))
    assert.deepEqual(answers.map(({ status }) => status).sort(), [200, 400, 400, 400, 400, 400])
  })
}

test('making a code is a write of a guest, so admit and onCreate come first', async () => {
  let isAdmitted = false
  const requests = []
  const server = start({ guests: { admit: ({ request }) => (requests.push(request), isAdmitted) } })
  const device = newDevice()
  const refused = await server.create(device)
  assert.deepEqual([refused.status, refused.code], [403, 'guest-not-admitted'])
  assert.deepEqual([await server.rowsOf(device), server.calls], [[], []])
  assert.ok(requests[0] instanceof Request)
  isAdmitted = true
  assert.equal((await server.create(device)).status, 200)
  assert.deepEqual(server.calls, [['create', device.id, true]])
})

test('no token, a login and bad fields make no pairing', async () => {
  const server = start()
  const device = newDevice()
  assert.equal((await server.create(undefined)).code, 'missing-token')
  assert.equal((await server.create('alice')).code, 'mode-not-allowed')
  for (const fields of [null, {}, { claim: randomText(), ciphertext: `${randomCiphertext()} x` }]) {
    assert.equal((await server.create(device, fields)).code, 'malformed-token')
  }
  assert.deepEqual(await server.rowsOf(device), [])
})

test('a code is no good once its guest has signed up or been closed', async () => {
  const server = start({ accounts: { keepSecret: true } })
  const [spent, closed] = [newDevice(), newDevice()]
  const made = [await server.create(spent), await server.create(closed)]
  await server.link('alice', spent)
  await server.auth.closeGuest(closed.id)
  for (const each of made) assert.deepEqual(await server.redeem(each), BAD_CODE)
})

test('the table holds at most 1,000 pairings, and new ones clear expired ones away', async () => {
  const server = start()
  const [first, late] = [newDevice(), newDevice()]
  for (let count = 0; count < 999; count++) {
    const name = `pairing-list:${crypto.randomUUID()} ${server.time.now + 300} nonce hash ciphertext`
    await server.store.insert({ name, owner: 'pairings', format: 1 })
  }
  assert.equal((await server.create(first)).status, 200)
  const refused = await server.create(late)
  assert.deepEqual([refused.status, refused.code], [503, 'store-unavailable'])
  assert.equal((await server.create(first)).status, 200)
  server.time.now += 300
  assert.equal((await server.create(late)).status, 200)
  assert.equal((await server.rowsOf()).length, 999)
})

test('whichever store call fails, a sweep leaves no row, and no code works twice', async () => {
  for (let failing = 1, hasFailed = true; hasFailed; failing++) {
    const world = newWorld(emptyStore())
    let calls = 0
    const store = intercept(world.store, (method, call) =>
      ++calls === failing ? Promise.reject(new Error('down')) : call(),
    )
    const server = start({ world, store, accounts: { onCreate: undefined } })
    const device = newDevice()
    const made = [await server.create(device), await server.create(device)]
    const answers = [await server.redeem(made[1]), await server.redeem(made[1])]
    assert.ok(made.every(({ status }) => status === 200 || status === 503))
    assert.ok(answers.filter(({ status }) => status === 200).length <= 1)
    hasFailed = calls >= failing
    await start({ world }).sweepAfter(300)
    assert.deepEqual(await server.rowsOf(device), [], `call ${failing}`)
  }
})

test('without the option, both requests are ignored', async () => {
  const server = start({ guests: { pairing: false } })
  const device = newDevice()
  const made = await server.create(device)
  assert.deepEqual([made.pairing, (await server.redeem(made)).pairing], [undefined, undefined])
  assert.deepEqual([made.status, await server.rowsOf(device)], [200, []])
})

test("on Hono, admit gets the context, and a backup's three cookies all arrive", async () => {
  const contexts = []
  const admit = ({ request }) => (contexts.push(request.req.path), true)
  const server = start({ guests: { admit }, cookies: { backup: true } })
  const app = new Hono().use('/link', linkAccount(server.auth))
  const device = newDevice()
  const headers = { authorization: `Bearer ${server.tokenOf(device)}` }
  const post = (fields) =>
    app.request('/link', {
      method: 'POST',
      headers,
      body: JSON.stringify({ link: false, ...fields }),
    })
  await post({ createPairing: { claim: randomText(), ciphertext: randomCiphertext() } })
  assert.deepEqual(contexts, ['/link'])

  const response = await post({
    cookieToken: cookieToken(device, 60, { now: server.time.now }),
    backup: { secret: device.secret, path: '/link' },
  })
  assert.equal(response.headers.getSetCookie().length, 3)
})
