// A handler writes under an id that has just been merged, and ends in each way that one can.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { connect } from 'node:net'
import { Readable } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import { describe, test } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { Hono } from 'hono'
import { stream } from 'hono/streaming'
import { timeout } from 'hono/timeout'
import * as forHono from 'local-first-identity/hono'
import { gate, newDevice, startApp } from '../accounts/support.mjs'
import { eventually } from '../support/redis.mjs'
import { listen } from '../support/server.mjs'
import { bearer, expresses, serveHono } from './support.mjs'

/** `write` merges the guest first, so only a later settle can move what it writes. */
async function startShop(t) {
  let owner
  const onMerge = ({ from, to }) => void (owner === from && (owner = to))
  const { auth, link } = startApp({ accounts: { onMerge } })
  t.after(() => auth.close())
  const [account, guest] = [await link('user'), newDevice()]
  return {
    auth,
    init: { method: 'POST', headers: bearer(guest.token()) },
    reached: gate(),
    async write() {
      await link('user', guest)
      owner = guest.id
    },
    isMoved: () => owner === account.id,
  }
}

async function* endless() {
  for (;;) yield await sleep(5, 'word ')
}
const fail = () => assert.fail('The upstream failed')
// Long enough for the settle that follows a cut to have come and gone.
const aLittleLater = () => sleep(200)

const CLIENTS = {
  reads: async (send) => (await send()).text(),
  stays: async (send) => (await send()).body.getReader().read(),
  cuts: async (send) => (await send()).body.cancel(),
  async leaves(send, { reached }) {
    const client = new AbortController()
    void reached.then(() => client.abort())
    await send(client.signal)
  },
}

const EXPRESS_ENDINGS = {
  'throws after its first byte': [
    'reads',
    async (res, { write }) => (res.write('a'), await write(), fail()),
  ],
  'destroys its answer': ['reads', async (res, { write }) => (await write(), res.destroy())],
  'pipes a source that fails': [
    'reads',
    (res, { write }) =>
      pipeline(async function* () {
        yield 'a'
        await write()
        fail()
      }, res).catch(() => {}),
  ],
  'pipes until the client cuts it': [
    'cuts',
    async (res, { write }) => (
      await write(),
      Readable.from(endless())
        .pipe(res)
        .on('unpipe', (source) => source.destroy())
    ),
  ],
  'saves after the cut, and just returns': [
    'cuts',
    (res, { write }) => pipeline(endless, res).catch(aLittleLater).then(write),
  ],
  'saves after the cut, and throws': [
    'cuts',
    (res, { write }) => pipeline(endless, res).catch(aLittleLater).then(write).then(fail),
  ],
  'starts a stream after its client has left': [
    'leaves',
    async (res, { write, reached }) => {
      await Promise.all([once(res, 'close'), reached.open()])
      await write()
      await pipeline(endless, res).catch(() => {})
    },
  ],
  'outlasts the answer of a time-out': [
    'reads',
    async (res, { write }) => (res.sendStatus(503), await aLittleLater(), write()),
  ],
}

const streaming = (work) => (c, shop) =>
  stream(
    c,
    async (out) => (await out.write('a'), work(out, shop)),
    async () => {},
  )
const untilCut = async (out) => {
  while (!out.aborted) await out.write(await sleep(5, 'word '))
}

const HONO_ENDINGS = {
  'writes inside its stream': ['reads', streaming((out, { write }) => sleep(500).then(write))],
  'throws inside its stream': [
    'reads',
    streaming((out, { write }) => sleep(500).then(write).then(fail)),
  ],
  'answers with a body that fails': [
    'reads',
    (c, { write }) => {
      const pull = () => sleep(500).then(write).then(fail)
      return c.body(new ReadableStream({ start: (out) => out.enqueue(new Uint8Array(1)), pull }))
    },
  ],
  'saves after the cut': [
    'cuts',
    streaming((out, { write }) => untilCut(out).then(aLittleLater).then(write)),
  ],
  'writes before a stream that stays open': [
    'stays',
    async (c, shop) => (await shop.write(), streaming(() => new Promise(() => {}))(c)),
  ],
  'outlasts the answer of a time-out': [
    'reads',
    (c, { write }) => timeout(1)(c, () => aLittleLater().then(write)),
  ],
}

const honoApp = (shop, handler) =>
  new Hono().post('/', forHono.requireAuth(shop.auth), (c) => handler(c, shop))
const over =
  (url, { init }) =>
  (signal) =>
    fetch(url, { ...init, signal })

/** Each has its endings, and gives a function that sends the request. */
const SERVERS = [
  ...expresses.map(({ name, express, requireAuth }) => [
    name,
    EXPRESS_ENDINGS,
    async (t, shop, handler) => {
      const app = express().set('env', 'test')
      app.post('/', requireAuth(shop.auth), (req, res, next) => handler(res, shop).catch(next))
      return over((await listen(t, app)).url, shop)
    },
  ]),
  [
    'Hono on Node',
    HONO_ENDINGS,
    async (t, shop, handler) => over(await serveHono(t, honoApp(shop, handler)), shop),
  ],
  [
    'Hono on Fetch alone',
    HONO_ENDINGS,
    (t, shop, handler) => () => honoApp(shop, handler).request('/', shop.init),
  ],
]

describe('a late write follows the merge', { concurrency: true }, () => {
  for (const [name, endings, serve] of SERVERS) {
    for (const [ending, [client, handler]] of Object.entries(endings)) {
      test(`${name}: the handler ${ending}`, async (t) => {
        const shop = await startShop(t)
        await CLIENTS[client](await serve(t, shop, handler), shop).catch(() => {})
        await eventually('the write has moved', shop.isMoved)
      })
    }
  }
})

for (const [name, , serve] of SERVERS) {
  for (const client of ['reads', 'leaves']) {
    test(`${name}: close waits for a running handler whose client ${client}`, async (t) => {
      const [shop, isClosing] = [await startShop(t), gate()]
      const order = []
      const send = await serve(t, shop, async (answer) => {
        shop.reached.open()
        await isClosing
        await aLittleLater()
        order.push('handled')
        return answer.json({})
      })
      const sent = CLIENTS[client](send, shop).catch(() => {})
      await shop.reached.then(aLittleLater)
      await Promise.all([
        shop.auth.close().then(() => order.push('closed')),
        isClosing.open(),
        sent,
      ])
      assert.deepEqual(order, ['handled', 'closed'])
    })
  }
}

for (const { name, express, requireAuth } of expresses) {
  test(`${name}: a pipelined request settles when its client leaves`, async (t) => {
    const shop = await startShop(t)
    const app = express()
      .get('/', () => {})
      .post('/', requireAuth(shop.auth), async (req, res) => {
        await shop.write()
        res.write('a')
        shop.reached.open()
      })
    const client = connect(new URL((await listen(t, app)).url).port, '127.0.0.1')
    const rest = `/ HTTP/1.1\r\nHost: a\r\nAuthorization: ${shop.init.headers.authorization}\r\n\r\n`
    client.write(`GET ${rest}POST ${rest}`)
    await shop.reached
    client.destroy()
    await eventually('the write has moved', shop.isMoved)
  })
}
