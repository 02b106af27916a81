// The Worker that edge.mts times. jose has a provider's key imported beforehand.
import { decodeJwt, importJWK, jwtVerify } from 'jose'
import { createAuthenticator, providers } from 'local-first-identity/server'

/** @type {Record<string, { verify(token: string): Promise<unknown>, next: number }>} */
const contenders = {}
/** @type {string[]} */
let tokens = []

/** @param {{ issuer: string, audience: string, appId: string, jwk?: import('jose').JWK, tokens: string[] }} given */
async function setUp({ issuer, audience, appId, jwk, ...given }) {
  tokens = given.tokens
  const auth = createAuthenticator({
    localFirst: { appId },
    providers: jwk ? [providers.jwks({ issuer, audience, keys: jwk })] : [],
  })
  const key = jwk && (await importJWK(jwk))

  /** @param {string} token */
  async function verifySelfSigned(token) {
    const x = String(decodeJwt(token).jazz_pub_key)
    const ownKey = await importJWK({ kty: 'OKP', crv: 'Ed25519', x }, 'EdDSA')
    return jwtVerify(token, ownKey, { issuer: 'urn:jazz:local-first', audience: appId })
  }
  contenders.ours = { verify: (token) => auth.verify(token), next: 0 }
  contenders.jose = {
    verify: key ? (token) => jwtVerify(token, key, { issuer, audience }) : verifySelfSigned,
    next: 0,
  }
}

/** @param {{ name: string, count: number }} asked */
async function run({ name, count }) {
  const contender = contenders[name]
  if (!contender) throw new Error(`${name} is not set up`)
  for (let done = 0; done < count; done++) {
    // A new string, as a request brings it.
    const token = ` ${tokens[contender.next++ % tokens.length]}`.slice(1)
    if (Object(await contender.verify(token)).ok === false) throw new Error('A token was refused')
  }
}

export default {
  /** @param {Request} request */
  async fetch(request) {
    await (request.url.endsWith('/set-up') ? setUp : run)(await request.json())
    return Response.json(null)
  },
}
