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

test("what is no request, and a misspelt option, are the programmer's mistakes", async () => {
  for (const args of [[undefined], [token], [{}], [new Headers(), { alow: ['external'] }]]) {
    await assert.rejects(auth.authenticate(...args), { code: 'invalid-option' })
  }
})
