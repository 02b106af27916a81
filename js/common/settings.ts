// Settings come from env files and dashboards, which leave spaces, line ends and quotes on them.
import { checkText, invalidOption } from './options.js'

/** `trim` also takes a BOM off. */
export const tidy = (text: string): string =>
  text
    .trim()
    .replace(/^(["'`])(.*)\1$/s, '$2')
    .trim()

export function readSetting(name: string, value: unknown): string {
  return checkText(name, typeof value === 'string' ? tidy(value) : value)
}

/** One value, or a list of at least one. */
export function readSettings(name: string, value: unknown): string[] {
  if (!Array.isArray(value)) return [readSetting(name, value)]
  if (value.length === 0) throw invalidOption(`${name} must not be an empty list`)
  return Array.from(value, (item, index) => readSetting(`${name}[${index}]`, item))
}
