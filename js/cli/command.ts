export const EXIT = { done: 0, refused: 1, misused: 2, undecided: 3 } as const

export interface Flag {
  /** What the flag's value is called in the help. A switch has none. */
  value?: string
  help: string
}

export interface Invocation {
  /** By name, without the dashes. A switch that is on has an empty value. */
  flags: Readonly<Record<string, string | undefined>>
  words: readonly string[]
}

/** What a command found, for `--json` and for people. */
export interface Outcome {
  json: object
  lines: readonly string[]
  exitCode?: number
}

export interface Command {
  summary: string
  flags: Readonly<Record<string, Flag>>
  /** Only a token may be an argument: arguments end up in shell history and process lists. */
  takesToken?: true
  run(invocation: Invocation): Outcome | Promise<Outcome>
}
