import { invalidOption } from '../common/options.js'
import { findPreset, presetFromText, PRESETS } from '../server/providers/from-env.js'
import { providers } from '../server/providers/index.js'
import type { ProviderOptions } from '../server/providers/options.js'
import type { Provider } from '../server/providers/provider.js'
import type { Flag, Invocation } from './command.js'
import { readBytes } from './input.js'

/** `baseURL` is `--base-url`. */
const flagOf = (option: string): string => option.replace(/[A-Z]+/g, '-$&').toLowerCase()

/** Every provider takes an audience, so that one has a flag already. */
const PRESET_OPTIONS = [
  ...new Set(PRESETS.flatMap(({ settings }) => Object.keys(settings))),
].filter((option) => option !== 'audience')

const takersOf = (option: string) => PRESETS.filter(({ settings }) => option in settings)

function helpFor(option: string): string {
  const takers = takersOf(option).map(({ name, settings }) => {
    const variable = settings[option]?.variables[0]
    return variable ? `${name} (default: ${variable})` : name
  })
  return `For ${takers.join(', ')}`
}

export const PROVIDER_FLAGS: Readonly<Record<string, Flag>> = {
  provider: { value: 'NAME', help: `A preset: ${PRESETS.map(({ name }) => name).join(', ')}` },
  ...Object.fromEntries(
    PRESET_OPTIONS.map((option) => [flagOf(option), { value: 'VALUE', help: helpFor(option) }]),
  ),
  issuer: {
    value: 'ISS',
    help: "Any other provider's issuer; its keys are found by discovery unless you give them",
  },
  'jwks-url': { value: 'URL', help: "Where the provider's keys are published" },
  keys: { value: 'PATH', help: "A file with the provider's public keys: JWKS, JWK or PEM" },
  'any-audience': { help: "Don't check a provider token's audience" },
  'allow-http': { help: 'Fetch keys over plain HTTP beyond loopback' },
}

/** These apply to the provider, whether it comes from flags or from the environment. */
export const RULE_FLAGS: Readonly<Record<string, Flag>> = {
  claims: { value: 'JSON', help: 'Claims that a provider token must have, as a JSON object' },
  'id-claim': { value: 'NAME', help: 'The claim that holds the id, in place of sub' },
  typ: { value: 'TYPE', help: "The typ that a provider token's header must have" },
  'allow-bound-tokens': { help: 'Accept a provider token with cnf' },
}

export function rulesFromFlags({ flags }: Pick<Invocation, 'flags'>): ProviderOptions {
  const { claims, 'id-claim': idClaim, typ } = flags
  const allowBoundTokens = 'allow-bound-tokens' in flags
  try {
    return {
      claims: claims === undefined ? undefined : JSON.parse(claims),
      idClaim,
      typ,
      allowBoundTokens,
    }
  } catch {
    throw invalidOption('--claims must be a JSON object, such as {"role":"admin"}')
  }
}

/** The provider that the flags describe, if they describe one. */
export async function providerFromFlags({ flags }: Invocation): Promise<Provider | undefined> {
  if (!Object.keys(PROVIDER_FLAGS).some((name) => name in flags)) return undefined
  const preset = flags.provider === undefined ? undefined : findPreset('--provider', flags.provider)
  const stray = PRESET_OPTIONS.find((it) => flagOf(it) in flags && !preset?.settings[it])
  if (stray) {
    const names = takersOf(stray).map(({ name }) => name)
    throw invalidOption(`--${flagOf(stray)} goes with --provider ${names.join(' or ')}`)
  }
  if ('audience' in flags && 'any-audience' in flags) {
    throw invalidOption('Give --audience or --any-audience, not both')
  }
  const { issuer, 'jwks-url': jwksUrl } = flags
  const audience = 'any-audience' in flags ? null : flags.audience
  const keys = flags.keys === undefined ? undefined : await readBytes(flags.keys, 'key file')
  const options = {
    ...rulesFromFlags({ flags }),
    issuer,
    jwksUrl,
    keys,
    allowHttp: 'allow-http' in flags,
  }

  if (preset) {
    const given = audience === undefined ? options : { ...options, audience }
    return presetFromText(preset, process.env, given, {
      nameOf: (option) => `--${flagOf(option)}`,
      valueOf: (option) => flags[flagOf(option)],
    })
  }
  if (issuer === undefined) throw invalidOption('Name the provider with --provider or --issuer')
  if (audience === undefined) throw invalidOption('--issuer needs --audience or --any-audience')
  return providers.oidc({ ...options, issuer, audience })
}
