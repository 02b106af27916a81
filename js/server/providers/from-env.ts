import { invalidOption, isRecord, kindOf } from '../../common/options.js'
import { tidy } from '../../common/settings.js'
import type { ProviderOptions } from './options.js'
import * as presets from './presets.js'
import type { Provider } from './provider.js'

type Env = Readonly<Record<string, string | undefined>>

/** A preset that one value sets up. */
interface EnvPreset {
  name: string
  option: string
  variable: string
  make(value: string, options?: ProviderOptions): Provider
}

function envPreset<Name extends keyof typeof presets>(
  name: Name,
  option: keyof Parameters<(typeof presets)[Name]>[0] & string,
  variable: string,
): EnvPreset {
  const preset = presets[name] as (options: object) => Provider
  return {
    name,
    option,
    variable,
    make: (value, options) => preset({ ...options, [option]: value }),
  }
}

export const ENV_PRESETS: readonly EnvPreset[] = [
  envPreset('dynamic', 'environmentId', 'DYNAMIC_ENVIRONMENT_ID'),
  envPreset('stack', 'projectId', 'STACK_PROJECT_ID'),
  envPreset('privy', 'appId', 'PRIVY_APP_ID'),
  envPreset('betterAuth', 'baseURL', 'BETTER_AUTH_URL'),
  envPreset('convex', 'siteUrl', 'CONVEX_SITE_URL'),
  envPreset('workos', 'clientId', 'WORKOS_CLIENT_ID'),
]

const KNOWN_NAMES = ENV_PRESETS.map(({ name }) => name).join(', ')

/**
 * The presets that `AUTH_PROVIDER` lists, each set up from its own variable.
 *
 * @example
 * // AUTH_PROVIDER=privy,workos  PRIVY_APP_ID=…  WORKOS_CLIENT_ID=…
 * createAuthenticator({ providers: providers.fromEnv() })
 */
export function fromEnv(env: Env = process.env): Provider[] {
  return presetsFromEnv(env, {})
}

/** `options` go to every preset. */
export function presetsFromEnv(env: Env, options: ProviderOptions): Provider[] {
  if (!isRecord(env)) throw invalidOption(`providers.fromEnv takes an object, not ${kindOf(env)}`)
  const names = readVariable(env, 'AUTH_PROVIDER').split(',').map(tidy).filter(Boolean)
  if (names.length === 0) {
    throw invalidOption(`AUTH_PROVIDER is not set; it lists one or more of ${KNOWN_NAMES}`)
  }
  const chosen = names.map((name, index) => findPreset(`AUTH_PROVIDER's entry ${index + 1}`, name))
  return [...new Set(chosen)].map(({ name, variable, make }) => {
    const value = readVariable(env, variable)
    if (value === '') throw invalidOption(`${variable} is not set, and ${name} needs it`)
    try {
      return make(value, options)
    } catch (error) {
      throw invalidOption(`${variable} is wrong: ${(error as Error).message}`)
    }
  })
}

/** Empty if it is not set. */
export function readVariable(env: Env, variable: string): string {
  // Node's --env-file leaves a file's BOM, or a line of spaces, in front of the next name.
  const name =
    env[variable] === undefined && Object.keys(env).find((key) => key.trim() === variable)
  return tidy(String(env[name || variable] ?? ''))
}

/** Takes `better-auth` and `BETTER_AUTH` as well. `source` says where the name stood. */
export function findPreset(source: string, name: string): EnvPreset {
  const fold = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '')
  const preset = ENV_PRESETS.find((known) => fold(known.name) === fold(name))
  if (preset) return preset
  throw invalidOption(`${source} is not a known provider; it must be one of ${KNOWN_NAMES}`)
}
