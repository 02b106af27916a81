// Every method that takes an id reads it the same way.
import assert from 'node:assert/strict'
import { test } from 'node:test'
import { memoryStore } from 'local-first-identity/server'
import { assertAccepted, assertRefused } from '../support/verdicts.mjs'
import { startShop } from './shop.mjs'
import { newDevice, postToLink, signer, startApp } from './support.mjs'

const SPELLINGS = {
  capitals: (id) => id.toUpperCase(),
  'a line of a file': (id) => `\uFEFF${id}\r\n`,
  'capitals and spaces': (id) => ` ${id.toUpperCase()} `,
}

for (const [name, spell] of Object.entries(SPELLINGS)) {
  test(`a UUID is the same id as ${name}`, async () => {
    const shop = startShop()
    const { auth, link } = shop.server({ revocations: memoryStore() })
    const [{ id }, merged, closed, revoked] = [
      await link('user'),
      ...[1, 2, 3].map(() => newDevice()),
    ]
    await link('user', merged)
    await auth.closeAccount(spell(closed.id))

    shop.owners.push(merged.id, closed.id)
    for (const device of [merged, closed]) await auth.settle(spell(device.id))
    assert.deepEqual(shop.owners, [id])
    for (const [given, resolved] of [
      [merged.id, id],
      [id, id],
      [revoked.id, revoked.id],
    ]) {
      assert.equal(await auth.resolveId(spell(given)), resolved)
    }
    const token = revoked.token({ now: shop.now })
    const { states } = await postToLink(auth, { link: false, ids: [spell(revoked.id)] }, token)
    assert.deepEqual(states, ['free'])
    await auth.revokeUser(spell(revoked.id))
    assertRefused(await auth.verify(token), 'revoked')
  })
}

test("a provider's UUID in capitals is revoked by any spelling, and keeps its own in onClose", async () => {
  for (const spell of [(id) => id.toLowerCase(), (id) => `${id}\n`]) {
    const shop = startShop()
    const { auth } = shop.server({ revocations: memoryStore(), provider: { subIsId: true } })
    const sub = newDevice().id.toUpperCase()
    const token = await signer.sign({ sub, iat: shop.now })
    assertAccepted(await auth.verify(token))
    await auth.revokeUser(spell(sub))
    assertRefused(await auth.verify(token), 'revoked')

    await auth.closeAccount(spell(sub))
    shop.owners.push(sub)
    await auth.settle(`${sub}\n`)
    assert.deepEqual(shop.owners, [])
  }
})

test("any other id is its provider's own text, in which case and spaces count", async () => {
  const { auth } = startApp({ revocations: memoryStore(), provider: { subIsId: true } })
  const token = await signer.sign({ sub: 'user' })
  for (const other of ['User', 'user ']) await auth.revokeUser(other)
  assertAccepted(await auth.verify(token))
})
