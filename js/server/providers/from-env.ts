import { invalidOption, isRecord, kindOf } from '../../common/options.js'
import { tidy } from '../settings.js'
import { betterAuth, convex, dynamic, privy, stack, workos } from './presets.js'
import type { Provider } from './provider.js'

type Env = Readonly<Record<string, string | undefined>>

interface EnvPreset {
  name: string
  variable: string
  make(value: string): Provider
}

export const ENV_PRESETS: readonly EnvPreset[] = [
  {
    name: 'dynamic',
    variable: 'DYNAMIC_ENVIRONMENT_ID',
    make: (id) => dynamic({ environmentId: id }),
  },
  { name: 'stack', variable: 'STACK_PROJECT_ID', make: (projectId) => stack({ projectId }) },
  { name: 'privy', variable: 'PRIVY_APP_ID', make: (appId) => privy({ appId }) },
  { name: 'betterAuth', variable: 'BETTER_AUTH_URL', make: (baseURL) => betterAuth({ baseURL }) },
  { name: 'convex', variable: 'CONVEX_SITE_URL', make: (siteUrl) => convex({ siteUrl }) },
  { name: 'workos', variable: 'WORKOS_CLIENT_ID', make: (clientId) => workos({ clientId }) },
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
  if (!isRecord(env)) throw invalidOption(`providers.fromEnv takes an object, not ${kindOf(env)}`)
  const read = (variable: string): string => tidy(String(env[variable] ?? ''))
  const names = read('AUTH_PROVIDER').split(',').map(tidy).filter(Boolean)
  if (names.length === 0) {
    throw invalidOption(`AUTH_PROVIDER is not set; it lists one or more of ${KNOWN_NAMES}`)
  }
  const presets = names.map((name, index) => findPreset(`AUTH_PROVIDER's entry ${index + 1}`, name))
  return [...new Set(presets)].map(({ name, variable, make }) => {
    const value = read(variable)
    if (value === '') throw invalidOption(`${variable} is not set, and ${name} needs it`)
    try {
      return make(value)
    } catch (error) {
      throw invalidOption(`${variable} is wrong: ${(error as Error).message}`)
    }
  })
}

/** Takes `better-auth` and `BETTER_AUTH` as well. `source` says where the name stood. */
export function findPreset(source: string, name: string): EnvPreset {
  const fold = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '')
  const preset = ENV_PRESETS.find((known) => fold(known.name) === fold(name))
  if (preset) return preset
  throw invalidOption(`${source} is not a known provider; it must be one of ${KNOWN_NAMES}`)
}
