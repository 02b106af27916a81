// A stand-in for a hosted provider such as Privy, which gives its users ids of its own.
import express from 'express'
import { wellKnown } from 'local-first-identity/express'
import { createIssuer, generateSigningKey, providers } from 'local-first-identity/server'
import { listen } from '../shared/listen.mjs'

export async function startHostedProvider(audience: string) {
  const app = express()
  const { origin, stop } = await listen(app)
  const issuer = createIssuer({ issuer: origin, audience, keys: [generateSigningKey('ES256')] })
  app.use(wellKnown(issuer))
  return {
    /** What your server configures. For the real Privy it is `providers.privy({ appId })`. */
    provider: providers.oidc({ name: 'hosted', issuer: origin, audience }),
    /** What the provider's SDK gives the page once the user has signed in. */
    signIn: (sub: string): string => issuer.issue({ sub }),
    stop,
  }
}
