import { bytesToHex, concatBytes, sha1 } from '../libraries.js'

/** RFC 9562's name-based UUID. */
export function uuidV5(namespace: Uint8Array, name: Uint8Array): string {
  const bytes = sha1(concatBytes(namespace, name)).slice(0, 16)
  bytes[6] = (bytes[6]! & 0x0f) | 0x50
  bytes[8] = (bytes[8]! & 0x3f) | 0x80
  return hyphenate(bytesToHex(bytes))
}

export function hyphenate(hex: string): string {
  return hex.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-')
}
