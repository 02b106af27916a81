/** A programmer's mistake, as opposed to a bad credential, which is an answer and never throws. */
export type UsageError = Error & { code: 'invalid-option' | 'invalid-secret' | 'invalid-key' }

export function usageError(code: UsageError['code'], message: string): UsageError {
  return Object.assign(new Error(message), { code })
}

export const invalidOption = (message: string): UsageError => usageError('invalid-option', message)

/** Names a value's kind for a message, without repeating a value that may be a secret. */
export function kindOf(value: unknown): string {
  if (value === null || value === undefined) return String(value)
  if (value === '') return 'an empty string'
  if (Array.isArray(value)) return 'an array'
  if (ArrayBuffer.isView(value)) return 'bytes'
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Refuses unknown option names, so that a misspelt one can't turn a check off. */
export function checkOptionNames(owner: string, options: unknown, known: readonly string[]): void {
  if (!isRecord(options)) {
    throw invalidOption(`${owner} takes an options object, not ${kindOf(options)}`)
  }
  for (const name in options) {
    if (!known.includes(name)) {
      throw invalidOption(`${owner} has no option "${name}"; it takes ${known.join(', ')}`)
    }
  }
}

export function checkText(name: string, value: unknown): string {
  if (typeof value === 'string' && value !== '') return value
  throw invalidOption(`${name} must be a non-empty string, not ${kindOf(value)}`)
}

export function checkBoolean(name: string, value: unknown): boolean {
  if (typeof value === 'boolean') return value
  throw invalidOption(`${name} must be true or false, not ${kindOf(value)}`)
}

export function checkOptionalFunction(name: string, value: unknown): void {
  if (value !== undefined && typeof value !== 'function') {
    throw invalidOption(`${name} must be a function, not ${kindOf(value)}`)
  }
}

const MAX_SECONDS = 2 ** 32 - 1

export function checkSeconds(name: string, value: unknown, least = 0): number {
  if (typeof value === 'number' && value >= least && value <= MAX_SECONDS) return value
  const given = typeof value === 'number' ? value : kindOf(value)
  throw invalidOption(`${name} must be from ${least} to ${MAX_SECONDS} seconds, not ${given}`)
}

// In seconds this is the year 5138, and in milliseconds 1973. So a larger value is `Date.now()` by
// mistake.
const MAX_UNIX_SECONDS = 1e11

export function checkUnixSeconds(name: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0 && value < MAX_UNIX_SECONDS) return value
  const given = typeof value === 'number' ? value : kindOf(value)
  throw invalidOption(`${name} must be a Unix time in seconds (not milliseconds), not ${given}`)
}

export const systemClock = (): number => Date.now() / 1000
