import { invalidOption } from '../common/options.js'
import { ENV_PRESETS, findPreset, readVariable } from '../server/providers/from-env.js'
import { providers } from '../server/providers/index.js'
import type { Provider } from '../server/providers/provider.js'
import type { Flag, Invocation } from './command.js'
import { readBytes } from './input.js'

/** `baseURL` is `--base-url`. */
const flagOf = (option: string): string => option.replace(/[A-Z]+/g, '-$&').toLowerCase()

export const PROVIDER_FLAGS: Readonly<Record<string, Flag>> = {
  provider: { value: 'NAME', help: `A preset: ${ENV_PRESETS.map(({ name }) => name).join(', ')}` },
  ...Object.fromEntries(
    ENV_PRESETS.map(({ name, option, variable }) => [
      flagOf(option),
      { value: 'VALUE', help: `For ${name} (default: ${variable})` },
    ]),
  ),
  issuer: { value: 'ISS', help: "Any other provider's issuer; alone, it means OIDC discovery" },
  'jwks-url': { value: 'URL', help: "Where the provider's keys are published" },
  keys: { value: 'PATH', help: "A file with the provider's public keys: JWKS, JWK or PEM" },
  'any-audience': { help: "Don't check a provider token's audience" },
  'allow-http': { help: 'Fetch keys over plain HTTP beyond loopback' },
}

/** The provider that the flags describe, if they describe one. */
export async function providerFromFlags({ flags }: Invocation): Promise<Provider | undefined> {
  if (!Object.keys(PROVIDER_FLAGS).some((name) => name in flags)) return undefined
  const preset = flags.provider === undefined ? undefined : findPreset('--provider', flags.provider)
  const stray = ENV_PRESETS.find((other) => other !== preset && flagOf(other.option) in flags)
  if (stray) throw invalidOption(`--${flagOf(stray.option)} goes with --provider ${stray.name}`)
  if ('audience' in flags && 'any-audience' in flags) {
    throw invalidOption('Give --audience or --any-audience, not both')
  }
  const { issuer, 'jwks-url': jwksUrl } = flags
  const audience = 'any-audience' in flags ? null : flags.audience
  const keys = flags.keys === undefined ? undefined : await readBytes(flags.keys, 'key file')
  const options = { issuer, jwksUrl, keys, allowHttp: 'allow-http' in flags }

  if (preset) {
    const flag = flagOf(preset.option)
    const value = flags[flag] ?? readVariable(process.env, preset.variable)
    if (!value) throw invalidOption(`${preset.name} needs --${flag} or ${preset.variable}`)
    return preset.make(value, audience === undefined ? options : { ...options, audience })
  }
  if (issuer === undefined) throw invalidOption('Name the provider with --provider or --issuer')
  if (audience === undefined) throw invalidOption('--issuer needs --audience or --any-audience')
  return providers.oidc({ ...options, issuer, audience })
}
