// Unlike `instanceof`, these also know a value from another realm, such as Jest's.

export const tagOf = (value: unknown): string => Object.prototype.toString.call(value).slice(8, -1)

export const isBytes = (value: unknown): value is Uint8Array =>
  ArrayBuffer.isView(value) && tagOf(value) === 'Uint8Array'

export const isDate = (value: unknown): value is Date => tagOf(value) === 'Date'
