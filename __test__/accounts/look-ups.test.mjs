import assert from 'node:assert/strict'
import { test } from 'node:test'
import { memoryAccounts } from 'local-first-identity/server'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { intercept, newDevice, recording, signer, startApp } from './support.mjs'

const shapeOf = (calls) => calls.map(([method, names]) => `${method} ${names.length}`)

test('guests who arrive together cost one read and no write', async () => {
  const { store, calls } = recording()
  const { auth } = startApp({ store })
  const devices = Array.from({ length: 64 }, () => newDevice())
  const twice = [...devices, ...devices]
  const results = await Promise.all(twice.map((device) => auth.verify(device.token())))
  assert.deepEqual(
    results.map(({ id }) => id),
    twice.map(({ id }) => id),
  )
  assert.deepEqual(shapeOf(calls), ['find 64'])

  // The same for tokens that are cached.
  const tokens = devices.map((device) => device.token())
  await Promise.all(tokens.map((token) => auth.verify(token)))
  calls.length = 0
  await Promise.all([...tokens, ...tokens].map((token) => auth.verify(token)))
  assert.deepEqual(shapeOf(calls), ['find 64'])
})

test('a batch has at most 500 names, and each caller gets their own answer', async () => {
  const { store, calls } = recording()
  const { auth } = startApp({ store })
  const devices = Array.from({ length: 600 }, () => newDevice())
  const tokens = devices.map((device) => device.token())
  await Promise.all(tokens.map((token) => auth.verify(token)))
  await Promise.all(devices.filter((_, at) => at % 7 === 0).map(({ id }) => auth.closeAccount(id)))
  calls.length = 0
  const results = await Promise.all(tokens.map((token) => auth.verify(token)))
  assert.deepEqual(
    results.map(({ ok }) => ok),
    devices.map((_, at) => at % 7 !== 0),
  )
  assert.deepEqual(shapeOf(calls), ['find 500', 'find 100'])
})

test('a look-up never joins a query that was sent before it', async () => {
  const store = memoryAccounts()
  let hasRead, release
  const firstRead = new Promise((resolve) => (hasRead = resolve))
  const held = new Promise((resolve) => (release = resolve))
  const { auth } = startApp({
    store: intercept(store, async (method, call) => {
      const rows = await call()
      hasRead()
      return held.then(() => rows)
    }),
  })
  const device = newDevice()
  const token = device.token()
  const before = auth.verify(token)
  await firstRead
  await startApp({ store }).link('user', device)
  const afterwards = auth.verify(token)
  release()
  assertAccepted(await before)
  assertRefused(await afterwards, 'revoked')
})

test('logins share their look-ups too, and a remembered one costs none', async () => {
  const { store, calls } = recording()
  const subs = Array.from({ length: 20 }, (_, index) => `user-${index}`)
  const tokens = await Promise.all(subs.map((sub) => signer.sign({ sub })))
  const idsAt = async ({ auth }) =>
    (await Promise.all(tokens.map((token) => auth.verify(token)))).map(({ id }) => id)
  const forgetful = startApp({ store, accounts: { cacheSeconds: 0 } })
  const ids = await idsAt(forgetful)

  calls.length = 0
  assert.deepEqual(await idsAt(forgetful), ids)
  assert.deepEqual(shapeOf(calls), ['find 20', 'find 20'])

  const remembering = startApp({ store })
  await idsAt(remembering)
  calls.length = 0
  assert.deepEqual(await idsAt(remembering), ids)
  assert.deepEqual(calls, [])
})
