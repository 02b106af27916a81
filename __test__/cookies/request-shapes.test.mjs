// Each shape that `authenticate` takes, made from a method and a list of headers.
import assert from 'node:assert/strict'
import { once } from 'node:events'
import { request } from 'node:http'
import { connect, createServer } from 'node:http2'
import { json } from 'node:stream/consumers'
import { test } from 'node:test'
import { newDevice, signer } from '../accounts/support.mjs'
import { listen } from '../support/server.mjs'
import { cookiesOf, login, SITE, startShop } from './support.mjs'

const HOST = new URL(SITE).host

function grouped(pairs) {
  const lists = {}
  for (const [name, value] of pairs) (lists[name] ??= []).push(value)
  return lists
}
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([name, value]) => [name, change(value, name)]))
const capitalised = (pairs) =>
  pairs.map(([name, value]) => [name.replace(/\b./g, (first) => first.toUpperCase()), value])
const oneCookieHeader = (pairs) =>
  mapValues(grouped(pairs), (values, name) => values.join(name === 'cookie' ? '; ' : ','))

const EVENTS = {
  "API Gateway's format 1.0": (httpMethod, pairs) => ({
    httpMethod,
    headers: Object.fromEntries(capitalised(pairs)),
    multiValueHeaders: grouped(capitalised(pairs)),
  }),
  'format 2.0, as from a function URL': (method, pairs) => {
    const { cookie, ...headers } = oneCookieHeader(pairs)
    return { headers, cookies: cookie?.split('; '), requestContext: { http: { method } } }
  },
  "a load balancer's event": (httpMethod, pairs) => ({
    httpMethod,
    headers: oneCookieHeader(pairs),
  }),
  "a load balancer's multi-value event": (httpMethod, pairs) => ({
    httpMethod,
    multiValueHeaders: grouped(pairs),
  }),
  "VPC Lattice's event": (method, pairs) => ({ method, headers: grouped(pairs) }),
  "CloudFront's request": (method, pairs) => ({
    method,
    headers: mapValues(grouped(pairs), (values, key) => values.map((value) => ({ key, value }))),
  }),
}

const OBJECTS = {
  ...EVENTS,
  'a Fetch Request': (method, headers) => new Request(SITE, { method, headers }),
}

const answerWith = (auth) => async (req, res) =>
  res.end(JSON.stringify(await auth.authenticate(req)))

/** Each gives a function that authenticates a request. */
const SHAPES = {
  ...mapValues(
    OBJECTS,
    (make) => (t, auth) => (method, pairs) => auth.authenticate(make(method, pairs)),
  ),
  async 'a Node request'(t, auth) {
    const { url } = await listen(t, answerWith(auth))
    return async (method, pairs) =>
      json((await once(request(url, { method, headers: pairs.flat() }).end(), 'response'))[0])
  },
  async 'an HTTP/2 request'(t, auth) {
    const server = createServer(answerWith(auth)).listen(0, '127.0.0.1')
    await once(server, 'listening')
    const client = connect(`http://127.0.0.1:${server.address().port}`)
    t.after(() => (client.close(), server.close()))
    return (method, pairs) => {
      const { host, ...headers } = grouped(pairs)
      return json(client.request({ ':method': method, ':authority': host[0], ...headers }).end())
    }
  },
}

const session = `session=${await signer.sign({ sub: 'user' })}`
const guest = newDevice()
const guestCookies = cookiesOf(guest).split('; ')
const sent = (cookies, headers) => [
  ['host', HOST],
  ...cookies.map((cookie) => ['cookie', cookie]),
  ...Object.entries(headers ?? {}),
]

for (const [shape, open] of Object.entries(SHAPES)) {
  test(`${shape} has its cookies and its method read`, async (t) => {
    for (const given of ['session', login]) {
      const { auth, signIn } = startShop({ cookies: { login: given } })
      const [ask, user] = [await open(t, auth), await signIn('user')]
      for (const [cookies, id] of [
        [guestCookies, guest.id],
        [[guestCookies.join('; ')], guest.id],
        [[...guestCookies, session, 'last=1'], user.id],
      ]) {
        const idOf = async (method, headers) => (await ask(method, sent(cookies, headers))).id
        assert.equal(await idOf('GET'), id)
        assert.equal(await idOf('POST', { origin: SITE }), id)
        assert.equal(await idOf('GET', { origin: 'https://blog.example.com' }), id)
        assert.equal(await idOf('POST', { origin: 'https://blog.example.com' }), '')
        assert.equal(await idOf('POST', { 'sec-fetch-site': 'cross-site' }), '')
      }
    }
  })
}

test('what the other headers and cookies of an event hold makes no difference', async () => {
  const seen = []
  const { auth, signIn, events } = startShop({
    cookies: { login: (headers) => (seen.push(headers.get('x-plain')), login(headers)) },
  })
  const user = await signIn('user')
  const odd = {
    'x-city': '東京',
    'x-lines': 'a\r\nb\0',
    'not a name': '1',
    '': '',
    'x-plain': 'kept',
  }
  for (const [shape, make] of Object.entries(EVENTS)) {
    const idOf = async (cookies) =>
      (await auth.authenticate(make('GET', sent(['city=東京', '🍪=1', ...cookies], odd)))).id
    assert.deepEqual([await idOf(guestCookies), await idOf([session])], [guest.id, user.id], shape)
  }
  const headers = { cookie: session, count: 7, none: null, list: [null, {}], ...odd }
  assert.equal(
    (await auth.authenticate({ headers, cookies: { parsed: 'by Express' } })).id,
    user.id,
  )
  assert.deepEqual([...new Set(seen)], ['kept'])
  assert.deepEqual(
    events.filter(({ type }) => type !== 'linked'),
    [],
  )
})

test('no header is too large to get an answer', async () => {
  const many = (item) => Array(200_000).fill(item)
  const HUGE = [
    ['authorization', many('Bearer a').join(', '), 'malformed-token'],
    ['x-api-key', many('a.b.c').join(', '), 'malformed-token'],
    ['x-assertion', many('a').join(', '), 'malformed-token'],
    ['sec-websocket-protocol', many('bearer, a').join(', '), 'malformed-token'],
    ['cookie', many('a=b').join('; '), undefined],
    ['cookie', `a=${many('__Host-local-first.my-app.id').join(' ')}`, undefined],
    ['cookie', `a=${' '.repeat(5_000_000)}b`, undefined],
    ['cookie', `session=${'a'.repeat(5_000_000)}`, 'token-too-large'],
    ['origin', `https://${'a'.repeat(1_000_000)}`, undefined],
  ]
  const { auth } = startShop()
  for (const make of [OBJECTS['a Fetch Request'], EVENTS['format 2.0, as from a function URL']]) {
    for (const [name, value, code] of HUGE) {
      const source = make('GET', sent(guestCookies, { [name]: value }))
      assert.equal((await auth.authenticate(source, { header: 'x-assertion' })).code, code, name)
    }
  }
  const names = Object.fromEntries(Array.from({ length: 20_000 }, (_, at) => [`x-${at}`, 'a']))
  const headers = { ...names, cookie: guestCookies }
  assert.equal((await auth.authenticate({ headers })).id, guest.id)
})
