const { expect, test } = require('@jest/globals')

test.each(process.env.ENTRIES.split(' '))('%s loads', (entry) => {
  expect(Object.keys(require(entry))).not.toEqual([])
})

test("the server accepts the client's token", async () => {
  const {
    deriveUserId,
    generateSecret,
    mintLocalFirstToken,
  } = require('local-first-identity/client')
  const { createAuthenticator } = require('local-first-identity/server')
  const secret = generateSecret()
  const auth = createAuthenticator({ localFirst: { appId: 'app' } })
  const result = await auth.verify(mintLocalFirstToken(secret, 'app', 60))
  expect(result).toMatchObject({ ok: true, id: deriveUserId(secret) })
})

test("the addon takes the sandbox's Uint8Array", () => {
  const secret = new Uint8Array(32).fill(7)
  const id = require('local-first-identity/client').deriveUserId(secret)
  expect(require('local-first-identity').deriveUserId(secret)).toBe(id)
})
