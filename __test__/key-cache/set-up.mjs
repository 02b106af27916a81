import { setImmediate } from 'node:timers/promises'
import { createAuthenticator } from 'local-first-identity/server'
import { createSigner, nowSeconds, startJwksServer } from '../support/provider.mjs'

/** An authenticator on a clock that the test moves, in front of a stand-in JWKS endpoint. */
export async function setUp(t, providerOptions, authOptions) {
  const signer = await createSigner()
  const endpoint = await startJwksServer(t, [signer])
  const start = nowSeconds()
  const clock = { elapsed: 0 }
  const events = []
  const started = t.mock.fn((url, init) => fetch(url, init))
  const auth = createAuthenticator({
    providers: [endpoint.provider({ fetch: started, ...providerOptions })],
    now: () => start + clock.elapsed,
    onEvent: (event) => events.push(event),
    ...authOptions,
  })
  /** Counted when they begin, so that a test sees one that nobody waits for. */
  const fetches = () => started.mock.callCount()
  /** Waits until every fetch that has begun has ended. */
  const settled = async () => {
    do await setImmediate()
    while (events.filter(({ type }) => type.startsWith('keys-')).length < fetches())
  }
  return {
    auth,
    signer,
    token: await signer.sign(),
    endpoint,
    start,
    clock,
    events,
    fetches,
    settled,
  }
}

/** Holds the endpoint's replies back. Gives the function that lets them go, with its current keys. */
export function holdReplies(endpoint) {
  let release
  const released = new Promise((resolve) => (release = resolve))
  endpoint.respond = async (_, response) => {
    await released
    response.end(JSON.stringify({ keys: endpoint.signers.map(({ jwk }) => jwk) }))
  }
  return release
}
