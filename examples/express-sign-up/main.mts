// Starts the app on a free port and takes one person from no account to a signed-in one.
// Run it with: npx tsx examples/express-sign-up/main.mts
import { PGlite } from '@electric-sql/pglite'
import { deriveUserId, generateSecret, mintLocalFirstToken } from 'local-first-identity'
import { createIssuer, generateSigningKey } from 'local-first-identity/server'
import { showRequests } from '../shared/show-requests.mjs'
import { APP_ID, createApp, SIGN_UP_AUDIENCE } from './app.mjs'
import { USERS_TABLE } from './users.mjs'

const database = await PGlite.create()
await database.exec(USERS_TABLE)

// A real server names its public address, and reads a key that outlives the process.
const issuer = createIssuer({
  issuer: 'https://api.example.com',
  audience: APP_ID,
  keys: [generateSigningKey()],
})
const { send, stop } = await showRequests(createApp(database, issuer))

const secret = generateSecret()
console.log(`This device's id is ${deriveUserId(secret)}`)
await send('Before sign-up', 'GET /me', { token: mintLocalFirstToken(secret, APP_ID, 3600) })

const login = { email: 'user@example.com', password: 'a long password' }
const proofToken = mintLocalFirstToken(secret, SIGN_UP_AUDIENCE, 60)
const signUp = (title: string, body: object) => send(title, 'POST /sign-up', { body })
await signUp('No proof', login)
await signUp('A weak password', { ...login, proofToken, password: 'short' })
const signedUp = await signUp('The same proof, a good password', { ...login, proofToken })
await send('After sign-up', 'GET /me', { token: signedUp.token })
await signUp('The same proof again', { ...login, proofToken })
await signUp('A new proof for the same id', {
  ...login,
  email: 'other@example.com',
  proofToken: mintLocalFirstToken(secret, SIGN_UP_AUDIENCE, 300),
})

await send('A wrong password', 'POST /sign-in', { body: { ...login, password: 'not the one' } })
const signedIn = await send('Sign-in on another device', 'POST /sign-in', { body: login })
await send('On that device', 'GET /me', { token: signedIn.token })
await send('The public keys', 'GET /.well-known/jwks.json')

await stop()
await database.close()
