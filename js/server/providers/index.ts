import { fromEnv } from './from-env.js'
import { jwks, oidc } from './generic.js'
import { betterAuth, convex, dynamic, privy, stack, workos } from './presets.js'

/**
 * Whose JWTs an authenticator accepts. None needs a secret of the provider's.
 *
 * @example
 * createAuthenticator({ providers: [providers.betterAuth({ baseURL: 'https://example.com' })] })
 */
export const providers = Object.freeze({
  dynamic,
  stack,
  privy,
  betterAuth,
  convex,
  workos,
  oidc,
  jwks,
  fromEnv,
})
