// How every method reads an id that it is given.
import { checkText } from './options.js'

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i

/**
 * Puts a UUID in lower case, since the app's `uuid` columns ignore letter case too. Other ids stay
 * as they are.
 */
export function foldId(id: string): string {
  const trimmed = id.trim()
  return UUID.test(trimmed) ? trimmed.toLowerCase() : id
}

export const isSameId = (one: string, other: string): boolean =>
  one === other || foldId(one) === foldId(other)

/**
 * Drops the spaces around a UUID. Any other id comes from a provider, and its spaces may be part of
 * it.
 */
export function readId(given: unknown): string {
  const id = checkText('The id', given)
  return UUID.test(id.trim()) ? id.trim() : id
}
