// Makes a preset's function for `providers`, and describes its settings to `fromEnv` and the
// command line.
import { checkOptionNames } from '../../common/options.js'
import { PROVIDER_OPTIONS, type ProviderOptions } from './options.js'
import { defineProvider, type Facts, type Provider } from './provider.js'

/** `undefined` throws. The type allows it only so that an environment variable needs no cast. */
export type Setting = string | undefined

/** How one of a preset's options is given as text. */
export interface TextSource {
  /** Environment variables. The first that is set is used. */
  variables: readonly string[]
  isOptional?: true
  /** Default: the text itself. */
  parse?(text: string): unknown
}

export interface PresetDescription {
  name: string
  /** By option. */
  settings: Readonly<Record<string, TextSource>>
  make(options: object): Provider
}

type PresetFacts = Pick<Facts, 'issuer' | 'audience' | 'jwksUrl' | 'algorithms' | 'subIsId'> &
  NonNullable<Facts['profile']>

const descriptions = new WeakMap<object, PresetDescription>()

export function definePreset<Own>(preset: {
  name: string
  settings: { [Option in keyof Own]-?: TextSource }
  facts(options: ProviderOptions & Own): PresetFacts
}): (options: ProviderOptions & Own) => Provider {
  const { name, settings, facts } = preset
  const known = [...new Set([...Object.keys(settings), ...PROVIDER_OPTIONS])]
  function make(options: ProviderOptions & Own): Provider {
    checkOptionNames(`providers.${name}`, options, known)
    const { issuer, audience, jwksUrl, algorithms, subIsId, ...profile } = facts(options)
    const own = { issuer, audience, jwksUrl, algorithms, subIsId, profile }
    return defineProvider({ ...own, name, preset: name }, options)
  }
  descriptions.set(make, { name, settings, make })
  return make
}

export const describePreset = (preset: object): PresetDescription | undefined =>
  descriptions.get(preset)
