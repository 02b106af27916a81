#!/usr/bin/env node
import { addon } from '../addon/binding.js'
import { invalidOption } from '../common/options.js'
import type { RecoveryPhraseError } from '../common/recovery-phrase-error.js'
import { id, mint, phrase, restore, secret } from './account-commands.js'
import { parseInvocation } from './arguments.js'
import { EXIT, type Command, type Outcome } from './command.js'
import { commandHelp, overview } from './help.js'
import { inspect } from './inspect.js'
import { apiKey, keygen } from './key-commands.js'
import { print } from './output.js'
import { verify } from './verify.js'

const COMMANDS = new Map<string, Command>(
  Object.entries({ secret, id, phrase, restore, mint, keygen, 'api-key': apiKey, inspect, verify }),
)

const asOutcome = (lines: string[]): Outcome => ({ json: { help: lines }, lines })

async function run(args: string[]): Promise<Outcome> {
  const [name = '', ...rest] = args
  if (name === '--version') return { json: { version: addon.version() }, lines: [addon.version()] }
  const asksForHelp = name === 'help' || args.includes('--help') || args.includes('-h')
  const topic = name === 'help' ? (rest[0] ?? '') : name
  const command = COMMANDS.get(topic)
  if (asksForHelp) return asOutcome(command ? commandHelp(topic, command) : overview(COMMANDS))
  if (!command) {
    throw invalidOption(`The command must be one of ${[...COMMANDS.keys()].join(', ')}; see --help`)
  }
  return command.run(parseInvocation(name, command, rest))
}

function explain(error: Error & { code?: string }): Outcome {
  const { code = 'internal-error', message } = error
  const { position, suggestions }: Partial<RecoveryPhraseError> = error as RecoveryPhraseError
  // A suggestion is most likely a word of the phrase: fine on a screen, but not in a log.
  const hint =
    process.stderr.isTTY && suggestions?.length ? [`Nearest: ${suggestions.join(', ')}`] : []
  const exitCodes: Record<string, number> = {
    'invalid-option': EXIT.misused,
    'internal-error': EXIT.undecided,
  }
  return {
    json: { ok: false, code, error: message, ...(position && { position, suggestions }) },
    lines: [`local-first-identity: ${message}`, ...hint],
    exitCode: exitCodes[code] ?? EXIT.refused,
  }
}

async function main(args: string[]): Promise<void> {
  const wantsJson = args.includes('--json')
  let stream: NodeJS.WriteStream = process.stdout
  const outcome = await run(args.filter((arg) => arg !== '--json')).catch((error: Error) => {
    if (!wantsJson) stream = process.stderr
    return explain(error)
  })
  process.exitCode = outcome.exitCode ?? EXIT.done
  // A reader that left early, such as `head`, is no reason for a stack trace; nor is it success.
  stream.on('error', () => (process.exitCode = EXIT.undecided))
  print(stream, wantsJson ? [JSON.stringify(outcome.json)] : outcome.lines)
}

void main(process.argv.slice(2))
