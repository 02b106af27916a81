import { invalidOption, isRecord, kindOf } from '../../common/options.js'
import { environment } from '../../common/runtime.js'
import { ENV_FILE_HINT, tidy } from '../../common/settings.js'
import type { ProviderOptions } from './options.js'
import { describePreset, type PresetDescription } from './preset.js'
import * as presets from './presets/index.js'
import type { Provider } from './provider.js'

type Env = Readonly<Record<string, string | undefined>>

export const PRESETS: readonly PresetDescription[] = Object.values(presets).flatMap(
  (preset) => describePreset(preset) ?? [],
)

const KNOWN_NAMES = PRESETS.map(({ name }) => name).join(', ')

/**
 * The presets that `AUTH_PROVIDER` lists, each set up from its own variables.
 *
 * @example
 * // AUTH_PROVIDER=privy,workos  PRIVY_APP_ID=…  WORKOS_CLIENT_ID=…
 * createAuthenticator({ providers: providers.fromEnv() })
 */
export function fromEnv(env: Env | undefined = environment()): Provider[] {
  if (env === undefined) {
    throw invalidOption("This runtime has no process.env; give providers.fromEnv the Worker's env")
  }
  return presetsFromEnv(env, {})
}

/** `options` go to every preset. */
export function presetsFromEnv(env: Env, options: ProviderOptions): Provider[] {
  if (!isRecord(env)) throw invalidOption(`providers.fromEnv takes an object, not ${kindOf(env)}`)
  const names = readVariable(env, 'AUTH_PROVIDER').split(',').map(tidy).filter(Boolean)
  if (names.length === 0) {
    throw invalidOption(
      `AUTH_PROVIDER is not set (${ENV_FILE_HINT}); it lists one or more of ${KNOWN_NAMES}`,
    )
  }
  const chosen = names.map((name, index) => findPreset(`AUTH_PROVIDER's entry ${index + 1}`, name))
  return [...new Set(chosen)].map((preset) => presetFromText(preset, env, options))
}

/** A preset's settings from command-line flags. They take precedence over the variables. */
export interface Flags {
  nameOf(option: string): string
  valueOf(option: string): string | undefined
}

/** Sets a preset up from variables and flags. An error names the one that held the wrong value. */
export function presetFromText(
  { name, settings, make }: PresetDescription,
  env: Env,
  options: ProviderOptions,
  flags?: Flags,
): Provider {
  const values: Record<string, unknown> = {}
  const sources = new Map<string, string>()
  for (const [option, { variables, isOptional, parse }] of Object.entries(settings)) {
    if (option in options) continue
    const flagged = flags?.valueOf(option)
    const variable = variables.find((it) => readVariable(env, it) !== '')
    const text = flagged === undefined ? variable && readVariable(env, variable) : tidy(flagged)
    if (text !== undefined) {
      values[option] = parse ? parse(text) : text
      sources.set(option, (flagged === undefined ? variable : flags?.nameOf(option)) ?? option)
    } else if (!isOptional) {
      const lack = flags
        ? `${name} needs ${flags.nameOf(option)} or ${variables[0]}`
        : `${variables[0]} is not set, and ${name} needs it`
      throw invalidOption(`${lack} (${ENV_FILE_HINT})`)
    }
  }
  try {
    return make({ ...options, ...values })
  } catch (error) {
    const { message } = error as Error
    // A message about an option starts with the option's name. One about an address doesn't, so
    // the preset's first variable is named.
    const [word = ''] = /^\w+/.exec(message) ?? []
    const source = sources.get(word) ?? (flags ? undefined : [...sources.values()][0])
    throw source ? invalidOption(`${source} is wrong: ${message}`) : error
  }
}

/** Empty if it is not set. */
export function readVariable(env: Env, variable: string): string {
  // After a BOM or a line of spaces, Node's --env-file takes all up to the next = as one name,
  // with any comments and `export`.
  const fits = (key: string) => key.replace(/^(.*\n)?\s*(export\s+)?/s, '').trim() === variable
  const name = env[variable] === undefined && Object.keys(env).find(fits)
  return tidy(String(env[name || variable] ?? ''))
}

/** Also takes spellings such as `better-auth` and `BETTER_AUTH`. The error names `source`. */
export function findPreset(source: string, name: string): PresetDescription {
  const fold = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '')
  const preset = PRESETS.find((known) => fold(known.name) === fold(name))
  if (preset) return preset
  throw invalidOption(`${source} is not a known provider; it must be one of ${KNOWN_NAMES}`)
}
