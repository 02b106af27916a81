// Gives the authenticator BetterAuth's public keys, so that the server needn't call itself over HTTP.
import type { AuthContext } from 'better-auth'
import type { Internals } from '../../server/http/internals.js'
import type { LocalKeys } from '../../server/keys/local.js'
import type { ProviderDefinition } from '../../server/providers/provider.js'
import { issuerOf, jwtOptions, jwtPlugin } from './jwt-claims.js'

/**
 * Gives the function to call when BetterAuth starts, with the provider that takes its JWTs. That
 * happens in the background, so a token or a `preload` that comes sooner waits for it.
 */
export function connectKeys({ keySources }: Internals) {
  let markStarted: () => void
  const started = new Promise<void>((resolve) => (markStarted = resolve))
  for (const [{ preset }, source] of keySources) {
    if (source && preset === 'betterAuth') source.providerStart = started
  }

  return (context: AuthContext, provider: ProviderDefinition | undefined): void => {
    const source = provider && keySources.get(provider)
    const issuer = issuerOf(context)
    // A provider with another issuer is for another BetterAuth, which has its own keys.
    if (source && (issuer === undefined || provider.rules.issuers.includes(issuer))) {
      source.local = localKeys(context)
    }
    markStarted()
  }
}

/** Nothing where BetterAuth signs no JWTs, or says that its keys are kept elsewhere. */
function localKeys(context: AuthContext): LocalKeys | undefined {
  const getJwks = jwtPlugin(context)?.endpoints?.getJwks
  if (!getJwks || jwtOptions(context)?.jwks?.remoteUrl) return undefined
  // Called as a plain function, the route skips the app's hooks and BetterAuth's rate limit.
  return { name: 'BetterAuth in this process', read: () => getJwks({ context: { ...context } }) }
}
