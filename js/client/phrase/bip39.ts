// BIP-39 for 32 bytes: their bits and a checksum byte, read 11 at a time. @scure/bip39 does this
// too, but pins a second copy of the hashes, which would take the client past its size limit.
import { sha256 } from './libraries.js'

const checksum = (secret: Uint8Array): number => sha256(secret)[0]!

function regroup(values: number[], fromBits: number, toBits: number): number[] {
  const bits = values.map((value) => value.toString(2).padStart(fromBits, '0')).join('')
  return Array.from({ length: bits.length / toBits }, (_, index) =>
    parseInt(bits.slice(index * toBits, (index + 1) * toBits), 2),
  )
}

/** The places of the 24 words in the list. */
export const toIndices = (secret: Uint8Array): number[] =>
  regroup([...secret, checksum(secret)], 8, 11)

/** Nothing if the checksum fails. */
export function fromIndices(indices: number[]): Uint8Array | undefined {
  const bytes = regroup(indices, 11, 8)
  const given = bytes.pop()
  const secret = Uint8Array.from(bytes)
  return given === checksum(secret) ? secret : undefined
}
