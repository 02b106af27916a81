import { addon } from '../../addon/binding.js'
import {
  checkOptionNames,
  checkSeconds,
  invalidOption,
  isRecord,
  kindOf,
  systemClock,
} from '../../common/options.js'
import { readBaseAddress } from '../keys/address.js'
import { keyTexts, type KeyInput } from '../keys/key-text.js'
import { jwks } from '../providers/generic.js'
import type { ProviderOptions } from '../providers/options.js'
import type { Provider } from '../providers/provider.js'
import { readSetting, readSettings } from '../../common/settings.js'
import type { OpenIdConfiguration, PublicJwk } from './documents.js'

/** What an issuer can sign with. */
export type SigningAlgorithm = 'EdDSA' | 'ES256' | 'ES384' | 'ES512' | 'RS256'

/** For `createIssuer`. */
export interface IssuerOptions {
  /** The `iss` of every token: the public address of the server that publishes the keys. */
  issuer: string
  audience: string | readonly string[]
  /**
   * The first key signs, and its type chooses the algorithm. The public halves of all keys are
   * published.
   */
  keys: readonly (KeyInput | undefined)[]
  /** How long a token lives. Default 900. */
  ttlSeconds?: number | undefined
  /** The header's `typ`. Default `'JWT'`; a strict RFC 9068 verifier wants `'at+jwt'`. */
  typ?: string | undefined
}

/** Signs tokens and describes its keys. Make it with `createIssuer`. */
export interface Issuer {
  /**
   * Signs the claims, and sets `iss`, `aud`, `iat`, `exp` and `jti` itself.
   *
   * @example
   * const token = issuer.issue({ sub: user.id, email: user.email })
   */
  issue(
    claims: { sub: string; [name: string]: unknown },
    options?: { ttlSeconds?: number | undefined },
  ): string
  /** The public keys, for `/.well-known/jwks.json`. */
  jwks(): { keys: PublicJwk[] }
  /** For `/.well-known/openid-configuration`. Throws unless `issuer` is an http(s) address. */
  openIdConfiguration(): OpenIdConfiguration
  /**
   * A provider for an authenticator in this process, which then verifies these tokens without
   * fetching keys.
   *
   * @example
   * const auth = createAuthenticator({ providers: [issuer.provider()] })
   */
  provider(options?: Pick<ProviderOptions, 'name' | 'subIsId'>): Provider
}

/**
 * Makes an issuer of your own JWTs, as a sign-up route of your own needs.
 *
 * @example
 * const issuer = createIssuer({
 *   issuer: 'https://api.example.com',
 *   audience: 'my-app',
 *   keys: [process.env.JWT_PRIVATE_KEY],
 * })
 */
export function createIssuer(options: IssuerOptions): Issuer {
  checkOptionNames('createIssuer', options, ['issuer', 'audience', 'keys', 'ttlSeconds', 'typ'])
  const { keys, ttlSeconds: defaultTtlSeconds = 900, typ = 'JWT' } = options
  const issuer = readSetting('issuer', options.issuer)
  const audience = readSettings('audience', options.audience)
  checkSeconds('ttlSeconds', defaultTtlSeconds, 1)
  if (!Array.isArray(keys)) {
    throw invalidOption(`keys must be a list with the signing key first, not ${kindOf(keys)}`)
  }
  const signer = new addon.Issuer(issuer, audience, keyTexts(keys), readSetting('typ', typ))
  const publishedKeys = (): { keys: PublicJwk[] } => JSON.parse(signer.jwksJson())

  return {
    issue(claims, issueOptions = {}) {
      checkOptionNames('issue', issueOptions, ['ttlSeconds'])
      const { ttlSeconds = defaultTtlSeconds } = issueOptions
      return signer.issue(
        claimsToJson(claims),
        systemClock(),
        checkSeconds('ttlSeconds', ttlSeconds, 1),
      )
    },
    jwks: publishedKeys,
    openIdConfiguration: () => ({
      issuer,
      jwks_uri: `${readBaseAddress('issuer', issuer)}/.well-known/jwks.json`,
      response_types_supported: ['id_token'],
      subject_types_supported: ['public'],
      id_token_signing_alg_values_supported: [
        ...new Set(publishedKeys().keys.map(({ alg }) => alg)),
      ],
    }),
    provider(providerOptions = {}) {
      checkOptionNames('provider', providerOptions, ['name', 'subIsId'])
      const { name, subIsId = true } = providerOptions
      // `JWT` stays accepted, since tokens from before the app set `typ` may still be valid.
      const types = typ === 'JWT' ? undefined : [typ, 'JWT']
      return jwks({ name, subIsId, issuer, audience, typ: types, keys: publishedKeys() })
    },
  }
}

/**
 * Makes a private key for `createIssuer`, as PKCS#8 PEM.
 *
 * @example
 * const pem = generateSigningKey('ES256')
 */
export function generateSigningKey(algorithm: SigningAlgorithm = 'EdDSA'): string {
  return addon.generateSigningKey(readSetting('The algorithm', algorithm))
}

export function claimsToJson(claims: unknown): string {
  if (!isRecord(claims)) throw invalidOption(`The claims must be an object, not ${kindOf(claims)}`)
  try {
    return JSON.stringify(claims) ?? ''
  } catch {
    throw invalidOption('The claims must be JSON values: no BigInt and no cycle')
  }
}
