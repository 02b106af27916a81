import { COMMON_FLAGS } from './arguments.js'
import type { Command } from './command.js'
import { table } from './output.js'

export function overview(commands: ReadonlyMap<string, Command>): string[] {
  return [
    'Usage: local-first-identity <command> [flags]',
    '',
    ...table([...commands].map(([name, { summary }]) => [name, summary])),
    '',
    'Secrets and phrases are read from standard input or --file, never from arguments.',
    'Every command takes --json and --help; --version prints the version.',
    'Exit codes: 0 done, 1 input refused, 2 wrong usage, 3 could not finish.',
  ]
}

export function commandHelp(name: string, { summary, flags, takesToken }: Command): string[] {
  const rows = Object.entries({ ...flags, ...COMMON_FLAGS }).map(
    ([flag, { value, help }]) => [value ? `--${flag} ${value}` : `--${flag}`, help] as const,
  )
  const usage = `Usage: local-first-identity ${name} [flags]${takesToken ? ' [token]' : ''}`
  return [usage, '', `${summary}.`, '', ...table(rows)]
}
