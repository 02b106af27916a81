import { createHash } from 'node:crypto'
import { decodeJwt, SignJWT } from 'jose'

/** A device's token, signed again by jose under another issuer. */
export function withIssuer(token, secret, iss) {
  const claims = decodeJwt(token)
  const seed = createHash('sha512').update('jazz-auth-sign-v1').update(secret, 'base64url').digest()
  const d = seed.subarray(0, 32).toString('base64url')
  return new SignJWT({ ...claims, iss })
    .setProtectedHeader({ alg: 'EdDSA', typ: 'JWT' })
    .sign({ kty: 'OKP', crv: 'Ed25519', x: claims.jazz_pub_key, d })
}
