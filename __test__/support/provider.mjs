// A stand-in auth provider. jose makes its keys and signs its tokens.
import { randomUUID } from 'node:crypto'
import { exportJWK, generateKeyPair, SignJWT } from 'jose'
import { providers } from 'local-first-identity/server'
import { listen } from './server.mjs'

export const ISSUER = 'https://login.example.com'
export const AUDIENCE = 'my-api'

export const nowSeconds = () => Math.floor(Date.now() / 1000)

/** `sign` fills in good claims; a claim or header member set to `undefined` is left out. */
export async function createSigner(alg = 'EdDSA', kid = randomUUID()) {
  const { publicKey, privateKey } = await generateKeyPair(alg, { extractable: true })
  const jwk = { ...(await exportJWK(publicKey)), kid, alg, use: 'sig' }
  const sign = (claims, header) => {
    const iat = nowSeconds()
    return new SignJWT({
      iss: ISSUER,
      aud: AUDIENCE,
      sub: 'user-1',
      iat,
      exp: iat + 86_400,
      ...claims,
    })
      .setProtectedHeader({ alg, kid, ...header })
      .sign(privateKey)
  }
  return { jwk, publicKey, privateKey, sign }
}

/** A provider with these signers' public keys, and nothing to fetch. */
export function staticProvider(signers, options) {
  const keys = { keys: signers.map(({ jwk }) => jwk) }
  return providers.jwks({ issuer: ISSUER, audience: AUDIENCE, keys, ...options })
}

/**
 * A JWKS endpoint on loopback. Change `signers` to rotate keys, or set `respond` to a request
 * listener to make it misbehave. `fetches` counts its requests.
 */
export async function startJwksServer(t, signers) {
  const endpoint = { signers, fetches: 0, respond: undefined }
  const { url, stop, restart } = await listen(t, (request, response) => {
    endpoint.fetches++
    if (endpoint.respond) return endpoint.respond(request, response)
    response.setHeader('content-type', 'application/json')
    response.end(JSON.stringify({ keys: endpoint.signers.map(({ jwk }) => jwk) }))
  })
  const jwksUrl = `${url}/jwks`
  const provider = (options) =>
    providers.jwks({ issuer: ISSUER, audience: AUDIENCE, jwksUrl, ...options })
  return Object.assign(endpoint, { url, jwksUrl, stop, restart, provider })
}
