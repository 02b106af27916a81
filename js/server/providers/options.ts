import type { Fetch } from '../keys/download.js'
import type { KeyInput } from '../keys/key-text.js'
import type { Awaitable } from '../async/deadline.js'

/** What a provider's tokens may be signed with. `Ed25519` is another name for `EdDSA`. */
export type Algorithm = `${'RS' | 'PS' | 'ES'}${256 | 384 | 512}` | 'EdDSA' | 'Ed25519'

type ClaimValue = string | number | boolean

/** What every provider takes. On a preset, each replaces the preset's own value. */
export interface ProviderOptions {
  /**
   * A unique name, which results carry as `provider`. Default: the preset's name, or else the issuer.
   * With `accounts` it is part of each login, so never change it once you have users.
   */
  name?: string | undefined
  /** The token's `iss` must be exactly one of these. */
  issuer?: string | readonly string[] | undefined
  /** One of these must be in `aud`. `null` turns the check off. */
  audience?: string | readonly string[] | null | undefined
  /**
   * Claims that a token must have, each with the value or values that are accepted. If the token's
   * claim is a list, one entry must match. Dots lead into nested claims. An `undefined` value throws:
   * the type allows it only so that an environment variable needs no cast.
   */
  claims?: Readonly<Record<string, ClaimValue | readonly ClaimValue[] | undefined>> | undefined
  /** The claim that holds the user's id, as a string or a whole number. Default: `sub`. */
  idClaim?: string | undefined
  /**
   * The header's `typ` must be one of these. By default any type passes but those of logout tokens
   * and the like.
   */
  typ?: string | readonly string[] | undefined
  /** Accepts tokens with `cnf`, whose proof of possession you then check yourself. Default false. */
  allowBoundTokens?: boolean | undefined
  /**
   * With `accounts`: whether a new login's account gets the provider's id for the user. Users who
   * already own data under that id need this. A function is asked once for each login.
   * Default false, but true for `betterAuth` and `issuer.provider()`.
   */
  subIsId?: boolean | ((sub: string) => Awaitable<boolean>) | undefined
  /** Where the keys are published. Several are tried in order. */
  jwksUrl?: string | URL | readonly (string | URL)[] | undefined
  /** Public keys to use instead of fetching: a JWK set, a JWK or PEM, or a list of those. */
  keys?: KeyInput | undefined
  /** The algorithms to accept. Default: the preset's, or else all that fit the keys. */
  algorithms?: readonly Algorithm[] | undefined
  /** Fetches the keys, as through a proxy or with extra headers. Default: the global `fetch`. */
  fetch?: Fetch | undefined
  /** Allows fetching keys over plain HTTP from other hosts than this one. Default false. */
  allowHttp?: boolean | undefined
  /** How long fetched keys are kept. Default 600. */
  cacheSeconds?: number | undefined
  /** The least time between two fetches that tokens under an unknown key cause. Default 30. */
  cooldownSeconds?: number | undefined
  /** How much longer the last good keys serve while the endpoint fails. Default 3600. */
  staleSeconds?: number | undefined
  /** The time limit of one HTTP request for keys, body included. Default 5. */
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
