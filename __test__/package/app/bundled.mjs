// The server accepts a token from the client. Has no top-level await, so that any bundle can hold it.
import assert from 'node:assert/strict'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity/client'
import { createAuthenticator } from 'local-first-identity/server'

const secret = generateSecret()
createAuthenticator({ localFirst: { appId: 'app' } })
  .verify(mintLocalFirstToken(secret, 'app', 60))
  .then((result) => assert.equal(result.id, deriveUserId(secret)))
