import { addon, type NativeProviderRules } from '../../addon/binding.js'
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
import { readSetting, readSettings } from '../../common/settings.js'
import type { Algorithm, ProviderOptions } from './options.js'

const DEFINITION: unique symbol = Symbol.for('local-first-identity.provider.v1')

/** Whose tokens to accept. It is opaque: make one with `providers` or `issuer.provider()`. */
export interface Provider {
  /** What results carry as `provider`. */
  readonly name: string
  readonly [DEFINITION]: unknown
}

export interface ProviderDefinition {
  rules: NativeProviderRules
  /** The texts of static keys, or where to fetch keys. */
  keys: string[] | RemoteKeys
  subIsId: NonNullable<ProviderOptions['subIsId']>
}

/** The facts about a provider, which the user's options override. */
export interface Preset {
  name: string
  issuer: string | readonly string[]
  audience: string | readonly string[] | null
  jwksUrl?: string | readonly string[]
  discoveryUrl?: string
  algorithms?: readonly Algorithm[]
  subIsId?: boolean
  profile?: NativeProviderRules['profile']
}

export function defineProvider(preset: Preset, options: ProviderOptions): Provider {
  const {
    name = preset.name,
    issuer = preset.issuer,
    audience = preset.audience,
    algorithms = preset.algorithms,
    subIsId = preset.subIsId ?? false,
  } = options
  if (typeof subIsId !== 'boolean' && typeof subIsId !== 'function') {
    throw invalidOption(`subIsId must be true, false or a function, not ${kindOf(subIsId)}`)
  }
  if (audience === null && 'audience' in options && options.audience === undefined) {
    const remedy = 'give it a value, or leave it out to go without the check'
    throw invalidOption(`audience is undefined, as an unset variable is; ${remedy}`)
  }
  const rules: NativeProviderRules = {
    name: readSetting('name', name),
    issuers: readSettings('issuer', issuer),
    audiences: audience === null ? null : readSettings('audience', audience),
    algorithms: algorithms === undefined ? null : readSettings('algorithms', algorithms),
    profile: preset.profile ?? 'standard',
  }
  const definition = { rules, keys: readKeys(preset, options, rules.issuers), subIsId }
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
  preset: Preset,
  options: ProviderOptions,
  issuers: string[],
): string[] | RemoteKeys {
  const { keys, jwksUrl = preset.jwksUrl, fetch, allowHttp = false } = options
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
  const addresses = [(isDiscovered ? preset.discoveryUrl : jwksUrl) ?? []]
    .flat()
    .map((address) => readAddress('jwksUrl', address))
    .map((url) => checkHttps(url, allowHttp || isLoopback(url)))
  if (addresses.length === 0) throw invalidOption('The provider needs jwksUrl or keys')
  return { ...fetching, addresses, discoveredIssuers: isDiscovered ? issuers : undefined }
}

/** Rust judges issuers, algorithms and keys. Asking it now puts the error where the mistake is. */
function tryOut({ rules, keys }: ProviderDefinition): void {
  const verifier = new addon.Verifier({
    providersJson: JSON.stringify([rules]),
    serviceSecrets: [],
    clockToleranceSeconds: 0,
    wantsFingerprints: false,
  })
  if (Array.isArray(keys)) verifier.setStaticKeys(0, keys)
}
