// A sign-up through the app's own BetterAuth keeps the id.
import assert from 'node:assert/strict'
import { betterAuth } from 'better-auth'
import { memoryAdapter } from 'better-auth/adapters/memory'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { localFirstIdentity } from 'local-first-identity/better-auth'

const accounts = betterAuth({
  baseURL: 'http://localhost:3000',
  secret: generateSecret(),
  database: memoryAdapter({ user: [], session: [], account: [], verification: [] }),
  emailAndPassword: { enabled: true },
  telemetry: { enabled: false },
  plugins: [localFirstIdentity()],
})

const secret = generateSecret()
const proofToken = mintLocalFirstToken(secret, 'betterauth-signup', 300)
const body = { name: 'Test', email: 'test@example.com', password: generateSecret(), proofToken }

// Not awaited, since a CommonJS bundle can't. A rejection still ends the process with an error.
accounts.api.signUpEmail({ body }).then(({ user }) => assert.equal(user.id, deriveUserId(secret)))
