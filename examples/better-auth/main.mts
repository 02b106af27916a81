// `npm start`: the whole life of an account, with two kinds of provider, and then the README's two
// sign-ups. Fails if any step differs.
import assert from 'node:assert/strict'
import { newDevice } from './device.mjs'
import { startHostedProvider } from './hosted-provider.mjs'
import { report } from './report.mjs'
import { APP_ID, startServer } from './server.mjs'
import { showSignUps } from './sign-ups.mjs'

type Device = ReturnType<typeof newDevice>

/** Each gives the provider's token. */
interface Provider {
  signUp(device: Device): Promise<string>
  signIn(): Promise<string>
}

const hosted = await startHostedProvider(APP_ID)
const { baseURL, auth, stop } = await startServer(hosted.provider)

function send(path: string, headers: Record<string, string>, body?: object): Promise<Response> {
  return fetch(`${baseURL}/api${path}`, {
    method: body ? 'POST' : 'GET',
    headers: { origin: baseURL, 'content-type': 'application/json', ...headers },
    body: JSON.stringify(body),
  })
}

const call = async (path: string, token: string, body?: object) =>
  (await send(path, { authorization: `Bearer ${token}` }, body)).json()

async function enterBetterAuth(path: string, proofToken?: string): Promise<string> {
  const form = { name: 'Example', email: 'person@example.com', password: 'a long password' }
  const answer = await send(`/auth${path}`, {}, { ...form, proofToken })
  assert.equal(answer.status, 200)
  const cookie = answer.headers.getSetCookie().map((line) => line.split(';')[0])
  return (await (await send('/auth/token', { cookie: cookie.join('; ') })).json()).token
}

async function showLife(title: string, provider: Provider): Promise<void> {
  console.log(`\n${title}`)
  const [laptop, phone] = [newDevice(APP_ID), newDevice(APP_ID)]
  const { id } = laptop
  const link = (device: Device, token: string) =>
    call('/link', token, { proofToken: device.linkProof(token) })

  const written = await call('/notes', laptop.guestToken(), { text: 'from the laptop' })
  assert.deepEqual(written, { id, notes: ['from the laptop'] })
  report('A guest writes a note', `id ${written.id}`)

  const onLaptop = await provider.signUp(laptop)
  assert.equal((await link(laptop, onLaptop)).id, id)
  const signedUp = await call('/notes', onLaptop)
  assert.deepEqual(signedUp, written)
  report('They sign up, and keep the id and the note', `id ${signedUp.id}`)

  const refused = await call('/notes', laptop.guestToken())
  assert.equal(refused.code, 'revoked')
  report('The old secret is refused', `${refused.code}: ${refused.error}`)

  const second = await call('/notes', phone.guestToken(), { text: 'from the phone' })
  assert.deepEqual(second, { id: phone.id, notes: ['from the phone'] })
  report('A second device writes as a new guest', `id ${second.id}`)

  const onPhone = await provider.signIn()
  assert.deepEqual(await link(phone, onPhone), { id, outcome: 'merged' })
  const merged = await call('/notes', onPhone)
  assert.deepEqual(merged, { id, notes: ['from the laptop', 'from the phone'] })
  report('It signs in, and is merged', `id ${merged.id}  ${JSON.stringify(merged.notes)}`)

  await auth.closeAccount(id)
  const closed = await call('/notes', laptop.guestToken())
  assert.equal(closed.code, 'revoked')
  assert.notEqual((await call('/notes', onPhone)).id, id)
  report('The account is closed, and its id is spent', closed.code)
}

try {
  console.log(`Express and an embedded PostgreSQL are listening on ${baseURL}`)
  await showLife('With BetterAuth, whose user gets the id of the device', {
    signUp: (device) => enterBetterAuth('/sign-up/email', device.signUpProof()),
    signIn: () => enterBetterAuth('/sign-in/email'),
  })
  const signIn = async () => hosted.signIn('did:hosted:c1x9')
  await showLife('With a provider that sets its own sub, did:hosted:c1x9', {
    signUp: signIn,
    signIn,
  })
} finally {
  await Promise.all([stop(), hosted.stop()])
}

await showSignUps()
