import { fromEnv } from './from-env.js'
import { jwks, oidc } from './generic.js'
import * as presets from './presets/index.js'

type Providers = typeof presets & { oidc: typeof oidc; jwks: typeof jwks; fromEnv: typeof fromEnv }

/**
 * The providers whose JWTs an authenticator can accept. None of them needs the provider's secret key.
 *
 * @example
 * createAuthenticator({ providers: [providers.betterAuth({ baseURL: 'https://example.com' })] })
 */
export const providers: Readonly<Providers> = Object.freeze({ ...presets, oidc, jwks, fromEnv })
