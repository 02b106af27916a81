import assert from 'node:assert/strict'
import { once } from 'node:events'
import { get } from 'node:http'
import { json } from 'node:stream/consumers'
import { describe, test } from 'node:test'
import { listen } from '../support/server.mjs'
import { createFullAuth, SERVICE_SECRET } from './support.mjs'

const { auth, sign, addKey } = await createFullAuth()
const [token, other, key] = [await sign(), await sign({ sub: 'user-2' }), addKey()]
const allow = ['external', 'api-key', 'service']
const authorization = (value) => ['Authorization', value]
const inBearer = (value) => authorization(`Bearer ${value}`)

// What is sent, and the id or the code that it gets.
const HEADER_CASES = {
  'a token': [[inBearer(token)], 'user-1'],
  'lower case': [[['authorization', `bearer ${token}`]], 'user-1'],
  'upper case and spaces': [[['AUTHORIZATION', ` BEARER   ${token} `]], 'user-1'],
  'an API key as a bearer': [[inBearer(key)], 'owner'],
  'an API key in its header': [[['X-API-Key', key]], 'owner'],
  'a service secret': [[inBearer(SERVICE_SECRET)], 'service:billing'],
  'one credential twice': [[inBearer(key), inBearer(key), ['x-api-key', key]], 'owner'],
  "a key beside a proxy's Basic": [[authorization('Basic YTpi'), ['x-api-key', key]], 'owner'],
  'a token beside an empty key': [[inBearer(token), ['x-api-key', '']], 'user-1'],
  'a subprotocol': [[['Sec-WebSocket-Protocol', `chat,bearer,${token}`]], 'user-1'],
  nothing: [[], 'missing-token'],
  'another scheme': [[authorization(`Basic ${token}`)], 'missing-token'],
  'a cookie': [[['cookie', `token=${token}; authorization=Bearer ${token}`]], 'missing-token'],
  'an empty Bearer': [[authorization('Bearer ')], 'malformed-token'],
  'no scheme': [[authorization(token)], 'malformed-token'],
  'no space': [[authorization(`Bearer${token}`)], 'malformed-token'],
  'text after the token': [[inBearer(`${token} more`)], 'malformed-token'],
  'a token and a key': [[inBearer(token), ['x-api-key', key]], 'invalid-credential'],
  'two tokens': [[inBearer(token), inBearer(other)], 'invalid-credential'],
  'two keys': [[key, addKey()].map((value) => ['x-api-key', value]), 'invalid-credential'],
}

const assertion = (value) => ['Cf-Access-Jwt-Assertion', value]
const NAMED_HEADER_CASES = {
  'a token': [[assertion(token)], 'user-1'],
  'the same as a bearer': [[assertion(token), inBearer(token)], 'user-1'],
  'only a bearer': [[inBearer(token)], 'user-1'],
  "beside a proxy's Basic": [[assertion(token), authorization('Basic YTpi')], 'user-1'],
  empty: [[assertion('')], 'missing-token'],
  'another as a bearer': [[assertion(token), inBearer(other)], 'invalid-credential'],
  'two tokens': [[assertion(token), assertion(other)], 'invalid-credential'],
}

const QUERY_CASES = {
  'a token': [`?a=1&t=${token}`, [], 'user-1'],
  'a percent-encoded token': [`?t=${token.replaceAll('.', '%2E')}`, [], 'user-1'],
  'the same token in a header': [`?t=${token}`, [inBearer(token)], 'user-1'],
  'an empty parameter and a header': ['?t=', [inBearer(key)], 'owner'],
  'another parameter': [`?token=${token}&access_token=${token}`, [], 'missing-token'],
  'an API key': [`?t=${key}`, [], 'invalid-credential'],
  'a service secret': [`?t=${SERVICE_SECRET}`, [], 'invalid-credential'],
  'two tokens': [`?t=${token}&t=${other}`, [], 'invalid-credential'],
  'another token in a header': [`?t=${token}`, [inBearer(other)], 'invalid-credential'],
  'broken escapes': ['?t=%E0%A4%A', [], 'invalid-credential'],
}

const SOURCES = {
  Request: (t, query, headers, options) =>
    auth.authenticate(new Request(`https://api.example.com/${query}`, { headers }), options),
  async 'a Node request'(t, query, headers, options) {
    const { url } = await listen(t, async (request, response) => {
      response.end(JSON.stringify(await auth.authenticate(request, options)))
    })
    const request = get(`${url}/${query}`, { headers: ['Host', 'localhost', ...headers.flat()] })
    return json((await once(request, 'response'))[0])
  },
  "a Lambda's event"(t, query, headers, options) {
    const group = (pairs) => {
      const lists = {}
      for (const [name, value] of pairs) (lists[name] ??= []).push(value)
      return pairs.length > 0 ? lists : null
    }
    const last = (pairs) => (pairs.length > 0 ? Object.fromEntries(pairs) : null)
    const parameters = [...new URLSearchParams(query)]
    const event = {
      headers: last(headers),
      multiValueHeaders: group(headers),
      queryStringParameters: last(parameters),
      multiValueQueryStringParameters: group(parameters),
    }
    return auth.authenticate(event, options)
  },
  Headers: (t, query, headers, options) => auth.authenticate(new Headers(headers), options),
}

for (const [source, authenticate] of Object.entries(SOURCES)) {
  describe(`authenticate reads ${source}`, () => {
    const outcome = async (...args) => {
      const { id, code } = await authenticate(...args)
      return code ?? id
    }
    for (const [name, [headers, expected]] of Object.entries(HEADER_CASES)) {
      test(name, async (t) => assert.equal(await outcome(t, '', headers, { allow }), expected))
    }
    for (const [name, [headers, expected]] of Object.entries(NAMED_HEADER_CASES)) {
      test(`a named header: ${name}`, async (t) => {
        assert.equal(await outcome(t, '', headers, { header: 'CF-Access-JWT-Assertion' }), expected)
      })
    }
    test('no query unless the route names a parameter', async (t) => {
      assert.equal(await outcome(t, `?token=${token}`, [], { allow }), 'missing-token')
      assert.equal(await outcome(t, `?token=${other}`, [inBearer(token)], { allow }), 'user-1')
    })
    if (source === 'Headers') return
    for (const [name, [query, headers, expected]] of Object.entries(QUERY_CASES)) {
      test(`query: ${name}`, async (t) => {
        assert.equal(await outcome(t, query, headers, { allow, queryParam: 't' }), expected)
      })
    }
  })
}

test('reads plain headers in any letter case, and misses no second spelling', async () => {
  const outcome = async (event, options) => {
    const { id, code } = await auth.authenticate(event, { allow, ...options })
    return code ?? id
  }
  const [mine, theirs] = [`Bearer ${token}`, `Bearer ${other}`]
  assert.equal(await outcome({ headers: { Authorization: mine } }), 'user-1')
  assert.equal(await outcome({ headers: { 'X-Api-Key': key, Authorization: undefined } }), 'owner')
  assert.equal(await outcome({ multiValueHeaders: { authorization: [mine] } }), 'user-1')
  const twice = { headers: { Authorization: mine, authorization: theirs } }
  assert.equal(await outcome(twice), 'invalid-credential')
  const inherited = { header: 'constructor', queryParam: 'toString' }
  const odd = { headers: { authorization: 7 }, queryStringParameters: {} }
  assert.equal(await outcome(odd, inherited), 'missing-token')
})

test("a gateway's X-API-Key is passed over where no key or secret can be ours", async () => {
  const tokensOnly = await createFullAuth({ apiKeys: undefined, serviceSecrets: undefined })
  const [good, second] = [await tokensOnly.sign(), await tokensOnly.sign({ sub: 'gateway' })]
  const options = { header: 'x-assertion', queryParam: 't' }
  const outcome = async (headers, query = '', { auth } = tokensOnly) => {
    const request = new Request(`https://api.example.com/${query}`, { headers })
    const { id, code } = await auth.authenticate(request, options)
    return code ?? id
  }
  for (const gateway of ['gateway-key', second].map((value) => ['X-API-Key', value])) {
    assert.equal(await outcome([gateway, inBearer(good)]), 'user-1')
    assert.equal(await outcome([gateway, ['x-assertion', good]]), 'user-1')
    assert.equal(await outcome([gateway], `?t=${good}`), 'user-1')
  }
  assert.equal(await outcome([['X-API-Key', 'gateway-key']]), 'missing-token')
  assert.equal(await outcome([['X-API-Key', good]]), 'user-1')

  for (const without of [{ apiKeys: undefined }, { serviceSecrets: undefined }]) {
    const full = await createFullAuth(without)
    const headers = [['X-API-Key', 'gateway-key'], inBearer(await full.sign())]
    assert.equal(await outcome(headers, '', full), 'invalid-credential')
  }
})

test("what is no request, and a misspelt option, are the programmer's mistakes", async () => {
  for (const args of [[undefined], [token], [{}], [new Headers(), { alow: ['external'] }]]) {
    await assert.rejects(auth.authenticate(...args), { code: 'invalid-option' })
  }
})
