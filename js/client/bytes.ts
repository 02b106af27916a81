// Not noble's helpers of the same names, which would make a page load noble's chunk at once.
export type Bytes = Uint8Array<ArrayBuffer>

export const utf8ToBytes = (text: string): Bytes => new TextEncoder().encode(text)

export const concatBytes = (first: Uint8Array, second: Uint8Array): Bytes =>
  new Uint8Array([...first, ...second])

export const randomBytes = (length: number): Bytes => crypto.getRandomValues(new Uint8Array(length))

/** Two digits for each byte, each pair after `prefix`. */
export const bytesToHex = (bytes: Uint8Array, prefix = ''): string =>
  Array.from(bytes, (byte) => prefix + byte.toString(16).padStart(2, '0')).join('')

export const hexToBytes = (hex: string): Bytes =>
  Uint8Array.from(hex.match(/../g) ?? [], (pair) => parseInt(pair, 16))
