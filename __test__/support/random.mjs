// Not Node's own SHAKE, since these tests also run in workerd.
import { shake256 } from '@noble/hashes/sha3.js'

/** The same seed gives the same values, so a failing case can be run again. */
export function seededRandom(seed) {
  let draws = 0
  const bytes = (length) =>
    Buffer.from(shake256(Buffer.from(`${seed}:${draws++}`), { dkLen: length }))
  const below = (bound) => bytes(4).readUInt32LE() % bound
  const pick = (items) => items[below(items.length)]
  return { bytes, below, pick }
}
