import assert from 'node:assert/strict'
import { test } from 'node:test'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { inChromium, newProfile, openTab, servePage } from '../support/browser.mjs'
import { nowSeconds } from '../support/provider.mjs'
import { APP_ID, bearer, createFullAuth } from './support.mjs'
import { startServer } from './upgrade-support.mjs'

const { auth, sign, addKey } = await createFullAuth()
const [token, other] = [await sign(), await sign({ sub: 'user-2' })]

test('connects, and the token reaches neither the reply nor the handler', async (t) => {
  const { open, requests } = await startServer(t, auth)
  for (const [offer, chosen] of [
    [['bearer', token], 'bearer'],
    [['Bearer', token], 'Bearer'],
    [['bearer', token, 'chat'], 'chat'],
    [['chat', 'bearer', token], 'chat'],
  ]) {
    const { ws, id, handshake } = await open('', {}, offer)
    assert.deepEqual([id, ws.protocol], ['user-1', chosen])
    const { headers, rawHeaders } = requests.at(-1)
    assert.ok(!JSON.stringify([handshake, headers, rawHeaders]).includes(token))
  }
})

test("takes an API key, the same token elsewhere, and the app's own protocols", async (t) => {
  const { open } = await startServer(t, auth, { allow: ['external', 'api-key'] })
  assert.equal((await open('', {}, ['bearer', addKey()])).id, 'owner')
  assert.equal((await open(`?token=${token}`, bearer(token), ['bearer', token])).id, 'user-1')
  assert.equal((await open(`?token=${token}`, {}, ['chat', 'v2'])).ws.protocol, 'chat')
})

test('refuses what is no good token after bearer, and echoes none of it', async (t) => {
  const { open, accepted } = await startServer(t, auth)
  const expired = await sign({ exp: nowSeconds() - 1 })
  for (const [code, offer, query = ''] of [
    ['missing-token', ['bearer']],
    ['missing-token', [token]],
    ['missing-token', [token, 'bearer']],
    ['expired', ['bearer', expired]],
    ['invalid-credential', ['bearer', token], `?token=${other}`],
    ['invalid-credential', ['bearer', token, 'Bearer', other]],
  ]) {
    const reply = await open(query, {}, offer)
    assert.deepEqual([reply.status, reply.code], [401, code])
    assert.doesNotMatch(JSON.stringify(reply), /eyJ/)
  }
  assert.deepEqual(accepted, [])
})

test('works from a page', inChromium, async (t) => {
  const { url } = await startServer(t, auth)
  const page = await openTab(await newProfile(t), await servePage(t, ''))
  const open = (query, protocols) =>
    page.evaluate(
      ([address, protocols]) =>
        new Promise((resolve) => {
          const ws = new WebSocket(address, protocols)
          ws.onmessage = ({ data }) => resolve([data, ws.protocol])
          ws.onclose = ({ code }) => resolve(code)
        }),
      [`${url.replace('http', 'ws')}/${query}`, protocols],
    )
  const secret = generateSecret()
  const selfSigned = mintLocalFirstToken(secret, APP_ID, 3600)
  assert.deepEqual(await open('', ['bearer', selfSigned]), [deriveUserId(secret), 'bearer'])
  assert.deepEqual(await open('', ['bearer', token, 'chat']), ['user-1', 'chat'])
  assert.deepEqual(await open(`?token=${token}`, []), ['user-1', ''])
  assert.equal(await open('', ['bearer', 'wrong']), 1006)
})
