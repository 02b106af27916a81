// One person trades a token before and after sign-in. jose plays the sync engine.
// Run it with: npx tsx examples/token-exchange/main.mts
import { createRemoteJWKSet, jwtVerify } from 'jose'
import {
  createAuthenticator,
  createIssuer,
  generateSigningKey,
  memoryAccounts,
} from 'local-first-identity/server'
import { newDevice } from '../shared/device.mjs'
import { startHostedProvider } from '../shared/hosted-provider.mjs'
import { showRequests } from '../shared/show-requests.mjs'
import { APP_ID, createApp, SYNC_AUDIENCE } from './app.mjs'

const ISSUER = 'https://api.example.com'
const SYNC_TOKEN_SECONDS = 300

const hosted = await startHostedProvider(APP_ID)
// A real server keeps its accounts in a database, and reads a key that outlives the process.
const auth = createAuthenticator({
  localFirst: { appId: APP_ID },
  providers: [hosted.provider],
  accounts: {
    store: memoryAccounts(),
    onMerge: ({ from, to }) => console.log(`Move the synced rows of ${from} to ${to}`),
    onClose: ({ id }) => console.log(`Delete the synced rows of ${id}`),
    // A sync token can write until it expires, so both callbacks run once more after that.
    repeatAfterSeconds: SYNC_TOKEN_SECONDS + 120,
  },
})
const issuer = createIssuer({
  issuer: ISSUER,
  audience: SYNC_AUDIENCE,
  keys: [generateSigningKey('ES256')],
  ttlSeconds: SYNC_TOKEN_SECONDS,
})
const { origin, send, stop } = await showRequests(createApp(auth, issuer))
const keys = createRemoteJWKSet(new URL('/.well-known/jwks.json', origin))

async function sync(title: string, credential: string | undefined): Promise<string | undefined> {
  const { token } = await send(title, 'POST /sync-token', { token: credential })
  if (!token) return undefined
  const { payload } = await jwtVerify(token, keys, { issuer: ISSUER, audience: SYNC_AUDIENCE })
  console.log(`  The sync engine sees sub ${payload.sub}`)
  return token
}

const device = newDevice(APP_ID)
console.log(`This device's id is ${device.id}`)
await sync('As a guest', device.guestToken())

const token = hosted.signIn('did:hosted:c1x9')
await send('Signing in', 'POST /link', { token, body: { proofToken: device.linkProof(token) } })
const syncToken = await sync('Signed in', token)
await sync('With the old secret', device.guestToken())
await sync('With a sync token', syncToken)

await Promise.all([stop(), hosted.stop()])
await auth.close()
