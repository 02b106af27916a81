// Settings come from env files and dashboards, which leave spaces, line ends and quotes on them.
import { checkText, invalidOption } from './options.js'

/** `trim` also takes a BOM off. */
export const tidy = (text: string): string =>
  text
    .trim()
    .replace(/^(["'`])(.*)\1$/s, '$2')
    .trim()

/**
 * For a message about a missing value. Node reads no variable from UTF-16, and a BOM hides the
 * first one.
 */
export const ENV_FILE_HINT = 'an env file must be UTF-8 without a BOM, not UTF-16'

/** Ends a message about a value of the wrong type. */
export const unsetHint = (value: unknown): string =>
  value === undefined ? `; is its environment variable set? (${ENV_FILE_HINT})` : ''

/**
 * UTF-16 that was read as UTF-8 starts with two replacement characters, or holds zeros. A shell may
 * drop the zeros.
 */
export const isMisreadUtf16 = (text: string): boolean =>
  text.startsWith('\uFFFD\uFFFD') || text.includes('\0')

/** For a setting that must stay exactly as it was given. */
export function checkSetting(name: string, value: unknown): string {
  if (value === undefined) {
    throw invalidOption(`${name} must be a non-empty string, not undefined${unsetHint(value)}`)
  }
  if (typeof value === 'string' && isMisreadUtf16(value)) {
    throw invalidOption(`${name} looks like UTF-16 that was read as UTF-8; save its file as UTF-8`)
  }
  return checkText(name, value)
}

export function readSetting(name: string, value: unknown): string {
  return checkSetting(name, typeof value === 'string' ? tidy(value) : value)
}

/** One value, or a list of at least one. */
export function readEach<T>(name: string, value: unknown, read: (name: string, one: unknown) => T) {
  if (!Array.isArray(value)) return [read(name, value)]
  if (value.length === 0) throw invalidOption(`${name} must not be an empty list`)
  return Array.from(value, (item, index) => read(`${name}[${index}]`, item))
}

export const readSettings = (name: string, value: unknown): string[] =>
  readEach(name, value, readSetting)
