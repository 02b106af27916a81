// Reads the values that presets build addresses from.
import { invalidOption } from '../../common/options.js'
import { readSetting, tidy } from '../../common/settings.js'
import { readBaseAddress } from '../keys/address.js'

export const isUuid = (text: string): boolean =>
  /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(text)

/** An id goes into an address, where a slash or a dot could name another tenant's keys. */
export function readId(name: string, value: unknown): string {
  const id = readSetting(name, value)
  if (!/^[\w-]+$/.test(id)) {
    throw invalidOption(`${name} must be the bare id: letters, digits, _ and -`)
  }
  return isUuid(id) ? id.toLowerCase() : id
}

/** A host, or an address. Gives the address, without a final slash. */
export function readDomain(name: string, value: unknown): string {
  const text = readSetting(name, value)
  return readBaseAddress(name, text.includes('://') ? text : `https://${text}`)
}

/** A list in one variable, separated by commas or spaces, or written as JSON. */
export const splitList = (text: string): string[] =>
  text
    .replace(/^\[(.*)\]$/s, '$1')
    .split(/[\s,]+/)
    .map((item) => tidy(item).replace(/^["'`]|["'`]$/g, ''))
    .filter(Boolean)

export const isAny = (value: unknown): boolean =>
  typeof value === 'string' && tidy(value).toLowerCase() === 'any'

export const TOKEN_USE = { isOptional: true, parse: (text: string) => text.toLowerCase() } as const

export function readTokenUse(value: unknown = 'access'): 'access' | 'id' {
  if (value === 'access' || value === 'id') return value
  throw invalidOption("tokenUse must be 'access' or 'id'")
}
