import { checkOptionNames, invalidOption } from '../../common/options.js'
import { readBaseAddress } from '../keys/address.js'
import { readSettings } from '../../common/settings.js'
import { PROVIDER_OPTIONS, type ProviderOptions } from './options.js'
import { defineProvider, type Preset, type Provider } from './provider.js'

interface GenericOptions extends ProviderOptions {
  issuer: string | readonly string[]
  audience: string | readonly string[] | null
}

/**
 * Any OpenID Connect provider. Its keys are found through the issuer's discovery document.
 *
 * @example
 * providers.oidc({ issuer: 'https://login.example.com/', audience: 'my-api' })
 */
export function oidc(options: GenericOptions): Provider {
  const preset = readPreset('providers.oidc', options)
  if (options.jwksUrl === undefined && options.keys === undefined) {
    const base = readBaseAddress('issuer', preset.name)
    preset.discoveryUrl = `${base}/.well-known/openid-configuration`
  }
  return defineProvider(preset, options)
}

/**
 * Any issuer of JWTs, by the address of its key set or by the keys themselves.
 *
 * @example
 * providers.jwks({ issuer: 'billing', audience: 'my-api', keys: process.env.BILLING_PUBLIC_KEY })
 */
export function jwks(options: GenericOptions): Provider {
  return defineProvider(readPreset('providers.jwks', options), options)
}

function readPreset(owner: string, options: GenericOptions): Preset {
  checkOptionNames(owner, options, PROVIDER_OPTIONS)
  const { issuer, audience } = options
  const [name = ''] = readSettings('issuer', issuer)
  if (audience === undefined) {
    throw invalidOption(`${owner} needs an audience; null turns the check off on purpose`)
  }
  return { name, issuer, audience }
}
