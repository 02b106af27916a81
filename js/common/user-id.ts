// How every method reads an id that it is given.
import { checkText } from './options.js'

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i

/** A UUID is one id in any letter case, as it is in the app's own `uuid` columns. */
export function foldId(id: string): string {
  const trimmed = id.trim()
  return UUID.test(trimmed) ? trimmed.toLowerCase() : id
}

export const isSameId = (one: string, other: string): boolean =>
  one === other || foldId(one) === foldId(other)

/** Drops the spaces around a UUID. Any other id is a provider's own text, in which they may count. */
export function readId(given: unknown): string {
  const id = checkText('The id', given)
  return UUID.test(id.trim()) ? id.trim() : id
}
