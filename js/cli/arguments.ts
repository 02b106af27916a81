// No message here repeats an argument, which may be a secret that was pasted in the wrong place.
import { parseArgs } from 'node:util'
import { checkSeconds, invalidOption } from '../common/options.js'
import type { Command, Flag, Invocation } from './command.js'

export const COMMON_FLAGS: Readonly<Record<string, Flag>> = {
  json: { help: 'Print one JSON object' },
  help: { help: 'Show this help' },
}

export function parseInvocation(name: string, command: Command, args: string[]): Invocation {
  const known = new Map(Object.entries({ ...command.flags, ...COMMON_FLAGS }))
  const options = Object.fromEntries(
    [...known].map(([flag, { value }]) => [flag, { type: value ? 'string' : 'boolean' } as const]),
  )
  const flags: Record<string, string> = {}
  const words: string[] = []
  for (const token of parseArgs({ args, options, strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') words.push(token.value)
    if (token.kind !== 'option') continue
    const flag = known.get(token.name)
    if (!flag) {
      const shown = /^--[a-z-]{1,24}$/.test(token.rawName) ? token.rawName : 'of that name'
      throw invalidOption(`${name} has no flag ${shown}; see ${name} --help`)
    }
    const hasValue = Boolean(token.value) && (token.inlineValue || !token.value?.startsWith('--'))
    if (hasValue !== Boolean(flag.value)) {
      throw invalidOption(`--${token.name} ${flag.value ? 'needs a' : 'takes no'} value`)
    }
    if (token.name in flags) throw invalidOption(`--${token.name} is given twice`)
    flags[token.name] = token.value ?? ''
  }
  if (words.length > 0 && !command.takesToken) {
    const hint = 'file' in command.flags ? '; give the input on standard input or with --file' : ''
    throw invalidOption(`${name} takes no argument${hint}`)
  }
  return { flags, words }
}

export function requireFlag({ flags }: Invocation, name: string): string {
  const value = flags[name]
  if (value === undefined) throw invalidOption(`--${name} is required`)
  return value
}

export function secondsFlag({ flags }: Invocation, name: string): number | undefined {
  const value = flags[name]?.trim()
  if (value === undefined) return undefined
  if (!/^\d+$/.test(value)) throw invalidOption(`--${name} must be a whole number of seconds`)
  return checkSeconds(`--${name}`, Number(value))
}
