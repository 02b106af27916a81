import type { Fetch } from '../keys/download.js'
import type { KeyInput } from '../keys/key-text.js'
import type { Awaitable } from '../async/deadline.js'

/** What a provider's tokens may be signed with. `Ed25519` is another name for `EdDSA`. */
export type Algorithm = `${'RS' | 'PS' | 'ES'}${256 | 384 | 512}` | 'EdDSA' | 'Ed25519'

type ClaimValue = string | number | boolean

/** What every provider takes. On a preset, each replaces the preset's own value. */
export interface ProviderOptions {
  /** What results carry as `provider`. Default: the preset's name, or else the issuer. */
  name?: string | undefined
  /** Compared exactly with `iss`. */
  issuer?: string | readonly string[] | undefined
  /** One of these must be in `aud`. `null` turns the check off. */
  audience?: string | readonly string[] | null | undefined
  /**
   * Each claim, or one entry of it, must be among its values. Dots lead into nested claims.
   * `undefined` is declared so that an env value needs no cast. It throws.
   */
  claims?: Readonly<Record<string, ClaimValue | readonly ClaimValue[] | undefined>> | undefined
  /** The claim that holds the id, as a string or a whole number. Default: `sub`. */
  idClaim?: string | undefined
  /** The header's `typ` must be one of these. Default: any that names no other purpose. */
  typ?: string | readonly string[] | undefined
  /** Accepts tokens with `cnf`, whose proof of possession you then check yourself. Default false. */
  allowBoundTokens?: boolean | undefined
  /**
   * With `accounts`: whether a new login's own id becomes its account's id, as it must for users
   * who own data under that id. Default false, but true for `betterAuth` and `issuer.provider()`.
   */
  subIsId?: boolean | ((sub: string) => Awaitable<boolean>) | undefined
  /** Where the keys are published. Several are tried in order. */
  jwksUrl?: string | URL | readonly (string | URL)[] | undefined
  /** Public keys to use instead of fetching: a JWK set, a JWK or PEM, or a list of those. */
  keys?: KeyInput | undefined
  /** Narrows what the keys' types allow. */
  algorithms?: readonly Algorithm[] | undefined
  /** Default: the global `fetch`. */
  fetch?: Fetch | undefined
  /** Allows plain HTTP beyond loopback. Default false. */
  allowHttp?: boolean | undefined
  /** How long fetched keys are kept. Default 600. */
  cacheSeconds?: number | undefined
  /** The least time between two refetches that a token forces. Default 30. */
  cooldownSeconds?: number | undefined
  /** How much longer the last good keys serve while the endpoint fails. Default 3600. */
  staleSeconds?: number | undefined
  /** For one request, body included. Default 5. */
  timeoutSeconds?: number | undefined
}

export const PROVIDER_OPTIONS: readonly (keyof ProviderOptions)[] = [
  'name',
  'issuer',
  'audience',
  'claims',
  'idClaim',
  'typ',
  'allowBoundTokens',
  'subIsId',
  'jwksUrl',
  'keys',
  'algorithms',
  'fetch',
  'allowHttp',
  'cacheSeconds',
  'cooldownSeconds',
  'staleSeconds',
  'timeoutSeconds',
]
