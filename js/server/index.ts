export type {
  Authenticated,
  AuthMode,
  AuthResult,
  Rejection,
  RejectionCode,
} from '../common/result.js'
export { generateApiKey, hashApiKey } from './verify/api-keys.js'
export type { ApiKey } from './verify/api-keys.js'
export type { ApiKeyRecord, AuthenticatorOptions } from './verify/configuration.js'
export { createAuthenticator } from './authenticator.js'
export { guardUpgrade } from './http/guard-upgrade.js'
export type { UpgradeHandler } from './http/guard-upgrade.js'
export { createIssuer, generateSigningKey } from './issuer/issuer.js'
export type { Issuer, IssuerOptions, SigningAlgorithm } from './issuer/issuer.js'
export type { KeyInput } from './keys/key-text.js'
export { providers } from './providers/index.js'
export type { Algorithm, ProviderOptions } from './providers/options.js'
export type { Provider } from './providers/provider.js'
export { memoryStore } from './store/memory.js'
export type { MemoryStoreOptions } from './store/memory.js'
export { redisStore } from './store/redis.js'
export type { RedisClient, RedisStoreOptions } from './store/redis.js'
export type { Store } from './store/store.js'
export type { AuthEvent } from '../common/events.js'
export type { OpenIdConfiguration, PublicJwk } from './issuer/documents.js'
export type { GuardOptions } from './verify/guard-options.js'
export type { Authenticator } from './verify/types.js'
