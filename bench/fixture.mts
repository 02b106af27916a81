import { createPublicKey, type KeyObject } from 'node:crypto'
import {
  createIssuer,
  generateSigningKey,
  type Issuer,
  type SigningAlgorithm,
} from 'local-first-identity/server'

export const ISSUER = 'https://login.example.com'
export const AUDIENCE = 'my-api'

export interface Fixture {
  issuer: Issuer
  publicKey: KeyObject
  /** An access token of ordinary size for the numbered user. */
  tokenFor(user: number): string
  tokens(count: number): string[]
}

export function createFixture(algorithm: SigningAlgorithm, name = ISSUER): Fixture {
  const key = generateSigningKey(algorithm)
  const issuer = createIssuer({ issuer: name, audience: AUDIENCE, keys: [key], ttlSeconds: 3600 })
  const tokenFor = (user: number): string =>
    issuer.issue({
      sub: `user-${user}`,
      email: `user-${user}@example.com`,
      email_verified: true,
      scope: 'notes:read notes:write',
    })
  const tokens = (count: number): string[] =>
    Array.from({ length: count }, (_, user) => tokenFor(user))
  return { issuer, publicKey: createPublicKey(key), tokenFor, tokens }
}
