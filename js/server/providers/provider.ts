import { addon } from '../../addon/binding.js'
import type { ProviderConfig } from '../../addon/native.js'
import {
  checkBoolean,
  checkOptionalFunction,
  checkSeconds,
  invalidOption,
  kindOf,
} from '../../common/options.js'
import { checkHttps, isLoopback, readAddress } from '../keys/address.js'
import { keyText, keyTexts } from '../keys/key-text.js'
import type { RemoteKeys } from '../keys/remote.js'
import { ENV_FILE_HINT, readSetting, readSettings, unsetHint } from '../../common/settings.js'
import type { Algorithm, ProviderOptions } from './options.js'
import { readProfile, type ProfileFacts } from './profile.js'

const DEFINITION: unique symbol = Symbol.for('local-first-identity.provider.v1')

/** A provider whose tokens to accept. It is opaque: make one with `providers` or `issuer.provider()`. */
export interface Provider {
  /** What results carry as `provider`. */
  readonly name: string
  readonly [DEFINITION]: unknown
}

export interface ProviderDefinition {
  /** The preset that made it, even if the app has given it another `name`. */
  preset: string | undefined
  rules: ProviderConfig
  /** The texts of static keys, or where to fetch keys. */
  keys: string[] | RemoteKeys
  subIsId: NonNullable<ProviderOptions['subIsId']>
}

/** The facts about a provider, which the user's options override. */
export interface Facts {
  name: string
  preset?: string
  /** May be an empty list beside `issuerPatterns`. */
  issuer: string | readonly string[]
  audience: string | readonly string[] | null
  jwksUrl?: string | readonly string[] | undefined
  discoveryUrl?: string
  algorithms?: readonly Algorithm[] | undefined
  subIsId?: boolean | undefined
  profile?: ProfileFacts
}

export function defineProvider(facts: Facts, options: ProviderOptions): Provider {
  const {
    name = facts.name,
    audience = facts.audience,
    algorithms = facts.algorithms,
    subIsId = facts.subIsId ?? false,
  } = options
  if (typeof subIsId !== 'boolean' && typeof subIsId !== 'function') {
    throw invalidOption(`subIsId must be true, false or a function, not ${kindOf(subIsId)}`)
  }
  if (audience === null && 'audience' in options && options.audience === undefined) {
    const remedy = 'give it a value, or leave it out to go without the check'
    throw invalidOption(
      `audience is undefined, as an unset variable is (${ENV_FILE_HINT}); ${remedy}`,
    )
  }
  const audiences = audience === null ? null : readSettings('audience', audience)
  const rules: ProviderConfig = {
    name: readSetting('name', name),
    issuers:
      options.issuer === undefined ? [facts.issuer].flat() : readSettings('issuer', options.issuer),
    audiences,
    algorithms: algorithms === undefined ? null : readSettings('algorithms', algorithms),
    profile: readProfile(facts.profile ?? {}, options, audiences ?? []),
  }
  const keys = readKeys(facts, options, rules.issuers)
  const definition = { preset: facts.preset, rules, keys, subIsId }
  tryOut(definition)
  return Object.freeze({ name: rules.name, [DEFINITION]: definition })
}

export function openProvider(optionName: string, provider: Provider): ProviderDefinition {
  const definition = (provider as Provider | null | undefined)?.[DEFINITION]
  if (definition) return definition as ProviderDefinition
  const hint = Array.isArray(provider) ? '; spread the list that fromEnv() returns' : ''
  throw invalidOption(`${optionName} must come from providers.… or issuer.provider()${hint}`)
}

function readKeys(
  facts: Facts,
  options: ProviderOptions,
  issuers: string[],
): string[] | RemoteKeys {
  const { keys, jwksUrl = facts.jwksUrl, fetch, allowHttp = false } = options
  const { cacheSeconds = 600, cooldownSeconds = 30, staleSeconds = 3600 } = options
  const { timeoutSeconds = 5 } = options
  checkOptionalFunction('fetch', fetch)
  const fetching = {
    fetch,
    allowHttp: checkBoolean('allowHttp', allowHttp),
    cacheSeconds: checkSeconds('cacheSeconds', cacheSeconds),
    cooldownSeconds: checkSeconds('cooldownSeconds', cooldownSeconds),
    staleSeconds: checkSeconds('staleSeconds', staleSeconds),
    timeoutSeconds: checkSeconds('timeoutSeconds', timeoutSeconds, 0.001),
  }
  if (keys !== undefined) {
    if (options.jwksUrl !== undefined) throw invalidOption('Give jwksUrl or keys, not both')
    return Array.isArray(keys) ? keyTexts(keys) : [keyText('keys', keys)]
  }
  const isDiscovered = jwksUrl === undefined
  const addresses = [(isDiscovered ? facts.discoveryUrl : jwksUrl) ?? []]
    .flat()
    .map((address) => readAddress('jwksUrl', address))
    .map((url) => checkHttps(url, allowHttp || isLoopback(url)))
  if (addresses.length === 0) {
    throw invalidOption(`The provider needs jwksUrl or keys${unsetHint(keys)}`)
  }
  return { ...fetching, addresses, discoveredIssuers: isDiscovered ? issuers : undefined }
}

/**
 * Has Rust check the issuers, algorithms and keys now, so that the error's stack points at this
 * provider.
 */
function tryOut({ rules, keys }: ProviderDefinition): void {
  const verifier = new addon.Verifier({
    providersJson: JSON.stringify([rules]),
    serviceSecrets: [],
    clockToleranceSeconds: 0,
    wantsFingerprints: false,
  })
  if (Array.isArray(keys)) verifier.setStaticKeys(0, keys)
}
